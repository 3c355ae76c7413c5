//! Native code that makes choices and returns to them.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Table, at, emit};
use crate::engine::choice::{Among, Choice};
use crate::engine::heap::{Stores, Undo, Watch};
use crate::engine::index::Candidates;

const CHOICE: i32 = size_of::<Choice>() as i32;
const _: () = assert!(size_of::<Undo>() == 16 && size_of::<Stores>().is_multiple_of(4));

fn store_offsets() -> impl Iterator<Item = i32> {
    (0..size_of::<Stores>() as i32).step_by(4)
}

impl Assembler<'_> {
    /// Pushes a choice for the node at `ADDR`, and points `TEMP` at it for its alternatives.
    pub fn push_choice(&mut self, among: Among) {
        emit!(self
            ; mov TEMP, [CONTEXT + at!(choice)]
            ; add TEMP, CHOICE
            ; mov [CONTEXT + at!(choice)], TEMP
            ; mov [TEMP + at!(Choice, addr)], ADDR_D
            ; mov BYTE [TEMP + at!(Choice, among)], among as i8
            ; mov [TEMP + at!(Choice, saved.position.node)], NODE_D
            ; mov [TEMP + at!(Choice, saved.position.step)], STEP_D
            ; mov [TEMP + at!(Choice, saved.position.up)], UP_D
            ; mov [TEMP + at!(Choice, saved.mark.cells)], TOP_D
            ; mov [CONTEXT + at!(protected)], TOP_D
            ; mov ARG, TRAIL
            ; sub ARG, [CONTEXT + at!(trail_start)]
            ; shr ARG, 4
            ; mov [TEMP + at!(Choice, saved.mark.trail)], ARG_D
            ; mov ARG_D, [CONTEXT + at!(swept)]
            ; mov [TEMP + at!(Choice, saved.swept)], ARG_D
            ; mov ARG_D, [CONTEXT + at!(passed_len)]
            ; mov [TEMP + at!(Choice, saved.passed)], ARG_D
        );
        for offset in store_offsets() {
            emit!(self
                ; mov ARG_D, [CONTEXT + at!(stores) + offset]
                ; mov [TEMP + at!(Choice, saved.mark.stores) + offset], ARG_D
            );
        }
        self.free_frame();
        emit!(self; mov [CONTEXT + at!(kept_frames)], ARG_D; mov [TEMP + at!(Choice, saved.frames)], ARG_D);
    }

    /// Gives the node at `ADDR` the first candidate, and leaves a choice of the others.
    pub fn choose(&mut self, Candidates { start, end }: Candidates, has_slots: bool) {
        if start == end {
            emit!(self; jmp ->fail);
            return;
        }
        if start + 1 < end {
            self.push_choice(Among::Leaves);
            emit!(self
                ; mov QWORD [TEMP + at!(Choice, next)], start as i32 + 1
                ; mov QWORD [TEMP + at!(Choice, last)], end as i32 - 1
            );
        }
        let leaf = self.index.leaves[start as usize];
        if let Some(code) = self.leaves[leaf.index()].filter(|_| has_slots) {
            emit!(self; jmp =>code);
        } else {
            emit!(self; mov ARG_D, leaf.0 as i32);
            self.dispatch(Table::Leaf);
        }
    }

    pub fn backtracking(&mut self) {
        let unsettled = self.rarely(|this| {
            emit!(this
                ; cmp BYTE [CONTEXT + at!(must_pause)], 0
                ; jne ->exit_backtrack
                ; mov DWORD [CONTEXT + at!(woken_len)], 0
                ; mov BYTE [CONTEXT + at!(is_unsettled)], 0
                ; jmp ->fail
            );
        });
        emit!(self
            ; ->fail:
            ; mov rsp, [CONTEXT + at!(stack)]
            ; cmp BYTE [CONTEXT + at!(is_unsettled)], 0
            ; jne =>unsettled
            ; mov TEMP, [CONTEXT + at!(choice)]
            ; cmp BYTE [TEMP + at!(Choice, among)], Among::SmallIntegers as i8
            ; ja ->exit_backtrack
        );
        // Only the interpreter can drop what has been stored beside the heap.
        for offset in store_offsets() {
            emit!(self
                ; mov ARG_D, [CONTEXT + at!(stores) + offset]
                ; cmp ARG_D, [TEMP + at!(Choice, saved.mark.stores) + offset]
                ; jne ->exit_backtrack
            );
        }
        emit!(self; dec DWORD [CONTEXT + at!(fuel)]; js ->exit_backtrack);
        self.restore();
        self.next_alternative();
    }

    fn restore(&mut self) {
        emit!(self
            ; mov ARG_D, [TEMP + at!(Choice, saved.mark.trail)]
            ; shl ARG, 4
            ; add ARG, [CONTEXT + at!(trail_start)]
            ; cmp TRAIL, ARG
            ; je >undone
            ; undo:
            ; sub TRAIL, 16
            ; mov ADDR_D, [TRAIL + at!(Undo, addr)]
            ; mov CELL, [TRAIL + at!(Undo, cell)]
            ; mov [HEAP + ADDR * 8], CELL
            ; cmp TRAIL, ARG
            ; jne <undo
            ; undone:
            ; mov TOP_D, [TEMP + at!(Choice, saved.mark.cells)]
            ; mov NODE_D, [TEMP + at!(Choice, saved.position.node)]
            ; mov STEP_D, [TEMP + at!(Choice, saved.position.step)]
            ; mov UP_D, [TEMP + at!(Choice, saved.position.up)]
            ; mov ARG_D, [TEMP + at!(Choice, saved.swept)]
            ; mov [CONTEXT + at!(swept)], ARG_D
            ; mov ARG_D, [TEMP + at!(Choice, saved.passed)]
            ; mov [CONTEXT + at!(passed_len)], ARG_D
            ; mov ADDR_D, [TEMP + at!(Choice, addr)]
            ; mov CELL, [HEAP + ADDR * 8]
        );
    }

    /// Takes the next alternative of the choice that `TEMP` points at, for its spot.
    fn next_alternative(&mut self) {
        emit!(self
            ; ->next_alternative:
            ; mov OTHER, [TEMP + at!(Choice, next)]
            ; inc QWORD [TEMP + at!(Choice, next)]
            ; cmp OTHER, [TEMP + at!(Choice, last)]
            ; jne >kept
            ; sub QWORD [CONTEXT + at!(choice)], CHOICE
            ; mov ARG_D, [TEMP + at!(Choice, saved.mark.cells) - CHOICE]
            ; mov [CONTEXT + at!(protected)], ARG_D
            ; mov ARG_D, [TEMP + at!(Choice, saved.frames) - CHOICE]
            ; mov [CONTEXT + at!(kept_frames)], ARG_D
            ; kept:
            ; cmp BYTE [TEMP + at!(Choice, among)], Among::Leaves as i8
            ; jne >integer
            ; mov TEMP, [CONTEXT + at!(leaves)]
            ; mov ARG_D, [TEMP + OTHER * 4]
        );
        self.dispatch(Table::Leaf);
        emit!(self
            ; integer:
            ; mov TEMP, CELL
            ; shr TEMP, 32
            ; lea TEMP, [HEAP + TEMP * 8]
            ; shl OTHER, 4
            ; add OTHER, [TEMP + Watch::LOW * 8]
            ; call ->bind_watched
        );
        self.settle(0);
        self.walk_on();
    }
}
