//! Native code for the tests of a `Match`. Each has the case that its first subject showed in line.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, INT, REF, RESOLVED, emit, register};
use crate::engine::cell::Cell;
use crate::engine::code::{Match, Place, Register, Sum, Test};
use crate::engine::program::GoalKind;
use crate::grammar::TypeId;

/// The numbers of the registers that can hold the address of a slot's node: `SUBJECT` and `OTHER_ADDR`.
const SUBJECT: u8 = 9;
const OWNER: u8 = 7;

/// A slot, as the number of the register that has its node's address, and its offset.
type Slot = (u8, i32);

impl<'a> Assembler<'a> {
    pub fn can_match(&self, mode: &Match) -> bool {
        mode.tests.iter().all(|test| match *test {
            Test::Goal { goal, .. } | Test::Sum { sum: Sum { goal, .. }, .. } => self.can_calculate(goal),
            _ => true,
        })
    }

    /// Makes the tests, and falls through if they all pass.
    pub fn matching(&mut self, mode: &'a Match) {
        let (clash, miss) = (self.target(mode.clash), self.target(mode.miss));
        // The machine's register whose node is in `OTHER_ADDR`, or 0.
        let mut owner = 0;
        self.need_fuel();
        for test in &mode.tests {
            let mut reach = |place: Place| {
                if place.node != 0 && std::mem::replace(&mut owner, place.node) != place.node {
                    emit!(self; mov OTHER_ADDR_D, [WALKER + register(place.node) + 4]);
                }
                (if place.node == 0 { SUBJECT } else { OWNER }, place.offset as i32)
            };
            match *test {
                Test::Node { slot, to, ty, is_settled } => {
                    let slot = reach(slot);
                    self.test_node(slot, to, ty, is_settled, [clash, miss]);
                    owner = to;
                }
                Test::Value { slot, to, may_be_unset } => {
                    let slot = reach(slot);
                    self.test_value(slot, to, (!may_be_unset).then_some(miss));
                }
                Test::Integer { slot, to } => {
                    let slot = reach(slot);
                    self.test_integer(slot, to, miss);
                }
                Test::Settled { slot, to, is_node } => {
                    let slot = reach(slot);
                    self.test_settled(slot, to, is_node, miss);
                }
                Test::Constant { slot, value } => {
                    let slot = reach(slot);
                    self.load_at(slot);
                    emit!(self; jb =>miss);
                    self.compare(value);
                    emit!(self; jne =>clash);
                }
                Test::Same { slot, register: from } => {
                    let (slot, same) = (reach(slot), self.label());
                    self.load_at(slot);
                    emit!(self; mov OTHER, [WALKER + register(from)]; cmp CELL, OTHER; je =>same);
                    self.if_clash(clash);
                    emit!(self; jmp =>miss; =>same);
                }
                Test::Range { register: from, least, most } => {
                    emit!(self; mov CELL, [WALKER + register(from)]);
                    self.need_within(least, most, clash);
                }
                Test::Goal { goal, defines } | Test::Sum { sum: Sum { goal, .. }, defines } => {
                    self.test_goal(goal, defines, clash);
                    owner = 0;
                }
                Test::Unset { offset } => {
                    emit!(self; cmp QWORD [HEAP + SUBJECT * 8 + offset as i32 * 8], 0; jne =>miss);
                }
                Test::Free { slot, to, cells, ref apart } => {
                    let slot = reach(slot);
                    self.test_free(slot, to, cells, apart, miss);
                }
            }
        }
    }

    /// Puts a slot's own cell into `CELL`.
    fn fetch(&mut self, (node, offset): Slot) {
        emit!(self; mov CELL, [HEAP + Rq(node) * 8 + offset * 8]);
    }

    /// Loads the spot that a slot leads to, with the flags of [`Self::follow`].
    fn load_at(&mut self, (node, offset): Slot) {
        emit!(self; lea ADDR_D, [Rq(node) + offset]);
        self.load();
    }

    fn test_node(
        &mut self,
        slot: Slot,
        to: Register,
        ty: Option<TypeId>,
        is_settled: bool,
        exits: [DynamicLabel; 2],
    ) {
        let ([clash, miss], hop, passed) = (exits, self.label(), self.label());
        let no_header = self.rarely(move |this| emit!(this; cmp TAG, REF; je =>hop; ja =>clash; jmp =>miss));
        self.fetch(slot);
        emit!(self
            ; cmp TAG, REF; jne =>no_header
            ; =>hop
            ; mov [WALKER + register(to)], CELL
            ; shr CELL, 32; mov OTHER_ADDR, CELL; mov CELL, [HEAP + CELL * 8]
        );
        self.need_header(no_header);
        if let Some(ty) = ty {
            emit!(self; cmp DWORD [HEAP + OTHER_ADDR * 8 + 4], ty.0 as i32; jne =>miss);
        }
        if is_settled {
            emit!(self; cmp TAG, RESOLVED; je =>passed);
            self.need_kept(OWNER, miss);
        }
        emit!(self; =>passed);
    }

    /// An unset slot goes to `if_unset`, if there is such a label.
    fn test_value(&mut self, slot: Slot, to: Register, if_unset: Option<DynamicLabel>) {
        let loaded = self.label();
        let unknown = self.rarely(move |this| {
            if let Some(miss) = if_unset {
                emit!(this; test CELL, CELL; jz =>miss);
            }
            emit!(this; lea CELL_D, [Rq(slot.0) + slot.1]; shl CELL, 32; or CELL, BYTE REF; jmp =>loaded);
        });
        self.fetch(slot);
        emit!(self; cmp TAG, REF; jb =>unknown; =>loaded; mov [WALKER + register(to)], CELL);
    }

    fn test_integer(&mut self, slot: Slot, to: Register, miss: DynamicLabel) {
        let again = self.label();
        let no_integer = self.rarely(move |this| {
            emit!(this; cmp TAG, REF; jne =>miss; shr CELL, 32; mov CELL, [HEAP + CELL * 8]; jmp =>again);
        });
        self.fetch(slot);
        emit!(self; =>again);
        self.test_int();
        emit!(self; jnz =>no_integer; mov [WALKER + register(to)], CELL);
    }

    fn test_settled(&mut self, slot: Slot, to: Register, is_node: bool, miss: DynamicLabel) {
        let passed = self.label();
        // Each cell on the way goes to the register, except a header.
        let any = move |this: &mut Self| {
            emit!(this
                ; hop:
                ; mov [WALKER + register(to)], CELL
                ; cmp TAG, REF; ja =>passed; jb =>miss
                ; shr CELL, 32; mov ADDR, CELL; mov CELL, [HEAP + CELL * 8]
                ; cmp TAG, RESOLVED; ja <hop; je =>passed
            );
            this.if_kept(passed);
            emit!(this; jmp =>miss);
        };
        self.fetch(slot);
        if is_node {
            any(self);
        } else {
            let no_constant = self.rarely(any);
            emit!(self; cmp TAG, REF; jbe =>no_constant; mov [WALKER + register(to)], CELL);
        }
        emit!(self; =>passed);
    }

    fn test_goal(&mut self, id: u32, defines: bool, clash: DynamicLabel) {
        let goal = &self.program.goals[id as usize];
        let GoalKind::Compare(comparison, ops) = &goal.kind else { return };
        let target = register(goal.target as Register);
        self.calculate(ops, None);
        emit!(self; or OTHER, BYTE INT);
        if defines {
            return emit!(self; mov [WALKER + target], OTHER);
        }
        emit!(self; cmp [WALKER + target], OTHER);
        self.unless(*comparison, clash);
    }

    fn test_free(&mut self, slot: Slot, to: Register, cells: [Cell; 2], apart: &[Place], miss: DynamicLabel) {
        let is_free = self.label();
        let other_cell = self.rarely(move |this| {
            emit!(this; test CELL, CELL; jz =>is_free);
            this.compare(cells[1]);
            emit!(this; je =>is_free; jmp =>miss);
        });
        self.load_at(slot);
        self.compare(cells[0]);
        emit!(self; jne =>other_cell; =>is_free; mov [WALKER + register(to) + 4], ADDR_D);
        for other in apart {
            match other.node {
                0 => emit!(self; lea TEMP_D, [SUBJECT + other.offset as i32]; cmp ADDR_D, TEMP_D),
                node => emit!(self; cmp ADDR_D, [WALKER + register(node) + 4]),
            }
            emit!(self; je =>miss);
        }
    }
}
