//! `urform next`

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use urform::{Query, ShapeStep};

use super::args::{GrammarArgs, QuestionArgs, ReportFormat};
use super::failure::{Failure, NO_ANSWER, Outcome};
use super::matching::{check_output, draw};
use super::tdl::quoted;
use super::terminal::{self, Spinner};

#[derive(Args)]
pub struct NextArgs {
    #[command(flatten)]
    pub grammar: GrammarArgs,
    /// An SVG file, or a shape written out as this command prints it [default: the initial shape]
    pub design: Option<String>,
    /// Draw the designs into an SVG file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How to print each design: its rule, a tab and its shape, or a JSON object
    #[arg(long, value_enum, default_value = "text")]
    pub format: ReportFormat,
    #[command(flatten)]
    pub question: QuestionArgs,
}

pub fn run(args: &NextArgs) -> Outcome {
    if let Some(output) = &args.output {
        check_output(output, args.design.iter().map(AsRef::as_ref))?;
    }
    args.question.enforce_timeout(|| ());
    let spinner = Spinner::start();
    let query = args.query()?;
    terminal::diagnostics(query.warnings());
    let mut stepper = args.question.start(&query, || ()).by_hand()?;
    let (mut seen, mut before, mut designs) = (HashSet::new(), None, Vec::new());
    while let Some((_, answer)) = stepper.next_alternative()? {
        let step = answer.shape_steps().pop().ok_or_else(no_shape_grammar)?;
        let design = step.after().to_string();
        // Several rules may lead to one design.
        if seen.insert(design.clone()) {
            terminal::undisturbed(|| writeln!(io::stdout(), "{}", args.line(&step, &design)))?;
            before.get_or_insert_with(|| step.before().clone());
            designs.extend(args.output.is_some().then(|| step.after().clone()));
        }
    }
    drop(spinner);
    let Some(before) = before else {
        terminal::say("no rule applies");
        terminal::diagnostics(&query.search().max_steps(1).explain());
        return Err(Failure::Quiet(NO_ANSWER));
    };
    draw(args.output.as_deref(), || before.changes_to_svg(designs.into_iter()))
}

fn no_shape_grammar() -> Failure {
    Failure::usage(
        "this is no shape grammar",
        "its query should be a `derivation` of `:include \"urform:shape\".`",
    )
}

impl NextArgs {
    fn query(&self) -> Outcome<Query> {
        let grammar = self.grammar.load()?;
        if !grammar.is_shape_grammar() {
            return Err(no_shape_grammar());
        }
        let mut builder = self.question.builder(&grammar);
        if let Some(design) = &self.design {
            builder = builder.with(&format!("[ GIVEN {} ]", quoted(design)));
        }
        Ok(builder.build()?)
    }

    fn line(&self, step: &ShapeStep<'_>, design: &str) -> String {
        let rule = step.rule();
        match self.format {
            ReportFormat::Text => format!("{rule}\t{design}"),
            ReportFormat::Json => {
                json!({ "rule": rule, "matched": step.matched().to_string(), "design": design }).to_string()
            }
        }
    }
}
