//! Puts a search into words: why it has no answer, and what it tries. A bag grammar's search is
//! told in rules and counters, and a shape grammar's in rules and matches.

mod dead_end;
mod shapes;
mod trace;

pub(crate) use dead_end::explain;
pub(crate) use trace::trace_line;

use crate::answer::Value;
use crate::engine::{Alternative, Failure, Program, Spot, Walker, Wanted};
use crate::grammar::{FeatureName, TypeId};
use crate::syntax::ast::Comparison;

/// A node that the search is about to resolve.
#[derive(Clone, Copy)]
struct Subject<'a> {
    node: Value<'a>,
    /// The node that the walk came to it from.
    parent: Spot,
}

impl<'a> Subject<'a> {
    fn new(program: &'a Program, walker: &'a Walker, spot: Spot) -> Self {
        Self { node: Value { program, heap: walker.heap(), spot }, parent: walker.parent() }
    }

    /// Whether the node has a type of the bag library, or of the one for shapes.
    fn is(&self, name: &str) -> bool {
        self.node.program.model.library_type(name).is_some_and(|ty| self.node.is_a(ty))
    }

    /// For a rule: "`A` at (1,0)".
    fn variable(&self) -> Option<String> {
        let [label, x, y] = ["VARIABLE", "X", "Y"].map(|feature| self.node.get(feature));
        Some(format!("`{}` at ({},{})", label?.as_str()?, x?, y?))
    }

    /// For a rule: "width = 3, rows = 0".
    fn bag(&self) -> Option<String> {
        let counters: Vec<_> = self
            .node
            .get("BAG")?
            .features()
            .map(|(name, value)| format!("{} = {value}", name.to_lowercase()))
            .collect();
        (!counters.is_empty()).then(|| counters.join(", "))
    }

    fn alternative(&self, alternative: Alternative) -> String {
        match alternative {
            Alternative::Leaf(leaf) => self
                .rule_name(leaf)
                .unwrap_or_else(|| format!("`{}`", self.node.program.model.types.name(leaf))),
            Alternative::Integer(offset) => self
                .node
                .range()
                .and_then(|range| range.low)
                .map(|low| low.add(&offset.into()).to_string())
                .unwrap_or_default(),
        }
    }

    fn rule_name(&self, leaf: TypeId) -> Option<String> {
        let model = &self.node.program.model;
        let graph = &model.constraints[leaf.index()];
        let name = graph
            .node(graph.get(crate::grammar::Graph::ROOT, model.names.get("NAME")?)?)
            .literal
            .as_deref()?;
        match name {
            crate::grammar::Literal::String(name) if self.is("rule") => Some(format!("rule {name}")),
            _ => None,
        }
    }

    /// Whether a failure only says that a rule is for another variable, or a state for another stage.
    fn is_beside_the_point(&self, failure: &Failure) -> bool {
        let path = failure.path.as_ref().map(|path| self.node.program.model.names.path(path));
        if self.node.program.model.is_shape_grammar() {
            return matches!(path.as_deref(), Some("IS-DEFINED" | "TO-GO"));
        }
        (self.is("rule") && path.as_deref() == Some("VARIABLE"))
            || (self.is("state") && path.as_deref() == Some("LEFT"))
    }

    /// "N is 3, but must be less than 2"
    fn reason(&self, failure: &Failure) -> String {
        if let Some(reason) = self.shape_reason(failure) {
            return reason;
        }
        let Failure { path, found, wanted, .. } = failure;
        let names = &self.node.program.model.names;
        let parts: Vec<_> = path.iter().flatten().map(|&name: &FeatureName| names.text(name)).collect();
        let place = match (parts.as_slice(), path) {
            (["NEEDS"], _) if self.is("rule") => return "it would fill a cell that is not blank".to_owned(),
            (["BAG", counter], _) if self.is("rule") => format!("the counter {}", counter.to_lowercase()),
            (["END", "BAG", counter], _) if self.is("state") => {
                let ended = if let Wanted::Value(ended) = wanted { ended.as_str() } else { "another value" };
                return format!(
                    "the counter {} ends as `{ended}`, but the query asks for `{found}`",
                    counter.to_lowercase()
                );
            }
            (_, Some(path)) if !path.is_empty() => names.path(path),
            _ => "the value".to_owned(),
        };
        format!("{place} is `{found}`, but {}", demand(wanted))
    }
}

/// "must be less than `2`"
fn demand(wanted: &Wanted) -> String {
    match wanted {
        Wanted::Value(value) => format!("must be `{value}`"),
        Wanted::Range(range) => format!("must be in the range `{range}`"),
        Wanted::Matching => "must match this pattern".to_owned(),
        Wanted::Same => "cannot be the node that it is shared with".to_owned(),
        Wanted::Compared(Comparison::Equal, value) => format!("the expression gives `{value}`"),
        Wanted::Compared(Comparison::Unequal, value) => format!("must differ from `{value}`"),
        Wanted::Compared(Comparison::Less, value) => format!("must be less than `{value}`"),
        Wanted::Compared(Comparison::AtMost, value) => format!("must be at most `{value}`"),
        Wanted::Compared(Comparison::Greater, value) => format!("must be more than `{value}`"),
        Wanted::Compared(Comparison::AtLeast, value) => format!("must be at least `{value}`"),
    }
}
