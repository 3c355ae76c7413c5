//! Turns the constant parts of constraints into cells, once for all applications.

use std::sync::Arc;

use hashbrown::HashMap;

use super::cell::{Cell, Tag};
use super::heap::Heap;
use crate::grammar::{FeatureName, Graph, Literal, Model, NodeId, TypeId};
use crate::number::Number;
use crate::syntax::Span;

pub(super) struct Literals<'a> {
    model: &'a Model,
    pub heap: Heap,
    pub strings: Vec<(Arc<str>, Span)>,
    interned: HashMap<Arc<str>, Cell>,
    /// Whether a list cell is resolved once its two values are. A grammar can make it not so.
    plain_lists: bool,
}

pub(super) fn is_atom(model: &Model, ty: TypeId) -> bool {
    model.types.is_leaf(ty) && model.features.slots(ty).is_empty() && !model.types.is_open(ty)
}

impl<'a> Literals<'a> {
    pub fn new(model: &'a Model) -> Self {
        let cons = model.types.known.cons;
        let is_plain = |graph: Graph| {
            let says_no_more = |slot: &crate::grammar::Slot| {
                graph.get(Graph::ROOT, slot.name).is_some_and(|value| {
                    graph.node(value).ty == slot.declared && graph.node(value).literal.is_none()
                })
            };
            let slots = model.features.slots(cons);
            graph.len() == 3
                && slots.len() == 2
                && graph.conditions.is_empty()
                && slots.iter().all(says_no_more)
        };
        let plain_lists = model.types.is_leaf(cons) && model.full_constraint(cons).is_some_and(is_plain);
        Self { model, heap: Heap::new(), strings: Vec::new(), interned: HashMap::new(), plain_lists }
    }

    pub fn bound(&mut self, bound: &Option<Number>) -> Cell {
        bound.clone().map_or(Cell::UNSET, |number| self.heap.store_number(number))
    }

    /// By node: its cell, if it is a constant or an unshared list of constants.
    /// `order` has each unshared node after the one that it is a value of.
    pub fn of_graph(&mut self, graph: &Graph, order: &[NodeId], shared: &[bool]) -> Vec<Option<Cell>> {
        let mut cells = vec![None; graph.len()];
        for &id in order.iter().rev() {
            let node = graph.node(id);
            cells[id.index()] = match node.literal.as_deref() {
                Some(Literal::Number(number)) => Some(self.heap.store_number(number.clone())),
                Some(Literal::String(text)) => Some(self.string(text, node.span)),
                Some(Literal::Range(_)) => None,
                None if is_atom(self.model, node.ty) => Some(Cell::typed(Tag::Atom, node.ty)),
                None if self.plain_lists && node.ty == self.model.types.known.cons && !shared[id.index()] => {
                    let value = |name| cells[graph.get(id, name)?.index()];
                    value(FeatureName::FIRST)
                        .zip(value(FeatureName::REST))
                        .map(|(first, rest)| self.list(first, rest))
                }
                None => None,
            };
        }
        cells
    }

    fn string(&mut self, text: &Arc<str>, span: Span) -> Cell {
        *self.interned.entry(text.clone()).or_insert_with(|| {
            self.strings.push((text.clone(), span));
            Cell::new(Tag::String, self.strings.len() as u32 - 1)
        })
    }

    fn list(&mut self, first: Cell, rest: Cell) -> Cell {
        let cons = self.model.types.known.cons;
        let addr = self.heap.allocate(Cell::typed(Tag::Resolved, cons), self.model.features.size(cons));
        for slot in self.model.features.slots(cons) {
            self.heap.set(addr + slot.offset, if slot.name == FeatureName::FIRST { first } else { rest });
        }
        Cell::reference(addr)
    }
}
