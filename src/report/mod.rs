//! Results as text and as files.

pub mod files;
pub mod json;
pub mod kyx;
pub mod table;
pub mod text;
