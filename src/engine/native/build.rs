//! Native code for `Build`. It trails and makes room first, since after that it cannot turn back.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, REF, UNRESOLVED, at, emit, register};
use crate::engine::cell::Cell;
use crate::engine::code::{Build, FAIL, FULFIL, Instr, NEW, Template, Word, Write, ZERO};
use crate::engine::heap::{PENDING, Undo};
use crate::engine::walker::{Frame, TOKEN_REACH};

const UNDO: i32 = size_of::<Undo>() as i32;

impl<'a> Assembler<'a> {
    pub fn build(&mut self, build: &'a Build) {
        let Build { header, ref template, ref promises, ref writes, is_old, has_rest } = *build;
        let (own, others): (Vec<&Write>, Vec<_>) = writes.iter().partition(|write| write.slot.node == 0);
        let offsets: Vec<_> = own.iter().map(|write| write.slot.offset as i32).collect();
        emit!(self; cmp SUBJECT_D, PROTECTED_D);
        self.if_below(is_old, move |this| this.trail_subject(&offsets));
        for write in &others {
            emit!(self; mov ADDR_D, [WALKER + register(write.slot.node) + 4]; cmp ADDR_D, PROTECTED_D);
            self.if_below(write.is_old, |this| {
                emit!(this; mov CELL, [HEAP + ADDR * 8]);
                this.push_undo();
            });
        }
        if !template.cells.is_empty() {
            self.need_cells(template.cells.len());
            if !promises.is_empty() {
                self.token_for(template.cells.len());
            }
            emit!(self; mov OTHER, TOP; shl OTHER, 32; or OTHER, BYTE REF);
            self.copy(template, promises);
        }
        emit!(self; mov TEMP, QWORD header.bits() as i64; mov [HEAP + SUBJECT * 8], TEMP);
        for write in own {
            let value = self.word(write.value);
            emit!(self; mov [HEAP + SUBJECT * 8 + write.slot.offset as i32 * 8], Rq(value));
        }
        // The last of them is still in `ADDR`.
        for (at, write) in others.iter().rev().enumerate() {
            if at > 0 {
                emit!(self; mov ADDR_D, [WALKER + register(write.slot.node) + 4]);
            }
            let value = self.word(write.value);
            emit!(self; mov [HEAP + ADDR * 8], Rq(value));
        }
        if has_rest {
            emit!(self; mov CELL, SUBJECT; shl CELL, 32; or CELL, BYTE REF; mov [WALKER + register(0)], CELL);
        }
        emit!(self; mov NODE, SUBJECT; dec FUEL);
        self.call_if_built(build);
    }

    /// If the next instruction calls a node that has just been built, does that without a look at the node.
    fn call_if_built(&mut self, build: &Build) {
        let Instr::Call { offset, header, is_last, .. } = self.code.instrs[self.pc as usize + 1] else {
            return;
        };
        let write = build.writes.iter().find(|write| (write.slot.node, write.slot.offset) == (0, offset));
        let entry = self.code.entries[header.ty().index()].node;
        if let Some(&Write { value: (NEW, plus), .. }) = write
            && entry != FAIL
        {
            self.pc += 1;
            self.push_return(is_last);
            emit!(self; lea SUBJECT_D, [TOP + (plus >> 32) as i32 - build.template.cells.len() as i32]);
            let entry = self.target(entry);
            emit!(self; jmp =>entry);
        }
    }

    /// Runs a case if the flags say "below". It is in line if that `is_likely`.
    fn if_below(&mut self, is_likely: bool, case: impl FnOnce(&mut Self) + 'a) {
        let after = self.label();
        if is_likely {
            emit!(self; jae =>after);
            case(self);
        } else {
            let below = self.rarely(move |this| {
                case(this);
                emit!(this; jmp =>after);
            });
            emit!(self; jb =>below);
        }
        emit!(self; =>after);
    }

    /// Trails the subject's header, and its unset slots at these offsets.
    fn trail_subject(&mut self, offsets: &[i32]) {
        let (slow, bytes) = (self.slow(), (offsets.len() as i32 + 1) * UNDO);
        emit!(self
            ; lea TEMP, [TRAIL + bytes]; cmp TEMP, [WALKER + at!(machine.heap.trail.end)]; ja =>slow
            ; mov CELL, [HEAP + SUBJECT * 8]
            ; mov [TRAIL + at!(Undo, addr)], SUBJECT_D; mov [TRAIL + at!(Undo, cell)], CELL
        );
        for (&offset, entry) in offsets.iter().zip((UNDO..).step_by(UNDO as usize)) {
            emit!(self
                ; lea ARG_D, [SUBJECT + offset]; mov [TRAIL + entry + at!(Undo, addr)], ARG_D
                ; mov QWORD [TRAIL + entry + at!(Undo, cell)], 0
            );
        }
        emit!(self; mov TRAIL, TEMP);
    }

    /// Puts into `OTHER_ADDR` the distance from the heap's top to a token, as a header holds it.
    /// There is still room for `cells` more cells afterwards.
    fn token_for(&mut self, cells: usize) {
        let has_token = self.label();
        let new_token = self.rarely(move |this| {
            this.need_cells(cells + 2);
            this.push_frame(FULFIL);
            emit!(this; mov [TEMP + at!(Frame, node)], TOP_D);
            this.write_cell(0, PENDING);
            this.write_cell(1, PENDING);
            emit!(this; add TOP, 2; mov OTHER_ADDR_D, -2; jmp =>has_token);
        });
        self.newest_frame();
        emit!(self
            ; cmp DWORD [TEMP + at!(Frame, pc)], FULFIL as i32; jne =>new_token
            ; mov OTHER_ADDR_D, [TEMP + at!(Frame, node)]; sub OTHER_ADDR, TOP
            ; cmp OTHER_ADDR, -(TOKEN_REACH as i32); jle =>new_token
            ; =>has_token
            ; shl OTHER_ADDR_D, 8
        );
    }

    /// Copies a template to the top of the heap, to which `OTHER` refers. [`Self::need_cells`] must
    /// have covered it, and [`Self::token_for`] its `promises`.
    pub fn copy(&mut self, template: &Template, promises: &[u32]) {
        for (&(from, plus), at) in template.cells.iter().zip(0..) {
            let cell = Cell::ZERO.plus(plus);
            if promises.contains(&at) {
                emit!(self
                    ; lea ARG_D, [OTHER_ADDR + i32::from(UNRESOLVED) - (at << 8) as i32]
                    ; mov TEMP, QWORD i64::from(cell.payload()) << 32; or TEMP, ARG
                    ; mov [HEAP + TOP * 8 + at as i32 * 8], TEMP
                );
            } else if from == ZERO {
                self.write_cell(at as usize, cell);
            } else {
                let value = self.word((from, plus));
                emit!(self; mov [HEAP + TOP * 8 + at as i32 * 8], Rq(value));
            }
        }
        for &(to, at) in &template.names {
            let value = self.word((NEW, u64::from(at) << 32));
            emit!(self; mov [WALKER + register(to)], Rq(value));
        }
        emit!(self; add TOP, template.cells.len() as i32);
    }

    /// Returns the number of a register with a word's value: `TEMP`, or `OTHER`, which stands for [`NEW`].
    fn word(&mut self, (from, plus): Word) -> u8 {
        match from {
            NEW if plus == 0 => return 6,
            NEW => emit!(self; mov TEMP, QWORD plus as i64; add TEMP, OTHER),
            ZERO => emit!(self; mov TEMP, QWORD Cell::ZERO.plus(plus).bits() as i64),
            _ => emit!(self; mov TEMP, [WALKER + register(from)]),
        }
        8
    }
}
