//! One line for each choice and each failure.

use super::{Narrator, Subject};
use crate::engine::{Program, Trial};

/// Deeper choices are numbered, but not indented further.
const MAX_INDENT: usize = 30;

/// The line for one alternative that the search has tried, unless it is not worth one.
pub(crate) fn trace_line(
    program: &Program,
    narrators: &[&dyn Narrator],
    trial: &Trial<'_>,
) -> Option<String> {
    let subject = Subject::new(program, narrators, trial.walker, trial.node);
    let is_traced = || narrators.is_empty() || narrators.iter().any(|narrator| narrator.is_traced(subject));
    let is_quiet = match &trial.failure {
        Some(failure) => subject.is_beside_the_point(failure),
        None => !trial.is_choice || !is_traced(),
    };
    if is_quiet {
        return None;
    }
    let place = subject
        .narrated(|narrator| narrator.place(subject))
        .or_else(|| trial.walker.feature_of(program, trial.node))
        .unwrap_or_else(|| subject.node.heap.describe(program, trial.node.cell));
    let outcome = trial.failure.as_ref().map(|failure| {
        let span = program.sources.written(failure.span);
        let file = program.sources.file(span);
        format!(
            " fails: {} ({}:{})",
            subject.reason(failure),
            file.name,
            file.line_and_column(span.start as usize).0
        )
    });
    let (depth, verb) = (trial.depth, if trial.is_retry { "back" } else { "try " });
    let indent = " ".repeat(depth.min(MAX_INDENT));
    Some(format!(
        "{depth:>3} {indent}{verb} {place}: {}{}",
        subject.alternative(trial.alternative),
        outcome.unwrap_or_default()
    ))
}
