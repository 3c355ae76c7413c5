//! Finds the guards of a leaf: tests between two values of the subject, which the index cannot
//! make. They spare the search a choice for an alternative that is bound to fail.

use std::cmp::Ordering;

use typed_arena::Arena;

use super::Generator;
use super::head::sum;
use super::instr::{Guard, Sum, ZERO};
use super::pattern::{self, Value};
use crate::engine::cell::{Addr, Tag};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::{Program, Requirement};
use crate::grammar::TypeId;
use crate::syntax::ast::Comparison;

const MAX_GUARDS: usize = 3;
/// A guard on two nodes looks at so many of their slots.
const MAX_SLOTS: usize = 8;

impl Generator<'_> {
    /// The first of a leaf's guards that the subject has the values for.
    pub(super) fn guards(&self, leaf: TypeId) -> Vec<Guard> {
        let (program, arena) = (self.program, Arena::new());
        let has_slots = self.machine.heap.get(self.subject).is_header();
        let Some(root) = has_slots.then(|| pattern::of_leaf(&arena, program, leaf)).flatten() else {
            return Vec::new();
        };
        let nodes = root.by_register();
        let route = |register: u8| nodes[usize::from(register)].route.clone();

        let compared = program.constraint(leaf).requirements.iter().filter_map(|requirement| {
            let Requirement::Goal(goal) = *requirement else { return None };
            let Sum { comparison, target, first, second, plus, .. } =
                sum(goal, &program.goals[goal as usize])?;
            (first != ZERO && second == ZERO).then(|| Guard {
                left: route(target),
                comparison,
                right: route(first),
                plus,
                within: None,
            })
        });
        let shared = nodes.iter().flat_map(|node| {
            node.slots().into_iter().filter_map(|slot| {
                let Value::Again(value) = slot.value else { return None };
                let left = node.route.iter().copied().chain([slot.offset]).collect();
                Some(Guard {
                    left,
                    comparison: Comparison::Equal,
                    right: value.route.clone(),
                    plus: 0,
                    within: None,
                })
            })
        });
        let suited = |guard: Guard| {
            let [left, right] = [&guard.left, &guard.right]
                .map(|route| self.machine.heap.probe(program, self.subject, route).cell);
            if left.is_header() && right.is_header() && left.ty() == right.ty() && guard.is_identity() {
                let offsets =
                    program.model.features.slots(left.ty()).iter().take(MAX_SLOTS).map(|slot| slot.offset);
                return Some(Guard { within: Some((left.ty(), offsets.collect())), ..guard });
            }
            (left.is_immediate() && right.is_immediate()).then_some(guard)
        };
        compared.chain(shared).filter_map(suited).take(MAX_GUARDS).collect()
    }
}

impl Guard {
    /// Whether the leaf is sure to fail at the subject.
    #[inline(always)]
    pub fn fails(&self, program: &Program, heap: &Heap, subject: Addr) -> bool {
        let (left, right) =
            (heap.probe(program, subject, &self.left), heap.probe(program, subject, &self.right));
        if let Some((ty, offsets)) = &self.within {
            let is_such = |node: Spot| node.cell.is_header() && node.cell.ty() == *ty;
            let clashes =
                |offset| heap.load(left.addr + offset).cell.clashes_with(heap.load(right.addr + offset).cell);
            is_such(left) && is_such(right) && offsets.iter().any(clashes)
        } else if left.cell.is(Tag::Int) && right.cell.is(Tag::Int) {
            !self.comparison.holds(left.cell.as_int().cmp(&(right.cell.as_int() + i64::from(self.plus))))
        } else {
            self.is_identity() && left.cell.clashes_with(right.cell)
        }
    }

    /// Whether another guard must fail where this one has held of two small integers.
    pub fn refutes(&self, other: &Self) -> bool {
        let is_alike = (&other.left, &other.right, other.plus) == (&self.left, &self.right, self.plus);
        let is_mirrored = (&other.right, &other.left) == (&self.left, &self.right)
            && other.plus.checked_neg() == Some(self.plus);
        let allows = |order: Ordering| other.comparison.holds(if is_alike { order } else { order.reverse() });
        let mut orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        (is_alike || is_mirrored) && !orders.any(|order| self.comparison.holds(order) && allows(order))
    }

    /// Whether it demands that the two values be the same.
    #[inline(always)]
    pub fn is_identity(&self) -> bool {
        self.comparison == Comparison::Equal && self.plus == 0
    }
}
