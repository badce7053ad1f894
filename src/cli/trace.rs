//! `brakepoint trace`.

use super::common::{Format, Status, Stop, print};
use crate::input::SavedTrace;
use crate::report::{json, text};
use std::path::PathBuf;

/// Print a saved counterexample
#[derive(clap::Args)]
#[command(after_help = "Example: brakepoint trace counterexamples/stop-coasting.json")]
pub struct Arguments {
    /// A trace saved by `check --counterexamples`
    file: PathBuf,
    /// The form of the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Stop> {
        let trace = SavedTrace::read(&self.file)?.trace;
        print(&match self.format {
            Format::Text => text::trace(&trace),
            Format::Json => json::document(serde_json::json!(trace)),
        })?;
        Ok(Status::Success)
    }
}
