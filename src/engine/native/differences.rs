//! Native code for `!=` between two immediate constants, and for a chain of differences that is empty.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, emit, register};
use crate::engine::cell::Cell;
use crate::engine::code::{Register, ZERO};
use crate::engine::program::{GoalKind, Source};

impl Assembler<'_> {
    /// The two registers of a goal, if it is a difference between two that instructions can name.
    pub fn compared_registers(&self, goal: u32) -> Option<[Register; 2]> {
        let goal = &self.program.goals[goal as usize];
        let GoalKind::Differs(Source::Reg(other)) = goal.kind else { return None };
        (goal.target.max(other) < ZERO.into()).then_some([goal.target as Register, other as Register])
    }

    pub fn difference(&mut self, [own, other]: [Register; 2]) {
        let (slow, fail) = (self.slow(), self.fail());
        self.load_register(own);
        emit!(self; mov OTHER, [WALKER + register(other)]);
        self.follow_other();
        // A cell's lowest five bits are its tag and one more, so the mask is there twice.
        emit!(self
            ; mov TEMP_D, Cell::IMMEDIATE as i32 * 0x1_0001
            ; bt TEMP_D, CELL_D; jnc =>slow
            ; bt TEMP_D, OTHER_D; jnc =>slow
            ; cmp CELL, OTHER; je =>fail
        );
    }

    /// Hands the instruction to the interpreter if any difference is undecided.
    pub fn need_no_differences(&mut self) {
        let Some(head) = self.program.differences else { return };
        let slow = self.slow();
        emit!(self; mov ARG_D, head as i32; cmp DWORD [HEAP + ARG * 8 + 4], 0; jne =>slow);
    }
}
