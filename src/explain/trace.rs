//! One line for each choice and each failure.

use super::Subject;
use crate::engine::{Program, Trial};

/// Deeper choices are numbered, but not indented further.
const MAX_INDENT: usize = 30;

pub(crate) fn trace_line(program: &Program, trial: &Trial<'_>) -> Option<String> {
    let subject = Subject::new(program, trial.walker, trial.node);
    let has_rules = program.model.is_bag_grammar() || program.model.is_shape_grammar();

    let is_quiet = match &trial.failure {
        Some(failure) => subject.is_beside_the_point(failure),
        None => !trial.is_choice || (has_rules && !subject.is("rule") && subject.picking_rule().is_none()),
    };
    if is_quiet {
        return None;
    }
    let with_bag = |place: String| match subject.bag() {
        Some(bag) => format!("{place} with {bag}"),
        None => place,
    };
    let place = match subject.variable().or_else(|| subject.shape_step()).filter(|_| subject.is("rule")) {
        Some(place) => with_bag(place),
        None => trial
            .walker
            .feature_of(program, trial.node)
            .unwrap_or_else(|| subject.node.heap.describe(program, trial.node.cell)),
    };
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
