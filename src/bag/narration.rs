//! Tells a bag grammar's search in variables, rules and counters.

use super::RULES;
use crate::answer::Value;
use crate::diagnostic::Problem;
use crate::engine::Failure;
use crate::explain::{Impasse, Narrator, Subject};
use crate::grammar::TypeId;

pub(super) struct Narration;

impl Narrator for Narration {
    fn dead_end(&self, impasse: &Impasse<'_>) -> Option<Problem> {
        let situation = |variable| format!("{}, where no rule can rewrite {variable}", impasse.after_steps());
        RULES.dead_end(impasse, variable(impasse.subject.node).map(situation))
    }

    /// A rule may be for another variable, and a state for another stage.
    fn is_beside_the_point(&self, Subject { node, .. }: Subject<'_>, failure: &Failure) -> bool {
        fails_at(node, "rule", "VARIABLE", failure) || fails_at(node, "state", "LEFT", failure)
    }

    fn reason(&self, subject: Subject<'_>, failure: &Failure) -> Option<String> {
        if fails_at(subject.node, "rule", "NEEDS", failure) {
            return Some("it would fill a cell that is not blank".to_owned());
        }
        RULES.counter_reason(subject, failure)
    }

    fn alternative(&self, subject: Subject<'_>, leaf: TypeId) -> Option<String> {
        RULES.rule_name(subject, leaf)
    }

    fn place(&self, Subject { node, .. }: Subject<'_>) -> Option<String> {
        variable(node).map(|variable| RULES.with_bag(variable, node))
    }

    fn is_traced(&self, subject: Subject<'_>) -> bool {
        RULES.is(subject.node, "rule")
    }
}

/// The variable that a rule is to rewrite, as in "`A` at (1,0)".
fn variable(rule: Value<'_>) -> Option<String> {
    let [label, x, y] = RULES.is(rule, "rule").then(|| ["VARIABLE", "X", "Y"].map(|name| rule.get(name)))?;
    Some(format!("`{}` at ({},{})", label?.as_str()?, x?, y?))
}

/// Whether the node has the library's type `ty`, and the failure is at this one of its own features.
fn fails_at(node: Value<'_>, ty: &str, feature: &str, failure: &Failure) -> bool {
    let names = &node.program.model.names;
    RULES.is(node, ty) && matches!(failure.path.as_deref(), Some(&[name]) if names.text(name) == feature)
}
