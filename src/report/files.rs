//! Output files: written whole or not at all, under names that are safe everywhere.

use std::collections::HashSet;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// Replaces the file at `path` in one step, so that a failure leaves the old one as it was.
pub fn write(path: &Path, contents: &str) -> io::Result<()> {
    // Renaming over a device or a pipe would destroy it, and over a link would cut it.
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return std::fs::write(path, contents);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let permissions = path.metadata().map_or(PermissionsExt::from_mode(0o666), |old| old.permissions());
    let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    file.write_all(contents.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Hands out a distinct file name for each property.
#[derive(Default)]
pub struct FileNames(HashSet<String>);

impl FileNames {
    /// `<file's stem>-<name>` in lower-case letters, digits and hyphens, with a number if that is taken.
    pub fn next(&mut self, file: &str, name: &str) -> String {
        let text =
            format!("{}-{name}", Path::new(file).file_stem().unwrap_or_default().to_string_lossy()).to_lowercase();
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
        let mut base = itertools::join(words, "-");
        base.truncate(120);
        let base = if base.is_empty() { "property".to_owned() } else { base };
        let numbered = |count| if count == 1 { base.clone() } else { format!("{base}-{count}") };
        (1..).map(numbered).find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}
