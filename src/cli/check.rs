//! `brakepoint check`.

use super::common::{Format, Inputs, Limits, Status, Stop, note, print, save};
use crate::check::{Options, Outcome};
use crate::report::files::FileNames;
use crate::report::table::printable;
use crate::report::text::Tally;
use crate::report::{json, text};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

/// Prove or refute the properties of specs and archives
#[derive(clap::Args)]
#[command(after_help = "Example: brakepoint check specs --counterexamples traces")]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    limits: Limits,
    /// The most iterations of a loop in a counterexample [default: 8 in full, and more by simulation]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(..=100_000))]
    depth: Option<u32>,
    /// How many properties to check at once [default: the number of cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// Ignore every annotation
    #[arg(long)]
    no_hints: bool,
    /// Save each counterexample as a JSON trace in this folder
    #[arg(long, value_name = "DIR")]
    counterexamples: Option<PathBuf>,
    /// Put each step that rests on Z3 to this SMT solver too, such as cvc5
    #[arg(long, value_name = "CMD")]
    cross_check: Option<String>,
    /// Leave out the traces of the counterexamples that are expected
    #[arg(long, short)]
    quiet: bool,
    /// The form of the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Stop> {
        let properties = self.inputs.load()?;
        let mistakes: Vec<_> = properties
            .iter()
            .filter_map(|property| property.claim.as_ref().err())
            .filter(|error| !error.is_unsupported())
            .collect();
        mistakes.iter().for_each(|error| note(&error.to_string()));
        let checker = self.limits.checker(Options {
            depth: self.depth.map(|depth| depth as usize),
            jobs: self.jobs.map_or(Options::default().jobs, usize::from),
            hints: !self.no_hints,
            cross_check: self.cross_check.clone(),
            ..Options::default()
        });
        let progress = progress_bar(properties.len());
        let mut names = properties.iter().map(|property| printable(&property.name));
        progress.set_message(names.next().unwrap_or_default());
        let (mut tally, mut files, mut results, mut file) = (Tally::default(), FileNames::default(), Vec::new(), None);
        let finished = checker.check_all(&properties, |outcome: Outcome| {
            tally.add(&outcome);
            let name = files.next(&outcome.file, &outcome.name);
            if let (Some(folder), Some(trace)) = (&self.counterexamples, &outcome.counterexample) {
                save(&folder.join(name + ".json"), &json::document(json!(trace)))?;
            }
            progress.inc(1);
            progress.set_message(names.next().unwrap_or_default());
            if self.format == Format::Json {
                results.push(json::outcome(&outcome));
                return Ok(());
            }
            let is_new = file.replace(outcome.file.clone()).is_none_or(|last| last != outcome.file);
            let heading = if is_new { printable(&outcome.file) + "\n" } else { String::new() };
            progress.suspend(|| print(&(heading + &text::outcome(&outcome, !self.quiet))))
        });
        progress.finish_and_clear();
        finished?;
        print(&if self.format == Format::Json {
            json::document(json!({"results": results}))
        } else {
            tally.summary()
        })?;
        Ok(match tally {
            _ if !mistakes.is_empty() => Status::BadInput,
            Tally { unexpected: 1.., .. } => Status::Differs,
            Tally { unknown: 1.., .. } => Status::Unknown,
            _ => Status::Success,
        })
    }
}

/// A bar on standard error, drawn only if that is a terminal.
fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}");
    let bar = ProgressBar::new(length as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar
}
