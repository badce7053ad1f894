//! `brakepoint init`, `completions` and `schema`: what a new user sets up once.

use super::common::{Format, Status, Stop, print, save};
use crate::report::json;
use clap::CommandFactory;
use serde_json::json;
use std::path::PathBuf;

const MODEL: &str = include_str!("../../models/stop.yaml");
const SPEC: &str = include_str!("../../specs/stop.yaml");

/// Write a working model and spec to start from
#[derive(clap::Args)]
#[command(after_help = "Example: brakepoint init my-line")]
pub struct Init {
    /// The folder to write to
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// The form of the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

/// Print the script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Example: brakepoint completions bash > brakepoint.bash")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
    /// The form of the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Model,
    Spec,
    Line,
}

/// Print the JSON Schema of a kind of file, for editors
#[derive(clap::Args)]
#[command(after_help = "Example: brakepoint schema spec > spec.json")]
pub struct Schema {
    /// The kind of file
    kind: Kind,
    /// The form of the result; json puts it under `schema`
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Kind {
    fn schema(self) -> &'static str {
        match self {
            Kind::Model => include_str!("../../schemas/model.json"),
            Kind::Spec => include_str!("../../schemas/spec.json"),
            Kind::Line => include_str!("../../schemas/line.json"),
        }
    }
}

impl Init {
    pub fn run(&self) -> Result<Status, Stop> {
        let described =
            |kind: &str, text: &str| format!("# yaml-language-server: $schema=../schemas/{kind}.json\n{text}");
        let files = [
            ("models/stop.yaml", described("model", MODEL)),
            ("specs/stop.yaml", described("spec", SPEC)),
            ("schemas/model.json", Kind::Model.schema().to_owned()),
            ("schemas/spec.json", Kind::Spec.schema().to_owned()),
        ];
        let place = |name: &str| {
            if self.folder == std::path::Path::new(".") { PathBuf::from(name) } else { self.folder.join(name) }
        };
        if let Some(taken) = files.iter().map(|(name, _)| place(name)).find(|path| path.symlink_metadata().is_ok()) {
            return Err(Stop::usage(
                format!("{} exists already, so nothing was written", taken.display()),
                "name another folder",
            ));
        }
        files.iter().try_for_each(|(name, contents)| save(&place(name), contents))?;
        let paths = files.each_ref().map(|(name, _)| place(name).display().to_string());
        print(&match self.format {
            Format::Text => format!("{}\nnext: brakepoint check {}\n", paths.join("\n"), place("specs").display()),
            Format::Json => json::document(json!({"files": paths})),
        })?;
        Ok(Status::Success)
    }
}

impl Completions {
    pub fn run(&self) -> Result<Status, Stop> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Cli::command(), "brakepoint", &mut script);
        let script = String::from_utf8_lossy(&script).into_owned();
        print(&if self.format == Format::Json { json::document(json!({"script": script})) } else { script })?;
        Ok(Status::Success)
    }
}

impl Schema {
    pub fn run(&self) -> Result<Status, Stop> {
        let wrapped =
            || json::document(json!({"schema": serde_json::from_str::<serde_json::Value>(self.kind.schema()).ok()}));
        print(&if self.format == Format::Json { wrapped() } else { self.kind.schema().to_owned() })?;
        Ok(Status::Success)
    }
}
