//! Reads specs, models, archives and traces, and says where they are wrong.

mod atomic;
mod elaborate;
mod error;
mod files;
mod forms;
mod kyx;
mod lexer;
pub mod line;
pub mod log;
mod model;
mod parser;
mod property;
mod quantity;
mod query;
mod scope;
mod source;
mod spec;
mod statement;
mod syntax;
mod trace;
pub mod watch;
mod yaml;

pub use atomic::write_file;
pub use elaborate::parse_formula;
pub use error::{InputError, suggest};
pub use files::{Selection, load, load_one, load_queries, load_text};
pub use property::{Expected, Property, Question};
pub use quantity::{Quantities, unit_warnings};
pub use query::ReachQuery;
pub use trace::{Description, SavedTrace, Trace, TraceStep, Violation};

type Result<T> = std::result::Result<T, InputError>;
