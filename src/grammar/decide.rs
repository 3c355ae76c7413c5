//! Decides the conditions of a graph whose inputs are known before any search.

use std::sync::Arc;

use super::graph::{Clash, Condition, Fact, Graph, Literal, NodeId, Test, Unified};
use super::types::Types;
use crate::number::Number;
use crate::syntax::ast::{Comparison, Op};

impl Graph {
    /// Applies and removes the conditions that can be decided. Sets and errors are left to the search.
    pub fn decide(&mut self, types: &Types) -> Unified {
        let mut open = std::mem::take(&mut self.conditions);
        // A type inherited along two routes brings its conditions twice.
        open.sort_by_key(|condition| (condition.span, self.find(condition.node)));
        open.dedup_by_key(|condition| {
            (
                condition.span,
                self.find(condition.node),
                condition.inputs().map(|id| self.find(id)).collect::<Vec<_>>(),
            )
        });
        loop {
            let before = open.len();
            for condition in std::mem::take(&mut open) {
                if !self.try_condition(types, &condition)? {
                    open.push(condition);
                }
            }
            if open.len() == before {
                self.conditions = open;
                return Ok(());
            }
        }
    }

    /// Makes a number of each node that must differ from a number.
    pub fn imply_numbers(&mut self, types: &Types) -> Unified {
        let (number, mut has_changed) = (types.known.number, true);
        while std::mem::take(&mut has_changed) {
            for at in 0..self.conditions.len() {
                let Condition { node, span, .. } = self.conditions[at];
                let Some(&Op::Input(other)) = self.conditions[at].unlike() else { continue };
                let [first, second] = [node, other].map(|id| types.subsumes(number, self.node(id).ty));
                if first != second {
                    self.narrow(types, if first { other } else { node }, number, span)?;
                    has_changed = true;
                }
            }
        }
        Ok(())
    }

    /// Whether a node differs from another or from a string, if that is sure and they are no numbers.
    fn differs(&self, types: &Types, id: NodeId, other: &Op<NodeId>) -> Option<bool> {
        let node = self.node(id);
        let (ty, literal) = match other {
            Op::Input(other) => (self.node(*other).ty, self.node(*other).literal.as_deref().cloned()),
            Op::Text(text) => (types.known.string, Some(Literal::String(text.clone()))),
            _ => return None,
        };
        match (node.literal.as_deref(), literal) {
            (Some(Literal::String(own)), Some(Literal::String(text))) => Some(*own != text),
            _ => types.meet(node.ty, ty).is_none().then_some(true),
        }
    }

    fn number(&self, id: NodeId) -> Option<&Number> {
        match self.node(id).literal.as_deref()? {
            Literal::Number(number) => Some(number),
            _ => None,
        }
    }

    fn evaluate(&self, ops: &[Op<NodeId>]) -> Option<Number> {
        let mut stack = Vec::new();
        for op in ops {
            let value = match op {
                Op::Input(id) => self.number(*id)?.clone(),
                Op::Constant(number) => number.clone(),
                Op::Apply(function) => {
                    function.apply(&stack.split_off(stack.len() - function.arity())).ok()?
                }
                Op::Text(_) | Op::OnSet(..) | Op::Call(..) => return None,
            };
            stack.push(value);
        }
        stack.pop()
    }

    /// Whether the condition is settled.
    fn try_condition(&mut self, types: &Types, condition: &Condition) -> Result<bool, Box<Clash>> {
        let Condition { node: id, test, span } = condition;
        let (node, span) = (self.node(*id), *span);
        let state = |graph: &mut Self, ty, literal| {
            graph.state(types, *id, Fact { ty, literal: Some(Arc::new(literal)), span }).map(|()| true)
        };
        let holds = match (test, node.literal.as_deref()) {
            (Test::Matches(regex), Some(Literal::String(text))) => regex.is_match(&**text).ok(),
            (Test::Matches(_), _) => None,
            _ if let Some(holds) = condition.unlike().and_then(|other| self.differs(types, *id, other)) => {
                Some(holds)
            }
            (Test::Compare(comparison, ops), _) => match (self.evaluate(ops), self.number(*id)) {
                (Some(value), _) if *comparison == Comparison::Equal => {
                    return state(self, types.of_number(&value), Literal::Number(value));
                }
                (Some(value), Some(own)) => Some(comparison.holds(own.cmp(&value))),
                (Some(value), None) if node.ty == types.known.integer => {
                    return comparison
                        .integers(&value)
                        .map_or(Ok(false), |range| state(self, types.known.integer, Literal::Range(range)));
                }
                _ => None,
            },
        };
        if holds == Some(false) {
            return Err(Box::new(Clash {
                node: *id,
                old: self.fact(*id),
                new: Fact { span, ..self.fact(*id) },
                is_test: true,
            }));
        }
        Ok(holds.is_some())
    }
}
