//! Names for output files that are safe everywhere.

use std::collections::HashSet;
use std::path::Path;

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
