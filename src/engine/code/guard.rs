//! Finds the guards of a leaf: tests between two values of the subject, which the index cannot
//! make. They spare the search a choice for an alternative that is bound to fail.

use typed_arena::Arena;

use super::Generator;
use super::head::sum;
use super::instr::{Guard, Sum, ZERO};
use super::pattern::{self, Value};
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::heap::Heap;
use crate::engine::program::{Program, Requirement};
use crate::grammar::TypeId;
use crate::syntax::ast::Comparison;

const MAX_GUARDS: usize = 3;

impl Generator<'_> {
    /// The first of a leaf's guards that the subject has the values for.
    pub(super) fn guards(&self, leaf: TypeId) -> Vec<Guard> {
        let (program, arena) = (self.program, Arena::new());
        let has_slots = self.heap.get(self.subject).is_header();
        let Some(root) = has_slots.then(|| pattern::of_leaf(&arena, program, leaf)).flatten() else {
            return Vec::new();
        };
        let mut nodes = root.upwards();
        nodes.sort_by_key(|node| node.register);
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
            })
        });
        let shared = nodes.iter().flat_map(|node| {
            node.slots().into_iter().filter_map(|slot| {
                let Value::Again(value) = slot.value else { return None };
                let left = node.route.iter().copied().chain([slot.offset]).collect();
                Some(Guard { left, comparison: Comparison::Equal, right: value.route.clone(), plus: 0 })
            })
        });
        let is_known =
            |route: &[u32]| !route.is_empty() && is_comparable(self.heap.probe(program, self.subject, route));
        compared
            .chain(shared)
            .filter(|guard| is_known(&guard.left) && is_known(&guard.right))
            .take(MAX_GUARDS)
            .collect()
    }
}

/// Whether a cell unifies with another such cell only if their bits are the same.
#[inline(always)]
fn is_comparable(cell: Cell) -> bool {
    cell.is(Tag::Int) || cell.is(Tag::Atom) || cell.is(Tag::String)
}

impl Guard {
    /// Whether the leaf is sure to fail at the subject.
    #[inline(always)]
    pub fn fails(&self, program: &Program, heap: &Heap, subject: Addr) -> bool {
        let (left, right) =
            (heap.probe(program, subject, &self.left), heap.probe(program, subject, &self.right));
        if left.is(Tag::Int) && right.is(Tag::Int) {
            !self.comparison.holds(left.as_int().cmp(&(right.as_int() + i64::from(self.plus))))
        } else {
            self.is_identity() && left != right && is_comparable(left) && is_comparable(right)
        }
    }

    /// Whether it demands that the two values be the same.
    #[inline(always)]
    pub fn is_identity(&self) -> bool {
        self.comparison == Comparison::Equal && self.plus == 0
    }
}
