//! The tests by which specialised code recognises its mode. They only read the heap, so a leaf that
//! fails one of them needs no choice and leaves nothing to undo.

use super::instr::{Pc, Place, Register, Sum};
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::heap::Spot;
use crate::engine::machine::Machine;
use crate::engine::program::{GoalKind, Program};
use crate::grammar::TypeId;
use crate::syntax::ast::Comparison;

/// Makes its tests in order, with the subject in register 0.
#[derive(Debug)]
pub(in crate::engine) struct Match {
    pub tests: Box<[Test]>,
    pub then: Pc,
    /// Where to go on after each kind of [`Mismatch`].
    pub clash: Pc,
    pub miss: Pc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Mismatch {
    /// The leaf is sure to fail.
    Clash,
    /// The subject is in another mode, so other code must decide.
    Miss,
}

/// A test misses unless it says that it clashes. One with a register `to` puts the value there.
#[derive(Debug)]
#[repr(u8)]
pub(in crate::engine) enum Test {
    /// The slot holds a node with slots, of exactly the type if there is one. A constant clashes.
    Node { slot: Place, to: Register, ty: Option<TypeId>, is_settled: bool },
    /// The slot holds anything.
    Value { slot: Place, to: Register, may_be_unset: bool },
    /// The slot holds a small integer.
    Integer { slot: Place, to: Register },
    /// The slot's value is settled. `is_node` only says what is likely.
    Settled { slot: Place, to: Register, is_node: bool },
    /// The slot holds this immediate constant. Any other constant clashes.
    Constant { slot: Place, value: Cell },
    /// The slot holds the constant that the register does. Two different immediate ones clash.
    Same { slot: Place, register: Register },
    /// The small integer in a register clashes unless its bits are from `least` to `most`.
    Range { register: Register, least: i64, most: i64 },
    /// The goal's inputs are small integers, and so must its value be. If it `defines` its target,
    /// that register is given the value. Otherwise the goal clashes unless it holds.
    Goal { goal: u32, defines: bool },
    /// The same for a goal of a common form.
    Sum { sum: Sum, defines: bool },
    /// This slot of the subject is unset.
    Unset { offset: u32 },
    /// The slot leads to a free node that is unset or one of `cells`, and that is at none of the
    /// places in `apart`. Only the payload of `to` counts.
    Free { slot: Place, to: Register, cells: [Cell; 2], apart: Box<[Place]> },
}

#[inline(always)]
fn expect(condition: bool, otherwise: Mismatch) -> Result<(), Mismatch> {
    if condition { Ok(()) } else { Err(otherwise) }
}

impl Machine {
    /// Whether the node at `subject` passes all of the tests.
    #[inline(always)]
    pub(in crate::engine) fn matches(
        &mut self,
        program: &Program,
        tests: &[Test],
        subject: Addr,
    ) -> Result<(), Mismatch> {
        self.regs[0 as Register] = Cell::reference(subject);
        for test in tests {
            self.test(program, test)?;
        }
        Ok(())
    }

    /// Where a slot is.
    #[inline(always)]
    pub(in crate::engine) fn address(&self, slot: Place) -> Addr {
        self.regs[slot.node].payload() + slot.offset
    }

    /// What a slot leads to.
    #[inline(always)]
    pub(in crate::engine) fn slot(&self, slot: Place) -> Spot {
        self.heap.load(self.address(slot))
    }

    #[inline(always)]
    fn test(&mut self, program: &Program, test: &Test) -> Result<(), Mismatch> {
        use Mismatch::{Clash, Miss};
        match *test {
            Test::Node { slot, to, ty, is_settled } => {
                let spot = self.slot(slot);
                if !spot.cell.is_header() {
                    return Err(if spot.cell.is_constant() { Clash } else { Miss });
                }
                expect(ty.is_none_or(|ty| ty == spot.cell.ty()), Miss)?;
                expect(!is_settled || self.heap.is_settled(spot), Miss)?;
                self.regs[to] = Cell::reference(spot.addr);
            }
            Test::Value { slot, to, may_be_unset } => {
                let addr = self.address(slot);
                let cell = self.heap.get(addr);
                self.regs[to] = if cell.is_unknown() {
                    expect(may_be_unset || cell != Cell::UNSET, Miss)?;
                    Cell::reference(addr)
                } else {
                    cell
                };
            }
            Test::Integer { slot, to } => {
                self.regs[to] = self.slot(slot).cell;
                expect(self.regs[to].is(Tag::Int), Miss)?;
            }
            Test::Settled { slot, to, .. } => {
                let spot = self.slot(slot);
                expect(self.heap.is_settled(spot), Miss)?;
                self.regs[to] = spot.value();
            }
            Test::Constant { slot, value } => {
                let cell = self.slot(slot).cell;
                expect(cell == value, if cell.is_constant() { Clash } else { Miss })?;
            }
            Test::Same { slot, register } => {
                let (cell, value) = (self.slot(slot).cell, self.regs[register]);
                expect(cell == value, if cell.clashes_with(value) { Clash } else { Miss })?;
            }
            Test::Range { register, least, most } => {
                expect((least..=most).contains(&(self.regs[register].bits() as i64)), Clash)?;
            }
            Test::Goal { goal, defines } => {
                let goal = &program.goals[goal as usize];
                let GoalKind::Compare(comparison, ops) = &goal.kind else { return Err(Miss) };
                let value = self.small_integer(ops).map_err(|_| Miss)?;
                self.conclude(goal.target as Register, *comparison, value.as_int(), defines)?;
            }
            Test::Sum { ref sum, defines } => {
                let value = sum.of(self.regs[sum.first], self.regs[sum.second]);
                self.conclude(sum.target, sum.comparison, value, defines)?;
            }
            Test::Unset { offset } => {
                expect(self.heap.get(self.address(Place { node: 0, offset })) == Cell::UNSET, Miss)?;
            }
            Test::Free { slot, to, cells, ref apart } => {
                let Spot { addr, cell } = self.slot(slot);
                expect(cell == cells[0] || cell == cells[1] || cell == Cell::UNSET, Miss)?;
                expect(apart.iter().all(|&other| self.address(other) != addr), Miss)?;
                self.regs[to] = Cell::reference(addr);
            }
        }
        Ok(())
    }

    /// Gives a goal's target the value of its expression, or compares the two.
    #[inline(always)]
    fn conclude(
        &mut self,
        target: Register,
        comparison: Comparison,
        value: i64,
        defines: bool,
    ) -> Result<(), Mismatch> {
        if defines {
            self.regs[target] = Cell::int(value).ok_or(Mismatch::Miss)?;
            return Ok(());
        }
        expect(comparison.holds(self.regs[target].as_int().cmp(&value)), Mismatch::Clash)
    }
}
