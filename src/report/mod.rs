//! Results as text and as files.

pub mod authority;
pub mod ci;
pub mod code;
pub mod files;
pub mod headway;
pub mod html;
pub mod json;
pub mod kyx;
pub mod monitor;
pub mod reach;
pub mod simulation;
pub mod table;
pub mod text;
pub mod timeline;
