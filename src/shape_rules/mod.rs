//! Shape rules: the formalism behind `urform:shape`. Its functions call the geometry in
//! [`shape`](crate::shape), and see a search only through the engine's [`Handle`](crate::engine::Handle).

mod counters;
mod derivation;
mod functions;
mod measure;
mod narration;
mod node;
mod rule;
mod signatures;
mod values;

pub(crate) use self::narration::Narration;
pub(crate) use self::rule::Rule;
pub(crate) use self::signatures::SIGNATURES;
pub(crate) use self::values::{design, figures};
use crate::engine::{Functions, Program};
use crate::grammar::{Graph, Model};
use crate::syntax::ast::Op;

/// Turns on the settings of the search that a grammar with `urform:shape` needs.
pub(crate) fn configure(model: &mut Model) {
    if !model.is_shape_grammar() {
        return;
    }
    let (rule, length) = (model.library_type("rule"), model.names.get("STEPS"));
    let directives = &mut model.directives;
    // A rule's shapes may depend on its own features.
    directives.after_subtypes.extend(rule);
    // A step costs much, and the derivation can go on from any design.
    directives.is_patient = true;
    // The symmetries of a rule give one design many times over.
    directives.merges_steps = true;
    directives.length = length;
}

/// The functions for a query, unless neither it nor its grammar calls any.
pub(crate) fn functions(program: &Program, query: &Graph) -> Option<Box<dyn Functions>> {
    let conditions = program.model.constraints.iter().chain([query]).flat_map(|graph| &graph.conditions);
    let mut ops = conditions.flat_map(|condition| condition.ops());
    let is_called = ops.any(|op| matches!(op, Op::Call(callee, _) if SIGNATURES.contains(callee.signature)));
    is_called.then(|| Box::new(values::Shared::new(program)) as _)
}
