//! What the page asks of a grammar. It becomes the arguments of `urform gallery`, so the page's
//! pictures are those of the command.

use clap::Parser;
use serde::Deserialize;
use urform::Search;

use super::Workbench;
use super::http::Connection;
use super::loading::Source;
use crate::cli::args::{Cli, Command, GalleryArgs};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::series::Series;

/// The options that the page may set, each with a value or, if that is empty, without.
const OPTIONS: [&str; 12] = [
    "query",
    "where",
    "order",
    "seed",
    "min-steps",
    "max-steps",
    "minimize",
    "maximize",
    "shape",
    "colour",
    "outline",
    "format",
];
pub const MAX_PICTURES: u64 = 1000;

#[derive(Deserialize)]
pub struct Question {
    #[serde(flatten)]
    pub source: Source,
    #[serde(default)]
    pub options: Vec<(String, String)>,
    /// Paths with their values, each of which becomes one more `--where`.
    #[serde(default)]
    pub narrowed: Vec<(String, String)>,
    pub count: Option<u64>,
}

impl Workbench<'_> {
    pub fn arguments(&self, question: &Question) -> Outcome<GalleryArgs> {
        self.narrowed_arguments(question, &question.narrowed)
    }

    /// The same, with another narrowing in place of the question's own.
    pub fn narrowed_arguments(
        &self,
        question: &Question,
        narrowed: &[(String, String)],
    ) -> Outcome<GalleryArgs> {
        let mut words = ["urform", "gallery", "--output=."].map(str::to_owned).to_vec();
        for (name, value) in &question.options {
            if !OPTIONS.contains(&name.as_str()) {
                let known = format!("it has {}", OPTIONS.join(", "));
                return Err(Failure::usage(format!("the workbench has no setting `{name}`"), known));
            }
            words.push(if value.is_empty() { format!("--{name}") } else { format!("--{name}={value}") });
        }
        words.extend(narrowed.iter().map(|(path, value)| format!("--where=[ {path} {value} ]")));
        words.extend(question.count.map(|count| format!("-n{}", count.clamp(1, MAX_PICTURES))));
        words.push(self.folder.for_command(&question.source.file).to_string_lossy().into_owned());
        let refused = |message: &str| Failure::usage(message, "the settings are above the gallery");
        match Cli::try_parse_from(words).map(|cli| cli.command) {
            Ok(Command::Gallery(mut args)) => {
                args.search.question.timeout = Some(self.args.timeout);
                args.search.question.memory = Some(self.args.memory);
                args.search.question.no_native = self.args.no_native;
                Ok(args)
            }
            Ok(_) => Err(refused("these are not the settings of a gallery")),
            Err(error) => {
                let text = error.to_string();
                Err(refused(text.lines().next().unwrap_or_default().trim_start_matches("error: ")))
            }
        }
    }
}

/// A search that ends when the page hangs up.
pub fn search(series: &Series<'_>, connection: &Connection) -> Search {
    series.searching.start(|| ()).cancel_on(connection.abandoned.clone())
}
