//! Makes the code that applies a leaf's constraint: first its structure, then its ranges and goals.
//!
//! As in Warren's abstract machine, a part of the structure is read where it exists and written
//! where it does not. Writing copies a template, which needs no unification.

use std::collections::BTreeMap;

use super::instr::{Enter, Instr, Load, NEW, Needs, Place, Register, Sum, Template, Word, ZERO};
use super::pattern::{Pattern, Value};
use super::{Generator, Style, unresolved};
use crate::engine::cell::{Cell, Tag};
use crate::engine::program::{Goal, GoalKind, Requirement, Source};
use crate::grammar::TypeId;
use crate::number::Function;
use crate::syntax::ast::Op;

/// Each node has a template of all that is below it, so without a limit they would take quadratic space.
pub(super) const MAX_TEMPLATE: usize = 128;

impl Generator<'_> {
    pub(super) fn head<'a>(&mut self, root: &'a Pattern<'a>) {
        let program = self.program;
        let sealed = self.sealable(root);
        let (header, size) = (Cell::typed(Tag::Resolved, root.ty), program.ty(root.ty).size);
        self.emit(Instr::Claim { header, size, loads: self.loads(root) });
        self.read(root);
        self.code.instrs.extend(self.goals(root.ty, &[]));
        for (node, needs) in sealed {
            self.emit(Instr::Seal { register: node.register, needs });
        }
    }

    /// The code of a leaf's ranges and goals, but for the requirements whose numbers are in `met`.
    pub(super) fn goals(&self, leaf: TypeId, met: &[usize]) -> Vec<Instr> {
        let program = self.program;
        let requirements = program.constraint(leaf).requirements.iter().enumerate();
        let requirements =
            requirements.filter(|(at, _)| !met.contains(at)).map(|(_, &requirement)| requirement);
        let goals = requirements
            .clone()
            .filter_map(|it| if let Requirement::Goal(id) = it { Some(id) } else { None });
        // A range is cheaper to test once its number is known, so it follows the goal that computes that.
        let mut by_goal: BTreeMap<Option<u32>, Vec<Instr>> = BTreeMap::new();
        for requirement in requirements.clone() {
            let Requirement::Range { reg, low, high } = requirement else { continue };
            let (least, most) = bits_of_range(low, high).unwrap_or((1, 0));
            let after = goals.clone().find(|&id| program.goals[id as usize].computes(reg));
            by_goal.entry(after).or_default().push(Instr::Range {
                register: reg as Register,
                low,
                high,
                least,
                most,
            });
        }
        let mut ranges = |after| by_goal.remove(&after).unwrap_or_default();
        let mut code = ranges(None);
        for id in goals.clone() {
            code.push(sum(id, &program.goals[id as usize]).map_or(Instr::Goal(id), Instr::Sum));
            code.extend(ranges(Some(id)));
        }
        code
    }

    /// The loads of a node's slots whose values are met first there, and have no slots that matter.
    fn loads(&self, node: &Pattern<'_>) -> Box<[Load]> {
        let loads = node.slots().into_iter().filter_map(|slot| match slot.value {
            Value::First(value) if !value.is_entered => {
                Some(Load { offset: slot.offset, to: value.register, unset: self.program.free(value.ty) })
            }
            _ => None,
        });
        loads.collect()
    }

    /// Unifies the slots of a node that exists, after its loads.
    fn read(&mut self, node: &Pattern<'_>) {
        let is_constant = |offset| matches!(node.get(offset), Some(Value::Constant(_)));
        for slot in node.slots() {
            let (place, declared) =
                (Place { node: node.register, offset: slot.offset }, Cell::typed(Tag::Free, slot.declared));
            match slot.value {
                Value::Constant(value) => drop(self.emit(Instr::Constant { slot: place, value, declared })),
                Value::Again(value) => {
                    let own = Cell::typed(Tag::Free, value.ty);
                    self.emit(Instr::Same { slot: place, register: value.register, declared, own });
                }
                Value::First(value) if value.is_entered => self.enter(place, declared, value),
                Value::First(value) if value.ty != slot.declared && !is_constant(slot.offset) => {
                    self.emit(Instr::Narrow { register: value.register, ty: value.ty });
                }
                Value::First(_) => {}
            }
        }
    }

    fn enter(&mut self, slot: Place, declared: Cell, node: &Pattern<'_>) {
        let (header, to, loads) = (unresolved(node.ty), node.register, self.loads(node));
        let template = self.template(node).unwrap_or_default();
        let at = self.emit(Instr::Enter(Enter { slot, header, declared, to, loads, template, after: 0 }));
        self.read(node);
        let after = self.here();
        if let Instr::Enter(enter) = &mut self.code.instrs[at as usize] {
            enter.after = after;
        }
    }

    fn template(&self, node: &Pattern<'_>) -> Option<Template> {
        let mut layout = Layout { cells: Vec::new(), places: Vec::new() };
        self.lay_out(node, &mut layout)?;
        let names = layout.places.iter().filter(|(_, _, is_named)| *is_named);
        Some(Template {
            names: names.map(|&(register, at, _)| (register, at)).collect(),
            cells: layout.cells.into(),
        })
    }

    /// Adds a node and those below it to a template, and returns its place there.
    fn lay_out(&self, node: &Pattern<'_>, layout: &mut Layout) -> Option<u32> {
        let (start, size) = (layout.cells.len() as u32, self.program.ty(node.ty).size);
        if (start + size) as usize > MAX_TEMPLATE {
            return None;
        }
        layout.cells.push(fixed(unresolved(node.ty)));
        layout.cells.resize((start + size) as usize, fixed(Cell::UNSET));
        layout.places.push((node.register, start, node.is_named.get()));
        for slot in node.slots() {
            let at = start + slot.offset;
            layout.cells[at as usize] = match slot.value {
                Value::Constant(value) => fixed(value),
                Value::First(value) if value.is_entered => inner(self.lay_out(value, layout)?),
                Value::First(value) => {
                    layout.places.push((value.register, at, value.is_named.get()));
                    match node.get(slot.offset) {
                        Some(Value::Constant(constant)) => fixed(constant),
                        _ => fixed(self.program.free(value.ty)),
                    }
                }
                Value::Again(value) => {
                    let place = layout.places.iter().find(|(register, ..)| *register == value.register);
                    place.map_or((value.register, 0), |&(_, at, _)| inner(at))
                }
            };
        }
        Some(start)
    }

    /// The plain nodes that the constraint hands to other nodes, and that may be complete already,
    /// such as a list with one more item. Each comes with the slots that must be settled for that,
    /// and is marked as named. Only the plain style seals.
    pub(super) fn sealable<'a>(&self, root: &'a Pattern<'a>) -> Vec<(&'a Pattern<'a>, Needs)> {
        if self.code.style != Style::Plain {
            return Vec::new();
        }
        let is_plain = |node: &Pattern<'_>| node.is_entered && self.program.is_plain(node.ty);
        let callees = root.slots().into_iter().filter_map(|slot| match slot.value {
            Value::First(node) if node.is_entered && !is_plain(node) => Some(node),
            _ => None,
        });
        let mut sealed: Vec<(&Pattern<'_>, Needs)> = Vec::new();
        for node in callees.flat_map(Pattern::upwards).filter(|node| is_plain(node)) {
            let needs = self.needs(node, |value| matches!(value, Value::Constant(_)));
            // An unknown that is first met in the node itself is hardly ever settled, unless a goal computes it.
            let may_be_settled = |offset| match node.get(offset) {
                Some(Value::First(value)) if value.is_entered => {
                    sealed.iter().any(|(other, _)| other.register == value.register)
                }
                Some(Value::First(value)) => self.is_computed(root.ty, value.register),
                value => value.is_some(),
            };
            if let Some(needs) = needs.filter(|&needs| super::offsets(needs).all(may_be_settled)) {
                node.is_named.set(true);
                sealed.push((node, needs));
            }
        }
        sealed
    }

    fn is_computed(&self, leaf: TypeId, register: Register) -> bool {
        self.program.constraint(leaf).requirements.iter().any(|requirement| {
            matches!(*requirement, Requirement::Goal(goal) if self.program.goals[goal as usize].computes(register.into()))
        })
    }

    /// The slots that resolving a plain node would visit, but for those whose values are `spared`.
    /// There is no answer for a node with too many slots.
    pub(super) fn needs<'a>(
        &self,
        node: &Pattern<'a>,
        mut spared: impl FnMut(Value<'a>) -> bool,
    ) -> Option<Needs> {
        let visited = self.program.constraint(node.ty).walk.iter().map(|slot| slot.offset);
        visited
            .filter(|&offset| !node.get(offset).is_some_and(&mut spared))
            .try_fold(0, |needs, offset| Some(needs | Needs::checked_shl(1, offset)?))
    }
}

/// A template in the making.
struct Layout {
    cells: Vec<Word>,
    /// Where each node of it is, and whether its register is needed afterwards.
    places: Vec<(Register, u32, bool)>,
}

pub(super) fn fixed(cell: Cell) -> Word {
    (ZERO, cell.bits().wrapping_sub(Cell::ZERO.bits()))
}

/// A reference to a cell of the same template.
pub(super) fn inner(at: u32) -> Word {
    (NEW, Cell::reference(at).bits() - Cell::reference(0).bits())
}

/// The bits of a range's least and greatest small integer, unless it has a bound that no cell can hold.
pub(super) fn bits_of_range(low: Cell, high: Cell) -> Option<(i64, i64)> {
    let bits = |bound: Cell, open: i64| match bound.tag() {
        Tag::Int => Some(bound.bits() as i64),
        Tag::Free => Some(open),
        _ => None,
    };
    bits(low, i64::MIN).zip(bits(high, i64::MAX))
}

/// A goal as a sum of up to two registers and a small constant, if it is one.
pub(super) fn sum(id: u32, goal: &Goal) -> Option<Sum> {
    let GoalKind::Compare(comparison, ops) = &goal.kind else { return None };
    // Each operand is its registers with their signs, and its constant.
    let mut stack: Vec<(Vec<(Register, i8)>, i32)> = Vec::new();
    for op in ops {
        let operand = match op {
            Op::Input(Source::Reg(reg)) => (vec![(*reg as Register, 1)], 0),
            Op::Input(Source::Constant(cell)) if cell.is(Tag::Int) => {
                (vec![], cell.as_int().try_into().ok()?)
            }
            Op::Apply(function @ (Function::Add | Function::Subtract)) => {
                let sign = if *function == Function::Add { 1 } else { -1 };
                let ((right, more), (mut left, plus)) = (stack.pop()?, stack.pop()?);
                left.extend(right.into_iter().map(|(register, own)| (register, own * sign)));
                (left, plus.checked_add(more.checked_mul(sign.into())?)?)
            }
            _ => return None,
        };
        stack.push(operand);
    }
    let (terms, plus) = stack.pop()?;
    let (first, (second, sign)) = match terms[..] {
        [] => (ZERO, (ZERO, 1)),
        [(first, 1)] => (first, (ZERO, 1)),
        [second] => (ZERO, second),
        [(first, 1), second] => (first, second),
        _ => return None,
    };
    Some(Sum {
        goal: id,
        comparison: *comparison,
        target: goal.target as Register,
        first,
        second,
        sign,
        plus,
    })
}
