//! Native code for goals that wait, and for waking them. `goals.rs` in the engine says how they do.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{ADDRESSES, Assembler, CALLER, Exits, INT, SAVED, WATCHED, at, emit, register};
use crate::engine::cell::{Cell, Tag};
use crate::engine::code::{Instr, Register, Sum};
use crate::engine::goals::Record;
use crate::engine::heap::Watch;
use crate::engine::program::Requirement;

/// The distance in bytes from a cell to its payload.
const PAYLOAD: i32 = 4;

impl Assembler<'_> {
    /// Makes the spot watched, by the record that has been written so many cells above the heap's top.
    pub fn watch(&mut self, at: i32) {
        emit!(self; lea OTHER, [TOP + at]; shl OTHER, 32; or OTHER, BYTE WATCHED);
        self.store();
        emit!(self; add TOP, at + Watch::CELLS);
    }

    /// Leaves the instruction to the interpreter unless the cell in `OTHER_ADDR` is a free number or integer.
    fn need_number(&mut self) {
        let (slow, [number, integer]) =
            (self.slow(), self.program.free_numbers.map(|cell| cell.bits() as i64));
        emit!(self
            ; mov TEMP, QWORD integer; cmp OTHER_ADDR, TEMP; je BYTE >is_number
            ; mov TEMP, QWORD number; cmp OTHER_ADDR, TEMP; jne =>slow
            ; is_number:
        );
    }

    /// Makes a goal wait on the spot, if that is an unknown number, and goes on to the next instruction.
    pub fn wait(&mut self, goal: u32) {
        let (regs, next) = (&self.program.goals[goal as usize].regs, self.next());
        let watch = Record::REGISTERS as i32 + regs.len() as i32;
        let cell = |at: i32| at * 8;
        self.need_cells((watch + Watch::CELLS) as usize);
        self.write_cell(Record::GOAL as usize, Cell::new(Tag::Int, goal));
        for (&reg, at) in regs.iter().zip(Record::REGISTERS as i32..) {
            emit!(self; mov TEMP, [WALKER + register(reg as Register)]; mov [HEAP + TOP * 8 + cell(at)], TEMP);
        }
        emit!(self; cmp TAG, WATCHED; je >is_watched; mov OTHER_ADDR, CELL);
        self.need_number();
        emit!(self; mov [HEAP + TOP * 8 + cell(watch + Watch::TYPE)], CELL);
        self.write_cell((watch + Watch::LOW) as usize, Cell::UNSET);
        self.write_cell((watch + Watch::HIGH) as usize, Cell::UNSET);
        self.write_cell(Record::NEXT as usize, Cell::ZERO);
        emit!(self; jmp >written; is_watched:; mov ARG, CELL; shr ARG, 32);
        let kept = [Watch::TYPE, Watch::LOW, Watch::HIGH].map(|at| (at, watch + at));
        for (from, to) in kept.into_iter().chain([(Watch::GOALS, Record::NEXT as i32)]) {
            emit!(self; mov TEMP, [HEAP + ARG * 8 + cell(from)]; mov [HEAP + TOP * 8 + cell(to)], TEMP);
        }
        emit!(self
            ; written:
            ; mov TEMP, TOP; shl TEMP, 32; or TEMP, BYTE INT
            ; mov [HEAP + TOP * 8 + cell(watch + Watch::GOALS)], TEMP
        );
        self.watch(watch);
        emit!(self; jmp =>next);
    }

    /// Unifies the watched spot with the small integer in `OTHER`, wakes its goals, and goes on to
    /// the next instruction.
    pub fn bind_watched(&mut self) {
        let (slow, fail, next) = (self.slow(), self.fail(), self.next());
        emit!(self; mov ARG, CELL; shr ARG, 32; mov OTHER_ADDR, [HEAP + ARG * 8 + Watch::TYPE * 8]);
        self.need_number();
        for bound in [Watch::LOW, Watch::HIGH] {
            emit!(self
                ; mov TEMP, [HEAP + ARG * 8 + bound * 8]; test TEMP, TEMP; jz >is_within
                ; lea OTHER_ADDR_D, [BYTE TEMP - INT]; test OTHER_ADDR_D, 15; jnz =>slow
                ; cmp OTHER, TEMP
            );
            if bound == Watch::LOW {
                emit!(self; jl =>fail; is_within:);
            } else {
                emit!(self; jg =>fail; is_within:);
            }
        }
        self.need_room_to_wake();
        self.store();
        self.wake_watched();
        emit!(self; jmp =>next);
    }

    /// Hands the instruction to the interpreter unless one more chain of goals can be woken.
    pub fn need_room_to_wake(&mut self) {
        let slow = self.slow();
        emit!(self; mov TEMP, [WALKER + at!(machine.woken.len)]; cmp TEMP, [WALKER + at!(machine.woken.room)]; jae =>slow);
    }

    /// Wakes the goals of the watched cell in `CELL`. [`Self::need_room_to_wake`] must have covered it.
    pub fn wake_watched(&mut self) {
        emit!(self
            ; shr CELL, 32; mov CELL_D, [HEAP + CELL * 8 + Watch::GOALS * 8 + PAYLOAD]
            ; test CELL_D, CELL_D; jz BYTE >none_waits
            ; mov ARG, [WALKER + at!(machine.woken.len)]; mov TEMP, [WALKER + at!(machine.woken.start)]
            ; mov [TEMP + ARG * 4], CELL_D
            ; inc ARG; mov [WALKER + at!(machine.woken.len)], ARG
            ; none_waits:
        );
    }

    /// Runs the woken goals, and then starts the instruction again.
    pub fn settle(&mut self) {
        let woken = self.rarely(|this| emit!(this; mov DWORD [rsp + CALLER], this.pc as i32; jmp ->settle));
        emit!(self; cmp QWORD [WALKER + at!(machine.woken.len)], 0; jne =>woken);
    }

    /// Assembles the code that runs woken goals for the instruction at `CALLER`. Returns by goal
    /// where the code starts that runs it.
    pub fn settling(&mut self) -> Vec<usize> {
        let (slow, next, [count, record, _]) = (self.label(), self.label(), SAVED);
        self.exits = Some(Exits { next, slow });
        // The goal's record is taken off the stack, and the rest of its chain is put in its place.
        emit!(self
            ; ->settle:
            ; =>next
            ; mov ARG, [WALKER + at!(machine.woken.len)]; test ARG, ARG; jz >settled
            ; mov TEMP, [WALKER + at!(machine.woken.start)]; mov ADDR_D, [TEMP + ARG * 4 - 4]
            ; mov [rsp + count], ARG; mov [rsp + record], ADDR
            ; inc QWORD [WALKER + at!(machine.wakings)]
            ; mov CELL_D, [HEAP + ADDR * 8 + Record::NEXT as i32 * 8 + PAYLOAD]; mov [TEMP + ARG * 4 - 4], CELL_D
            ; cmp CELL_D, 1; sbb ARG, 0; mov [WALKER + at!(machine.woken.len)], ARG
            ; mov ARG_D, [HEAP + ADDR * 8 + Record::GOAL as i32 * 8 + PAYLOAD]; not ARG
            ; mov TEMP, [rsp + ADDRESSES]; jmp QWORD [TEMP + ARG * 8]
            ; settled:
            ; mov ARG_D, [rsp + CALLER]
        );
        self.dispatch();
        let mut starts = vec![self.ops.offset().0; self.program.goals.len()];
        emit!(self
            ; =>slow
            ; dec QWORD [WALKER + at!(machine.wakings)]
            ; mov ARG, [rsp + count]; mov [WALKER + at!(machine.woken.len)], ARG
            ; mov TEMP, [WALKER + at!(machine.woken.start)]; mov ADDR, [rsp + record]; mov [TEMP + ARG * 4 - 4], ADDR_D
            ; mov ARG_D, [rsp + CALLER]; call ->serve
        );
        self.dispatch();

        let in_code = self.code.instrs.iter().filter_map(|instr| match *instr {
            Instr::Goal(goal) | Instr::Sum(Sum { goal, .. }) => Some(goal),
            _ => None,
        });
        let in_query = self.program.query.requirements.iter().filter_map(|requirement| match *requirement {
            Requirement::Goal(goal) => Some(goal),
            _ => None,
        });
        for goal in in_code.chain(in_query) {
            if self.can_calculate(goal) {
                starts[goal as usize] = self.ops.offset().0;
                for (&reg, at) in
                    self.program.goals[goal as usize].regs.iter().zip(Record::REGISTERS as i32..)
                {
                    emit!(self; mov TEMP, [HEAP + ADDR * 8 + at * 8]; mov [WALKER + register(reg as Register)], TEMP);
                }
                self.goal(goal);
                emit!(self; jmp =>next);
            }
        }
        self.exits = None;
        starts
    }
}
