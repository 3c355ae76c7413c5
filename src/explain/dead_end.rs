//! Why a query has no answer.

use super::Subject;
use crate::answer::Value;
use crate::diagnostic::Problem;
use crate::engine::{self, Alternative, DeadEnd, Failure, Program, Tag, Walker};
use crate::grammar::{FeatureName, Graph};
use crate::syntax::{Origin, Span};

/// Of more alternatives, those that came closest are shown.
pub(super) const SHOWN: usize = 14;
/// How many nodes above a value are asked whether they stated it.
const ASKED: usize = 6;

/// The search's furthest point, with each alternative there and why it fails.
pub(crate) fn explain(program: &Program, query: &Graph, max_steps: u64) -> Vec<Problem> {
    if let Some(failure) = engine::query_failure(program) {
        let walker = Walker::start(program);
        let reason = Subject::new(program, &walker, walker.root()).reason(&failure);
        return vec![Problem::note("the query contradicts itself").label(failure.span, reason)];
    }
    let mut problems = Vec::new();
    engine::dead_ends(program, max_steps, |dead_end| {
        let subject = Subject::new(program, dead_end.walker, dead_end.node);
        // In a bag grammar, the next dead ends are the form's other variables.
        if let Some(problem) = subject.shape_dead_end(&dead_end) {
            problems.push(problem);
        } else if problems.is_empty() || subject.is("rule") {
            problems.push(describe(subject, query, dead_end));
        }
    });
    problems
}

/// "the search got furthest", and "after 3 steps".
pub(super) fn how_far(&DeadEnd { steps, is_furthest, .. }: &DeadEnd<'_>) -> (&'static str, String) {
    let furthest = if is_furthest {
        "the search got furthest"
    } else {
        "in its first million moves, the search got furthest"
    };
    let after = format!("after {steps} step{}", if steps == 1 { "" } else { "s" });
    (furthest, after)
}

fn describe(subject: Subject<'_>, query: &Graph, dead_end: DeadEnd<'_>) -> Problem {
    let (furthest, after) = how_far(&dead_end);
    let DeadEnd { walker, node, ty, mut failures, .. } = dead_end;
    let (program, model) = (subject.node.program, &subject.node.program.model);
    let path = walker.path_to(program, node.addr).unwrap_or_default();
    let place = if path.is_empty() { "the root".to_owned() } else { model.names.path(&path) };
    let mut problem = Problem::note(match subject.variable().filter(|_| subject.is("rule")) {
        Some(variable) => format!("{furthest} {after}, where no rule can rewrite {variable}"),
        None if subject.is("state") => {
            format!("{furthest} {after}, with a picture that the query does not ask for")
        }
        None if node.cell.is(Tag::Watched) => format!(
            "{furthest} at {place}, where no value of `{}` fits",
            walker.heap().describe(program, node.cell)
        ),
        None if model.types.is_leaf(ty) => {
            format!("{furthest} at {place}, where the constraint of `{}` fails", model.types.name(ty))
        }
        None => format!("{furthest} at {place}, where no subtype of `{}` fits", model.types.name(ty)),
    });

    failures.retain(|(_, failure)| !subject.is_beside_the_point(failure));
    let hidden = failures.len().saturating_sub(SHOWN);
    if hidden > 0 {
        failures.sort_by_key(|(_, failure)| std::cmp::Reverse(failure.progress));
        failures.truncate(SHOWN);
    }
    let is_written = |span: Span| program.sources.origin(span) == Origin::User;
    let mut sources = Vec::new();
    for (alternative, failure) in &failures {
        let reason = if subject.is("state") {
            subject.reason(failure)
        } else {
            format!("{}: {}", subject.alternative(*alternative), subject.reason(failure))
        };
        let definition = if let Alternative::Leaf(leaf) = alternative {
            Some(model.types.declared(*leaf).span)
        } else {
            None
        };
        problem = match [Some(failure.span), definition].into_iter().flatten().find(|&span| is_written(span))
        {
            Some(span) => problem.label(span, reason),
            None => problem.hint(reason),
        };
        let root = Value { spot: walker.root(), ..subject.node };
        let source = source_of(root, query, &path, failure)
            .filter(|&span| is_written(span) && span != failure.span && !subject.is("rule"));
        sources.extend(source.map(|span| (span, format!("`{}` comes from here", failure.found))));
    }
    sources.sort();
    sources.dedup();
    problem = sources.into_iter().fold(problem, |problem, (span, remark)| problem.label(span, remark));
    if subject.is("rule") {
        problem =
            subject.bag().into_iter().fold(problem, |problem, bag| problem.hint(format!("the bag is {bag}")));
        problem = if failures.is_empty() {
            problem.hint("it has no rule that can fire and lead to a picture")
        } else {
            problem
        };
    }
    if hidden > 0 { problem.hint(format!("{hidden} more fail no later than these")) } else { problem }
}

/// Where the query, or the type of a node above, states the value that a failure found.
fn source_of(root: Value<'_>, query: &Graph, to_node: &[FeatureName], failure: &Failure) -> Option<Span> {
    let model = &root.program.model;
    let path = [to_node, failure.path.as_ref()?].concat();
    let states = |graph: &Graph, path: &[FeatureName]| {
        let fact = graph.fact(path.iter().try_fold(Graph::ROOT, |id, &name| graph.get(id, name))?);
        let lists = [(model.types.known.null, "< >"), (model.types.known.cons, "< _, ... >")];
        (fact.describe(&model.types) == failure.found || lists.contains(&(fact.ty, &failure.found)))
            .then_some(fact.span)
    };
    let above: Vec<_> = path
        .iter()
        .scan(Some(root), |node, &name| std::mem::replace(node, node.and_then(|node| node.slot(name))))
        .collect();
    // A value that is handed down unchanged has the same feature where the query states it.
    let tails = (1..path.len().min(ASKED)).map(|length| &path[path.len() - length..]);
    let mut in_types =
        above.iter().enumerate().rev().take(ASKED).filter(|(_, node)| node.spot.cell.is(Tag::Resolved));
    states(query, &path)
        .or_else(|| in_types.find_map(|(at, node)| states(&model.full_constraint(node.ty())?, &path[at..])))
        .or_else(|| tails.rev().find_map(|tail| states(query, tail)))
}
