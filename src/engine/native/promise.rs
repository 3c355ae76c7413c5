//! Native code for sealing and promising plain nodes. `walker/promise.rs` says what that means.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, REF, RESOLVED, UNRESOLVED, at, bits, emit, register};
use crate::engine::cell::Cell;
use crate::engine::code::{Duty, FULFIL, Needs, Register, START, offsets};
use crate::engine::heap::{KEPT, PENDING};
use crate::engine::walker::{Frame, TOKEN_REACH};

impl<'a> Assembler<'a> {
    /// Jumps if the spot has a promise that is kept. It changes `ARG`.
    pub fn if_kept(&mut self, kept: DynamicLabel) {
        emit!(self
            ; cmp TAG, UNRESOLVED; jne BYTE >not_kept
            ; movsxd ARG, CELL_D; sar ARG, 8; jz BYTE >not_kept
            ; add ARG, ADDR
            ; cmp DWORD [HEAP + ARG * 8 + 4], KEPT.payload() as i32; je =>kept
            ; not_kept:
        );
    }

    /// Jumps unless the unresolved header in `CELL` has a promise that is kept. Its address is in
    /// the register with the number `node`. It changes `ARG`.
    pub fn need_kept(&mut self, node: u8, otherwise: DynamicLabel) {
        emit!(self
            ; movsxd ARG, CELL_D; sar ARG, 8; jz =>otherwise
            ; add ARG, Rq(node)
            ; cmp DWORD [HEAP + ARG * 8 + 4], KEPT.payload() as i32; jne =>otherwise
        );
    }

    /// Jumps unless some slots of the node at `OTHER_ADDR` are settled.
    fn need_settled(&mut self, needs: Needs, otherwise: DynamicLabel) {
        for offset in offsets(needs) {
            let settled = self.label();
            let no_constant = self.rarely(move |this| {
                this.follow();
                this.if_settled(settled);
                emit!(this; jmp =>otherwise);
            });
            emit!(self
                ; mov CELL, [HEAP + OTHER_ADDR * 8 + offset as i32 * 8]
                ; cmp TAG, REF; jbe =>no_constant
                ; =>settled
            );
        }
    }

    pub fn seal(&mut self, from: Register, needs: Needs) {
        let next = self.next();
        self.load_register(from);
        emit!(self; cmp TAG, UNRESOLVED; jne =>next; mov OTHER_ADDR, ADDR; mov OTHER, CELL);
        self.need_settled(needs, next);
        emit!(self; mov ADDR, OTHER_ADDR; mov CELL, OTHER; shr OTHER, 32; shl OTHER, 32; or OTHER, BYTE RESOLVED);
        self.store();
    }

    /// The machine's registers are free by now, so they hold the nodes to promise, or 0.
    pub fn last_call(&mut self, offset: u32, header: Cell, duties: &'a [Duty]) {
        let (entry, next, has_token) = (self.callee(offset, header), self.next(), self.label());
        // `OTHER` is the leftover, and `TEMP` is 0 until a token is needed.
        emit!(self; mov OTHER_D, bits(PENDING) as i32; xor TEMP_D, TEMP_D);
        let mut promises = 0;
        for &duty in duties {
            let met = self.label();
            match duty {
                Duty::Settled { offset, may_be_left } => {
                    self.load_own(offset);
                    self.if_settled(met);
                    if may_be_left {
                        emit!(self
                            ; cmp OTHER_TAG, REF; je =>next
                            ; mov OTHER, ADDR; shl OTHER, 32; or OTHER, BYTE REF; mov TEMP, ADDR
                        );
                    } else {
                        emit!(self; jmp =>next);
                    }
                }
                Duty::Plain { offset, is_nested, needs } => {
                    if is_nested {
                        emit!(self; lea ADDR_D, [OTHER_ADDR + offset as i32]);
                        self.load();
                    } else {
                        self.load_own(offset);
                    }
                    emit!(self; mov OTHER_ADDR, ADDR; mov QWORD [WALKER + register(promises)], 0);
                    self.if_settled(met);
                    self.need_settled(needs, next);
                    emit!(self; mov [WALKER + register(promises)], OTHER_ADDR; mov TEMP, OTHER_ADDR);
                    promises += 1;
                }
            }
            emit!(self; =>met);
        }
        let new_token = self.rarely(move |this| {
            this.need_cells(2);
            emit!(this; mov [HEAP + TOP * 8 + 8], OTHER);
            this.write_cell(0, PENDING);
            this.push_frame(FULFIL);
            emit!(this; mov [TEMP + at!(Frame, node)], TOP_D; mov OTHER_ADDR, TOP; add TOP, 2; jmp =>has_token);
        });
        emit!(self; test TEMP, TEMP; jz =>entry);
        self.newest_frame();
        emit!(self
            ; cmp DWORD [TEMP + at!(Frame, pc)], FULFIL as i32; jne =>new_token
            ; mov OTHER_ADDR_D, [TEMP + at!(Frame, node)]
            ; lea ARG, [OTHER_ADDR + TOKEN_REACH as i32]; cmp ARG, TOP; jbe =>new_token
            ; cmp OTHER_TAG, REF; jne =>has_token
            ; cmp OTHER, [HEAP + OTHER_ADDR * 8 + 8]; jne =>new_token
            ; =>has_token
        );
        for promise in 0..promises {
            emit!(self
                ; mov ADDR, [WALKER + register(promise)]
                ; test ADDR, ADDR; jz >skipped
                ; mov ARG, OTHER_ADDR; sub ARG, ADDR; shl ARG, 8
                ; movsxd TEMP, ARG_D; cmp TEMP, ARG; jne >skipped
                ; mov CELL, [HEAP + ADDR * 8]
                ; mov OTHER, CELL; shr OTHER, 32; shl OTHER, 32
                ; or ARG_D, UNRESOLVED as i32; or OTHER, ARG
            );
            self.store();
            emit!(self; skipped:);
        }
        emit!(self; jmp =>entry);
    }

    pub fn fulfil(&mut self) {
        let leftover = self.target(START);
        emit!(self; mov ADDR, NODE; mov CELL, [HEAP + NODE * 8]);
        self.store_cell(KEPT);
        emit!(self; cmp BYTE [HEAP + NODE * 8 + 8], REF; je =>leftover);
        self.pop_frame();
    }
}
