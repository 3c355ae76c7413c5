//! Words for any formalism whose derivation goes from `state` to `state` by a `rule`, and keeps
//! counters in the feature BAG.

use crate::answer::Value;
use crate::diagnostic::{Problem, listing};
use crate::engine::{Failure, Wanted};
use crate::explain::{Impasse, Subject, Telling, mismatch};
use crate::grammar::{Graph, Literal, Model, TypeId};

/// Speaks of the rules and states of one library.
#[derive(Clone, Copy)]
pub(crate) struct Rewriting {
    pub library: &'static str,
}

impl Rewriting {
    /// Whether a node has the library's type of this name, or a subtype of it.
    pub fn is(self, node: Value<'_>, name: &str) -> bool {
        node.program.model.type_from(self.library, name).is_some_and(|ty| node.is_a(ty))
    }

    /// "rule 2", for a leaf of a rule whose definition states its NAME.
    pub fn rule_name(self, subject: Subject<'_>, leaf: TypeId) -> Option<String> {
        let model = &subject.node.program.model;
        let graph = &model.constraints[leaf.index()];
        match graph.node(graph.get(Graph::ROOT, model.names.get("NAME")?)?).literal.as_deref()? {
            Literal::String(name) if self.is(subject.node, "rule") => Some(format!("rule {name}")),
            _ => None,
        }
    }

    /// Why a rule or a final state fails, if that is because of a counter.
    pub fn counter_reason(self, Subject { node, .. }: Subject<'_>, failure: &Failure) -> Option<String> {
        let names = &node.program.model.names;
        let path: Vec<_> = failure.path.as_ref()?.iter().map(|&name| names.text(name)).collect();
        match path[..] {
            ["BAG", counter] if self.is(node, "rule") => {
                Some(mismatch(&format!("the counter {}", counter.to_lowercase()), failure))
            }
            ["END", "BAG", counter] if self.is(node, "state") => {
                let ended = if let Wanted::Value(ended) = &failure.wanted { ended } else { "another value" };
                let (counter, asked) = (counter.to_lowercase(), &failure.found);
                Some(format!("the counter {counter} ends as `{ended}`, but the query asks for `{asked}`"))
            }
            _ => None,
        }
    }

    /// Adds a rule's counters, if it has any, to its place in a trace.
    pub fn with_bag(self, place: String, rule: Value<'_>) -> String {
        counters(rule).map_or_else(|| place.clone(), |counters| format!("{place} with {counters}"))
    }

    /// A hint that gives a rule's counters, if it has any.
    pub fn bag_hint(self, rule: Value<'_>) -> Option<String> {
        counters(rule).map(|counters| format!("the bag is {counters}"))
    }

    /// A hint on asking for a final bag, if the grammar has counters.
    pub fn bag_advice(self, model: &Model) -> Option<String> {
        let slots = model.features.slots(model.type_from(self.library, "bag")?);
        let counters: Vec<_> = slots.iter().map(|slot| model.names.text(slot.name)).collect();
        Some(format!(
            "ask for a final bag with `[ BAG.{} 4 ]`; it has {}",
            counters.first()?,
            listing(&counters)
        ))
    }

    /// The note for a rule that has no leaf, in this `situation`, or for a state that cannot be final.
    /// Every such rule is told, since each stands for another place where the derivation could go on.
    pub fn dead_end(self, impasse: &Impasse<'_>, situation: Option<String>) -> Option<Problem> {
        let node = impasse.subject.node;
        if self.is(node, "rule") {
            let mut hints = Vec::from_iter(self.bag_hint(node));
            if impasse.failures().next().is_none() {
                hints.push("it has no rule that can fire and lead to a picture".to_owned());
            }
            return Some(impasse.tell(Telling {
                situation,
                omits_sources: true,
                hints,
                ..Telling::default()
            }));
        }
        (impasse.is_first && self.is(node, "state")).then(|| {
            let situation =
                format!("{}, with a picture that the query does not ask for", impasse.after_steps());
            impasse.tell(Telling { situation: Some(situation), omits_names: true, ..Telling::default() })
        })
    }
}

/// "width = 3, rows = 0"
fn counters(rule: Value<'_>) -> Option<String> {
    let counter = |(name, value): (&str, Value<'_>)| format!("{} = {value}", name.to_lowercase());
    let counters: Vec<_> = rule.get("BAG")?.features().map(counter).collect();
    (!counters.is_empty()).then(|| counters.join(", "))
}

/// A bag's counters as a vector, such as "(3, 0)".
pub(crate) fn written_bag(bag: Value<'_>) -> String {
    let counters: Vec<_> = bag.features().map(|(_, value)| value.to_string()).collect();
    format!("({})", counters.join(", "))
}

/// The line under a frame of a film, such as "step 3: rule 2, bag (3, 0)". An empty bag is left out.
pub(crate) fn step_caption(number: usize, rule: &str, bag: &str) -> String {
    if bag == "()" {
        format!("step {number}: rule {rule}")
    } else {
        format!("step {number}: rule {rule}, bag {bag}")
    }
}
