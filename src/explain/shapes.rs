//! Tells a shape grammar's search in rules and matches.

use super::dead_end::{SHOWN, how_far};
use super::{Subject, demand};
use crate::answer::Value;
use crate::diagnostic::Problem;
use crate::engine::{Alternative, DeadEnd, Failure, Wanted};
use crate::grammar::{Graph, Model};
use crate::syntax::ast::Comparison;
use crate::syntax::{Origin, Span};

/// A design with more elements is not written out.
const MAX_ELEMENTS: usize = 12;

impl Subject<'_> {
    fn is_shape_rule(&self) -> bool {
        self.node.program.model.is_shape_grammar() && self.is("rule")
    }

    /// For a rule's PICK: the rule.
    pub(super) fn picking_rule(&self) -> Option<Self> {
        let rule = Self { node: Value { spot: self.parent, ..self.node }, ..*self };
        (rule.is_shape_rule() && rule.node.get("PICK")?.spot == self.node.spot).then_some(rule)
    }

    /// For a rule: "step 3".
    pub(super) fn shape_step(&self) -> Option<String> {
        let taken = self.node.get("FROM.TAKEN").filter(|_| self.is_shape_rule())?.as_number()?;
        Some(format!("step {}", taken.add(&1.into())))
    }

    /// Why a rule, a match or a finished design fails, where the library's own words would not tell.
    pub(super) fn shape_reason(&self, Failure { path, found, wanted, span, .. }: &Failure) -> Option<String> {
        let program = self.node.program;
        let Wanted::Compared(comparison, value) = wanted else { return None };
        let feature =
            program.model.is_shape_grammar().then(|| feature_tested_at(&program.model, *span))??;
        let is_library = program.sources.origin(*span) == Origin::Library;
        Some(match (feature, comparison) {
            _ if !is_library && path.is_some() => return None,
            ("PICK", _) if is_library && value == "0" => "its left side is not part of the design".to_owned(),
            ("IS-NEW", _) if is_library => "it would add nothing".to_owned(),
            ("SHAPE", _) if is_library => "the design is not the SHAPE that is asked for".to_owned(),
            // Here the library has measured, and it is the grammar that wants something else.
            (_, Comparison::Equal) if is_library => format!("{feature} is `{value}`, but must be `{found}`"),
            _ => format!("{feature} is `{found}`, but {}", demand(wanted)),
        })
    }

    /// A design to which no rule applies, or a rule none of whose matches will do.
    pub(super) fn shape_dead_end(&self, dead_end: &DeadEnd<'_>) -> Option<Problem> {
        let (program, picking) = (self.node.program, self.picking_rule());
        let rule = picking.or(self.is_shape_rule().then_some(*self))?;
        let (furthest, after) = how_far(dead_end);
        let name = |leaf| rule.alternative(Alternative::Leaf(leaf));
        let mut problem = Problem::note(if picking.is_some() {
            format!(
                "{furthest} in {}, where no match of {} will do",
                rule.shape_step()?,
                name(rule.node.ty())
            )
        } else {
            format!("{furthest} {after}, where no rule applies")
        });

        let mut reasons: Vec<(Span, String)> = Vec::new();
        for (alternative, failure) in
            dead_end.failures.iter().filter(|(_, failure)| !self.is_beside_the_point(failure))
        {
            let (leaf, reason) = match *alternative {
                Alternative::Leaf(leaf) => (leaf, format!("{}: {}", name(leaf), self.reason(failure))),
                Alternative::Integer(_) => (rule.node.ty(), self.reason(failure)),
            };
            let is_written = program.sources.origin(failure.span) == Origin::User;
            let placed =
                (if is_written { failure.span } else { program.model.types.declared(leaf).span }, reason);
            if !reasons.contains(&placed) {
                reasons.push(placed);
            }
        }
        if reasons.is_empty() {
            problem = problem.hint("define one as a subtype of `addition`, `substitution` or `modification`");
        } else if reasons.len() > SHOWN {
            problem = problem.hint(format!("{} more reasons are not shown", reasons.len() - SHOWN));
        }
        problem = reasons
            .into_iter()
            .take(SHOWN)
            .fold(problem, |problem, (span, reason)| problem.label(span, reason));

        let design = rule.node.get("FROM.SHAPE")?.as_shape()?;
        problem = problem.hint(match design.elements().len() {
            0 => "the design is empty".to_owned(),
            1..=MAX_ELEMENTS => format!("the design is `{design}`"),
            count => format!("the design has {count} elements"),
        });
        Some(rule.bag().into_iter().fold(problem, |problem, bag| problem.hint(format!("the bag is {bag}"))))
    }
}

/// The feature whose expression is written at a place. A goal that was woken does not know it.
fn feature_tested_at(model: &Model, place: Span) -> Option<&str> {
    let in_graph = |graph: &Graph| {
        let tested = graph.conditions.iter().find(|condition| condition.span == place)?.node;
        graph.ids().flat_map(|id| &graph.node(id).edges).find(|edge| edge.to == tested).map(|edge| edge.name)
    };
    model.constraints.iter().find_map(in_graph).map(|name| model.names.text(name))
}
