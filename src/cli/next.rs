//! `urform next`

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::args::{GrammarArgs, QuestionArgs, ReportFormat};
use super::failure::{Failure, NO_ANSWER, Outcome};
use super::matching::{check_output, draw};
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
    args.output.iter().try_for_each(|output| check_output(output, args.design.iter().map(AsRef::as_ref)))?;
    args.question.enforce_timeout(|| ());
    let spinner = Spinner::start();
    let grammar = args.grammar.load()?;
    let is_no_shape_grammar = || {
        Failure::usage(
            "this is no shape grammar",
            "its query should be a `derivation` of `:include \"urform:shape\".`",
        )
    };
    let given =
        |design: &String| format!("[ GIVEN \"{}\" ]", design.replace('\\', "\\\\").replace('"', "\\\""));
    let builder = grammar
        .is_shape_grammar()
        .then(|| args.question.builder(&grammar))
        .ok_or_else(is_no_shape_grammar)?;
    let query = args.design.iter().fold(builder, |builder, design| builder.with(&given(design))).build()?;
    let mut stepper = args.question.start(&query, || ()).by_hand()?;
    let (mut seen, mut before, mut designs) = (HashSet::new(), None, Vec::new());
    while let Some((_, answer)) = stepper.next_alternative()? {
        let steps = answer.shape_steps();
        let step = steps.first().ok_or_else(is_no_shape_grammar)?;
        let design = step.after().to_string();
        if !seen.insert(design.clone()) {
            continue;
        }
        let line = match args.format {
            ReportFormat::Text => format!("{}\t{design}", step.rule()),
            ReportFormat::Json => {
                json!({ "rule": step.rule(), "matched": step.matched().to_string(), "design": design })
                    .to_string()
            }
        };
        terminal::undisturbed(|| writeln!(io::stdout(), "{line}"))?;
        before.get_or_insert_with(|| step.before().clone());
        designs.extend(args.output.is_some().then(|| step.after().clone()));
    }
    drop(spinner);
    let Some(before) = before else {
        terminal::say("no rule applies");
        return Err(Failure::Quiet(NO_ANSWER));
    };
    draw(args.output.as_deref(), || before.changes_to_svg(designs.into_iter()))
}
