//! Reads specs, models, archives and traces, and says where they are wrong.

mod elaborate;
mod error;
mod files;
mod forms;
mod kyx;
mod lexer;
mod model;
mod parser;
mod property;
mod scope;
mod source;
mod spec;
mod statement;
mod syntax;
mod trace;
mod yaml;

pub use elaborate::parse_formula;
pub use error::InputError;
pub use files::{Selection, load};
pub use property::{Expected, Property};
pub use trace::{SavedTrace, Trace, TraceStep, Violation};

type Result<T> = std::result::Result<T, InputError>;
