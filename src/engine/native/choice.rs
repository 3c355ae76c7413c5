//! Native code for the instructions that choose among alternatives, and that return to a choice.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{ATOM, Assembler, INT, SAVED, STORES, WATCHED, at, emit, shift};
use super::border::tables;
use crate::engine::cell::Cell;
use crate::engine::code::{Guard, NEXT_INTEGER, Pc, Style, Switch};
use crate::engine::heap::{Undo, Watch};
use crate::engine::program::TypeInfo;
use crate::engine::walker::{Choice, Progress};
use crate::grammar::TypeId;

const PROGRESS: i32 = size_of::<Progress>() as i32;

impl<'a> Assembler<'a> {
    /// Puts the address of the choice at the place in `ARG` into `TEMP`.
    fn choice(&mut self) {
        emit!(self; mov TEMP, ARG; shl TEMP, shift::<Choice>(); add TEMP, [WALKER + at!(choices.start)]);
    }

    /// The words of the walker's progress that this style changes.
    fn progress_words(&self) -> Vec<i32> {
        match self.code.style {
            Style::Plain => Vec::new(),
            Style::Counted => vec![at!(Progress, steps), at!(Progress, depth)],
            _ => (0..PROGRESS).step_by(8).collect(),
        }
    }

    /// Leaves a choice whose `next` is in `OTHER_ADDR`. It keeps `CELL` and `ADDR`.
    fn push_choice(&mut self, pc: Pc) {
        let slow = self.slow();
        emit!(self; mov ARG, [WALKER + at!(choices.len)]; cmp ARG, [WALKER + at!(choices.room)]; jae =>slow);
        if self.code.style != Style::Plain {
            emit!(self
                ; cmp ARG, [WALKER + at!(progress_at.room)]; jae =>slow
                ; imul TEMP, ARG, PROGRESS; add TEMP, [WALKER + at!(progress_at.start)]
                ; inc QWORD [WALKER + at!(progress_at.len)]
            );
            for word in (0..PROGRESS).step_by(8) {
                emit!(self; mov OTHER, [WALKER + at!(progress) + word]; mov [TEMP + word], OTHER);
            }
        }
        self.choice();
        self.free_frame();
        emit!(self
            ; inc ARG; mov [WALKER + at!(choices.len)], ARG
            ; mov [WALKER + at!(frames.len)], OTHER; mov [TEMP + at!(Choice, frames)], OTHER_D
            ; mov DWORD [TEMP + at!(Choice, pc)], pc as i32
            ; mov [TEMP + at!(Choice, next)], OTHER_ADDR
            ; mov [TEMP + at!(Choice, subject)], SUBJECT_D
            ; mov [TEMP + at!(Choice, node)], NODE_D
            ; mov [TEMP + at!(Choice, up)], UP_D
            ; mov [TEMP + at!(Choice, mark.cells)], TOP_D; mov PROTECTED_D, TOP_D
            ; mov ARG, TRAIL; sub ARG, [WALKER + at!(machine.heap.trail.start)]; shr ARG, shift::<Undo>()
            ; mov [TEMP + at!(Choice, mark.trail)], ARG_D
            ; mov ARG, [rsp + STORES]; mov [TEMP + at!(Choice, mark.stores)], ARG
            ; mov ARG_D, [WALKER + at!(cursor)]; mov [TEMP + at!(Choice, cursor)], ARG_D
            ; mov ARG_D, [WALKER + at!(settled)]; mov [TEMP + at!(Choice, settled)], ARG_D
            ; mov ARG, [WALKER + at!(passed.len)]; mov [TEMP + at!(Choice, passed)], ARG_D
            ; mov QWORD [TEMP + at!(Choice, census)], 0
        );
    }

    pub fn backtrack(&mut self) {
        let (slow, older) = (self.slow(), -(size_of::<Choice>() as i32));
        emit!(self; mov ARG, [WALKER + at!(choices.len)]; dec ARG; jz =>slow);
        self.choice();
        emit!(self
            ; mov CELL, [TEMP + at!(Choice, mark.stores)]; cmp CELL, [rsp + STORES]; jne =>slow
            ; cmp QWORD [TEMP + at!(Choice, census)], 0; jne =>slow
            ; mov [WALKER + at!(choices.len)], ARG
            ; mov QWORD [WALKER + at!(machine.woken.len)], 0
        );
        if self.code.style != Style::Plain {
            emit!(self
                ; mov [WALKER + at!(progress_at.len)], ARG
                ; imul ARG, ARG, PROGRESS; add ARG, [WALKER + at!(progress_at.start)]
            );
        }
        for word in self.progress_words() {
            emit!(self; mov CELL, [ARG + word]; mov [WALKER + at!(progress) + word], CELL);
        }
        emit!(self
            ; mov ARG_D, [TEMP + at!(Choice, mark.trail)]
            ; shl ARG, shift::<Undo>(); add ARG, [WALKER + at!(machine.heap.trail.start)]
            ; cmp TRAIL, ARG; je BYTE >undone
            ; undo:
            ; sub TRAIL, BYTE size_of::<Undo>() as i8
            ; mov ADDR_D, [TRAIL + at!(Undo, addr)]; mov CELL, [TRAIL + at!(Undo, cell)]
            ; mov [HEAP + ADDR * 8], CELL
            ; cmp TRAIL, ARG; jne BYTE <undo
            ; undone:
            ; mov TOP_D, [TEMP + at!(Choice, mark.cells)]
            ; mov SUBJECT_D, [TEMP + at!(Choice, subject)]
            ; mov NODE_D, [TEMP + at!(Choice, node)]
            ; mov UP_D, [TEMP + at!(Choice, up)]
            ; mov CELL, [TEMP + at!(Choice, next)]; mov [WALKER + at!(next)], CELL
            ; mov CELL_D, [TEMP + at!(Choice, cursor)]; mov [WALKER + at!(cursor)], CELL_D
            ; mov CELL_D, [TEMP + at!(Choice, settled)]; mov [WALKER + at!(settled)], CELL_D
            ; mov CELL_D, [TEMP + at!(Choice, passed)]; mov [WALKER + at!(passed.len)], CELL
            ; mov PROTECTED_D, [TEMP + older + at!(Choice, mark.cells)]
            ; mov CELL_D, [TEMP + older + at!(Choice, frames)]; mov [WALKER + at!(frames.len)], CELL
            ; mov ARG_D, [TEMP + at!(Choice, pc)]
        );
        self.dispatch();
    }

    pub fn count(&mut self, step: Option<TypeId>) {
        let slow = self.slow();
        emit!(self; mov CELL, [WALKER + at!(moves)]; inc CELL; cmp CELL, [WALKER + at!(max_moves)]; jae =>slow);
        if let Some(leaf) = step {
            emit!(self
                ; mov ARG, [WALKER + at!(progress.steps)]; inc ARG
                ; cmp ARG, [WALKER + at!(max_steps)]; ja =>slow
                ; mov [WALKER + at!(progress.steps)], ARG
                ; mov DWORD [WALKER + at!(steering.last_step)], leaf.0 as i32
            );
        }
        emit!(self; mov [WALKER + at!(moves)], CELL; inc QWORD [WALKER + at!(progress.depth)]);
    }

    /// Loads the cell at the end of a route from the subject, or jumps if the route is not built yet.
    /// It changes `ADDR`, `ARG` and `TEMP`.
    fn probe(&mut self, route: &[u32], unbuilt: DynamicLabel) {
        let sizes = tables(self.program, self.code).0 as i64 + i64::from(at!(TypeInfo, size));
        emit!(self; lea ADDR_D, [SUBJECT + route[0] as i32]);
        self.load();
        for &offset in &route[1..] {
            self.need_header(unbuilt);
            // Every node with slots has a first one.
            if offset > 1 {
                emit!(self
                    ; shr CELL, 32; shl CELL, shift::<TypeInfo>(); mov TEMP, QWORD sizes
                    ; cmp DWORD [TEMP + CELL], offset as i32; jbe =>unbuilt
                );
            }
            emit!(self; add ADDR_D, offset as i32);
            self.load();
        }
    }

    pub fn switch(&mut self, switch: &'a Switch) {
        let (slow, by_value) = (self.slow(), self.label());
        let unbuilt =
            switch.types.iter().find(|(ty, _)| *ty == TypeId::TOP).map_or(slow, |&(_, pc)| self.target(pc));
        self.probe(&switch.route, unbuilt);
        if !switch.types.is_empty() {
            emit!(self; cmp TAG, ATOM; ja =>by_value; cmp TAG, WATCHED; je =>slow; shr CELL, 32);
            for &(ty, pc) in &switch.types {
                let target = self.target(pc);
                emit!(self; cmp CELL_D, ty.0 as i32; je =>target);
            }
            emit!(self; jmp =>slow);
        }
        emit!(self; =>by_value);
        let (singles, ranges): (Vec<_>, Vec<_>) =
            switch.values.iter().partition(|(least, most, _)| least == most);
        for &(value, _, pc) in singles {
            let target = self.target(pc);
            self.compare(value);
            emit!(self; je =>target);
        }
        if !ranges.is_empty() {
            self.test_int();
            emit!(self; jnz =>slow);
        }
        for &(least, most, pc) in ranges {
            let target = self.target(pc);
            self.compare(least);
            emit!(self; jl BYTE >outside);
            self.compare(most);
            emit!(self; jle =>target; outside:);
        }
        emit!(self; jmp =>slow);
    }

    /// Jumps if `CELL` and `OTHER` are different immediate constants. It changes `TEMP` and both of them.
    pub fn if_clash(&mut self, clash: DynamicLabel) {
        emit!(self
            ; cmp CELL, OTHER; je BYTE >no_clash
            ; mov TEMP_D, Cell::IMMEDIATE as i32 * 0x1_0001
            ; bt TEMP_D, CELL_D; jnc BYTE >no_clash
            ; bt TEMP_D, OTHER_D; jc =>clash
            ; no_clash:
        );
    }

    /// Jumps if a guard on the slots of two nodes fails.
    fn guard_within(&mut self, guard: &Guard, ty: TypeId, offsets: &[u32], fails: DynamicLabel) {
        let holds = self.label();
        for route in [&guard.right, &guard.left] {
            emit!(self; mov OTHER_ADDR, ADDR);
            self.probe(route, holds);
            self.need_header(holds);
            emit!(self; shr CELL, 32; cmp CELL_D, ty.0 as i32; jne =>holds);
        }
        emit!(self; mov ARG, ADDR; mov [rsp + SAVED[0]], OTHER_ADDR);
        for &offset in offsets {
            emit!(self; mov CELL, [HEAP + ARG * 8 + offset as i32 * 8]);
            self.follow();
            emit!(self; jb >unknown; mov OTHER, [rsp + SAVED[0]]; mov OTHER, [HEAP + OTHER * 8 + offset as i32 * 8]);
            self.follow_other();
            self.if_clash(fails);
            emit!(self; unknown:);
        }
        emit!(self; =>holds);
    }

    /// Jumps if a guard fails.
    fn guard(&mut self, guard: &Guard, fails: DynamicLabel) {
        if let Some((ty, offsets)) = &guard.within {
            return self.guard_within(guard, *ty, offsets, fails);
        }
        let (holds, slow) = (self.label(), self.slow());
        let not_integers = if guard.is_identity() {
            self.rarely(move |this| {
                this.if_clash(fails);
                emit!(this; jmp =>holds);
            })
        } else {
            holds
        };
        self.probe(&guard.right, holds);
        emit!(self; mov OTHER, CELL);
        self.probe(&guard.left, holds);
        emit!(self
            ; lea ARG_D, [BYTE CELL - INT]; lea TEMP_D, [BYTE OTHER - INT]; or ARG_D, TEMP_D
            ; test ARG_TAG, 15; jnz =>not_integers
        );
        if guard.plus != 0 {
            emit!(self; mov TEMP, QWORD i64::from(guard.plus) << 4; add OTHER, TEMP; jo =>slow);
        }
        emit!(self; cmp CELL, OTHER);
        self.unless(guard.comparison, fails);
        emit!(self; =>holds);
    }

    pub fn try_leaf(&mut self, guards: &[Guard], rivals: &[Guard], leaf: Pc, otherwise: Pc) {
        let (then, leaf, skip, push) = (leaf, self.target(leaf), self.target(otherwise), self.label());
        guards.iter().for_each(|guard| self.guard(guard, skip));
        for (at, rival) in rivals.iter().enumerate() {
            let fails = if at + 1 == rivals.len() { leaf } else { self.label() };
            self.guard(rival, fails);
            if fails != leaf {
                emit!(self; jmp =>push; =>fails);
            }
        }
        emit!(self; =>push; xor OTHER_ADDR_D, OTHER_ADDR_D);
        self.push_choice(otherwise);
        self.jump(then);
    }

    /// Takes a value of a range of small integers, in ascending order.
    pub fn next_integer(&mut self, is_first: bool) {
        let (slow, then) = (self.slow(), self.target(NEXT_INTEGER + 1));
        self.need_fuel();
        if is_first {
            emit!(self; xor OTHER_ADDR_D, OTHER_ADDR_D);
        } else {
            emit!(self; mov OTHER_ADDR, [WALKER + at!(next)]);
        }
        // Once the choice is pushed it is too late for the interpreter, so all room is checked first.
        self.need_room_to_wake();
        emit!(self
            ; cmp TRAIL, [WALKER + at!(machine.heap.trail.end)]; jae =>slow
            ; mov ADDR_D, [HEAP + SUBJECT * 8 + 4]
            ; mov CELL, [HEAP + ADDR * 8 + Watch::LOW * 8]; mov OTHER, [HEAP + ADDR * 8 + Watch::HIGH * 8]
            ; lea ARG_D, [BYTE CELL - INT]; lea TEMP_D, [BYTE OTHER - INT]; or ARG_D, TEMP_D
            ; test ARG_TAG, 15; jnz =>slow
            ; mov ARG, OTHER_ADDR; shl ARG, 4; add CELL, ARG
            ; cmp CELL, OTHER; je >is_last
            ; inc OTHER_ADDR
        );
        self.push_choice(NEXT_INTEGER);
        emit!(self; is_last:; mov OTHER, CELL; mov ADDR, SUBJECT; mov CELL, [HEAP + SUBJECT * 8]);
        self.store();
        self.wake_watched();
        emit!(self; dec FUEL; jmp =>then);
    }
}
