//! Finds the files under the paths given, and gathers their properties.

use super::error::suggest;
use super::model::Settings;
use super::source::Source;
use super::yaml::Node;
use super::{InputError, Property, Result, kyx, spec};
use crate::logic::number;
use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

/// Which properties to read, and with which parameter values.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// If not empty, the names of the only properties to keep.
    pub only: Vec<String>,
    /// Values for parameters and counts, as exact numbers such as `0.7` or `7/10`. They override the files'.
    pub set: Vec<(String, String)>,
}

/// What the files have given so far.
#[derive(Default)]
pub struct Loaded {
    pub properties: Vec<Property>,
    /// The names of all parameters and counts.
    pub settable: BTreeSet<String>,
}

/// Reads the properties of specs, archives and folders of them, in order.
///
/// # Errors
/// The first mistake in any file. One inside an archive entry spoils only that entry: see [`Property::claim`].
pub fn load(paths: &[impl AsRef<Path>], selection: &Selection) -> Result<Vec<Property>> {
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    crate::logic::with_deep_stack(|| {
        let settings = selection.settings()?;
        let mut loaded = Loaded::default();
        for path in &paths {
            let before = loaded.properties.len();
            if path.is_dir() {
                read_folder(path, &settings, &mut loaded, &mut HashSet::new())?;
            } else {
                read_file(path, &settings, &mut loaded, true)?;
            }
            if loaded.properties.len() == before {
                let help = "name a spec with `properties`, an archive with entries, or a folder that holds one";
                return Err(InputError::new(format!("{} holds nothing to check", path.display()), help));
            }
        }
        selection.apply(loaded)
    })
}

impl Selection {
    fn settings(&self) -> Result<Settings> {
        let setting = |(name, text): &(String, String)| match number::parse(text) {
            Some(value) => Ok((name.clone(), (value, None))),
            None => Err(InputError::new(format!("`{text}` for `{name}` is no number"), "write `12`, `0.7` or `7/10`")),
        };
        self.set.iter().map(setting).collect()
    }

    fn apply(&self, Loaded { mut properties, settable }: Loaded) -> Result<Vec<Property>> {
        if let Some((name, _)) = self.set.iter().find(|(name, _)| !settable.contains(name)) {
            let help = suggest(name, settable.iter().map(String::as_str), "set a parameter or a count of the model");
            return Err(InputError::new(format!("no model has a parameter `{name}`"), help));
        }
        if let Some(name) = self.only.iter().find(|name| properties.iter().all(|known| known.name != **name)) {
            let help = suggest(name, properties.iter().map(Property::name), "`brakepoint show` lists the names");
            return Err(InputError::new(format!("no property is named `{name}`"), help));
        }
        properties.retain(|property| self.only.is_empty() || self.only.contains(&property.name));
        Ok(properties)
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

const ARCHIVES: &[&str] = &["kyx", "kya", "key"];

/// Reads one file. YAML that is no spec is an error if the file was `named`, and is passed over otherwise.
fn read_file(path: &Path, settings: &Settings, loaded: &mut Loaded, named: bool) -> Result<()> {
    let source = Source::read(path)?;
    if has_extension(path, ARCHIVES) {
        return kyx::read(&source, settings, loaded);
    }
    let root = Node::read(&source)?;
    if named || spec::is_spec(&root) { spec::read(&root, settings, loaded) } else { Ok(()) }
}

fn read_folder(folder: &Path, settings: &Settings, loaded: &mut Loaded, seen: &mut HashSet<PathBuf>) -> Result<()> {
    let unreadable =
        |error| InputError::new(format!("cannot read {}: {error}", folder.display()), "check its permissions");
    if !seen.insert(folder.canonicalize().map_err(unreadable)?) {
        return Ok(());
    }
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let paths: BTreeSet<PathBuf> = entries.map_err(unreadable)?;
    for path in paths.iter().filter(|path| !path.file_name().unwrap_or_default().to_string_lossy().starts_with('.')) {
        if path.is_dir() {
            read_folder(path, settings, loaded, seen)?;
        } else if has_extension(path, &["kyx", "kya", "yaml", "yml"]) {
            read_file(path, settings, loaded, false)?;
        }
    }
    Ok(())
}
