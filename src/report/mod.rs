//! Results as text and as files.

pub mod code;
pub mod files;
pub mod html;
pub mod json;
pub mod kyx;
pub mod monitor;
pub mod reach;
pub mod table;
pub mod text;
