//! Text files, decoded, and places in them.

use super::{InputError, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// The largest file that is read, in bytes.
const MAX_FILE_SIZE: u64 = 64 << 20;

/// A named text, with `\n` for every line end.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// A stretch of a [`Source`], in bytes.
#[derive(Clone, Debug)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Source {
    /// A text that is already in memory.
    pub fn new(name: impl Into<String>, text: &str) -> Arc<Source> {
        Arc::new(Source { name: name.into(), text: text.replace("\r\n", "\n").replace('\r', "\n") })
    }

    /// Reads a file in UTF-8, UTF-16 or Windows-1252.
    pub fn read(path: &Path) -> Result<Arc<Source>> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        super::watch::note(path);
        std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes)).map_err(
            |error| InputError::new(format!("cannot read {name}: {error}"), "check the path and its permissions"),
        )?;
        if bytes.len() as u64 > MAX_FILE_SIZE {
            let message = format!("{name} is larger than {} MiB", MAX_FILE_SIZE >> 20);
            return Err(InputError::new(message, "split it into smaller files"));
        }
        let (text, encoding, malformed) = encoding_of(&bytes).decode(&bytes);
        if malformed && encoding != UTF_8 || text.contains('\0') {
            return Err(InputError::new(format!("{name} is not text in a known encoding"), "save it as UTF-8"));
        }
        Ok(Source::new(name, &text))
    }

    /// An index for placing many offsets.
    pub fn lines(&self) -> Lines {
        Lines([0].into_iter().chain(self.text.match_indices('\n').map(|(offset, _)| offset + 1)).collect())
    }

    /// The span of `range`.
    pub fn span(self: &Arc<Source>, range: Range<usize>) -> Span {
        Span { source: self.clone(), range }
    }
}

/// The offset at which each line starts.
pub struct Lines(Vec<usize>);

impl Lines {
    /// The line and column of an offset that has only ASCII before it on its line, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.0.partition_point(|start| *start <= offset);
        (line, offset - self.0[line - 1] + 1)
    }
}

/// The encoding to assume; a byte-order mark overrides it. Every format here starts with ASCII, so a
/// zero among the first two bytes means UTF-16.
pub fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() || is_mostly_utf_8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Whether the few bytes that are not UTF-8 are damage, and no sign of another encoding.
fn is_mostly_utf_8(bytes: &[u8]) -> bool {
    let wide: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    wide > 2 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

impl Span {
    /// From the start of this span to the end of `other`.
    pub fn to(&self, other: &Span) -> Span {
        self.source.span(self.range.start..other.range.end.max(self.range.end))
    }

    /// The text covered.
    pub fn text(&self) -> &str {
        self.source.text.get(self.range.clone()).unwrap_or_default()
    }

    /// The line and column of the start, both from 1.
    pub fn position(&self) -> (usize, usize) {
        let before = self.source.text.get(..self.range.start).unwrap_or(&self.source.text);
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// A mistake here, and how to mend it.
    pub fn error(&self, message: impl Into<String>, help: impl Into<String>) -> InputError {
        InputError::new(message, help).at(self)
    }

    /// Something legal that no engine can reason about.
    pub fn unsupported(&self, construct: impl Into<String>) -> InputError {
        InputError::unsupported(construct.into()).at(self)
    }
}

/// `specs/../models/a.yaml` as `models/a.yaml`, unless a link makes those two different files.
pub fn shortened(path: PathBuf) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir if short.file_name().is_some() => _ = short.pop(),
            part => short.push(part),
        }
    }
    if short.canonicalize().ok() == path.canonicalize().ok() { short } else { path }
}
