//! Native code for the nodes that the walk comes to: resolving them, passing them and taking them up.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, FREE, INT, RESOLVED, Table, WATCHED, at, emit};
use crate::engine::choice::{Among, Choice};
use crate::engine::heap::Watch;
use crate::engine::program::{Kind, TypeCode};
use crate::engine::unify::Machine;
use crate::engine::walk::STIRRED;
use crate::grammar::TypeId;

/// The interpreter looks again at the passed nodes that native code has skipped, so it skips few.
const MAX_SKIPPED: i8 = 32;

impl Assembler<'_> {
    /// The code that all leaves share.
    pub fn walking(&mut self) {
        self.default_entry(Table::Step);
        emit!(self; jmp ->exit_walk);
        self.default_entry(Table::Node);
        self.default_entry(Table::Free);
        emit!(self; jmp ->exit_visit);
        self.default_entry(Table::Leaf);
        emit!(self; jmp ->exit_take);
        self.entry(Table::Step, 0);
        self.ascend();

        for ty in self.program.model.types.all() {
            if self.is_always_passed(ty) {
                self.entry(Table::Free, ty.0);
            }
        }
        emit!(self; ->pass:);
        self.pass();
        self.walk_on();
        self.unknown();
        self.sweep();
    }

    pub fn is_always_passed(&self, ty: TypeId) -> bool {
        self.program.ty(ty).kind == Kind::Open && !self.program.ty(ty).late
    }

    /// The ways into each type that has been seen.
    pub fn types(&mut self) {
        let decisions = self.decisions();
        for ty in self.seen.ones().map(|ty| TypeId(ty as u32)) {
            let code = self.program.ty(ty);
            if code.kind == Kind::Open {
                continue;
            }
            let all = self.index.known_leaves(ty);
            if code.kind != Kind::Branch || all.is_some() {
                self.entry(Table::Free, ty.0);
                self.arrive(ty, false);
                match all.filter(|_| code.kind == Kind::Branch) {
                    Some(candidates) => self.choose(candidates, false),
                    None => self.dispatch(Table::Leaf),
                }
            }
            if let Some(root) = self.index.root(ty) {
                self.node_entry(ty);
                self.decision(ty, root, &decisions);
            } else if code.kind == Kind::Atom {
                self.entry(Table::Leaf, ty.0);
                self.store_cell(Machine::free(self.program, ty));
                self.walk_on();
            } else if let Some(label) = self.leaves[ty.index()] {
                self.leaf(ty, label);
            }
        }
    }

    /// The walk has come to a node with slots of this type.
    pub fn node_entry(&mut self, ty: TypeId) {
        self.entry(Table::Node, ty.0);
        if let Some(label) = self.nodes[ty.index()] {
            emit!(self; =>label);
        }
        self.arrive(ty, true);
    }

    /// The walk has come to the node at `ADDR`. Passes it if it is late.
    fn arrive(&mut self, ty: TypeId, has_slots: bool) {
        if self.program.ty(ty).late {
            emit!(self; cmp DWORD [CONTEXT + at!(swept)], 0; jne >is_due; mov ARG_D, ty.0 as i32);
            if !has_slots {
                // Room on the trail comes with fuel, so this write takes some, though it tries nothing.
                emit!(self
                    ; test CELL, CELL
                    ; jnz ->pass
                    ; dec DWORD [CONTEXT + at!(fuel)]
                    ; js ->exit_visit
                    ; inc DWORD [CONTEXT + at!(goals_run)]
                );
                self.store_cell(Machine::free(self.program, ty));
            }
            emit!(self; jmp ->pass; is_due:);
        }
        let empty = self.rarely(move |this| emit!(this; mov ARG_D, ty.0 as i32; jmp ->exit_visit));
        emit!(self; dec DWORD [CONTEXT + at!(fuel)]; js =>empty);
    }

    /// Adds the node at `ADDR`, whose type is in `ARG`, to the passed ones.
    pub fn pass(&mut self) {
        emit!(self
            ; mov OTHER_ADDR_D, [CONTEXT + at!(passed_len)]
            ; cmp OTHER_ADDR_D, [CONTEXT + at!(passed_capacity)]
            ; jae ->exit_visit
            ; mov TEMP, [CONTEXT + at!(passed)]
            ; mov [TEMP + OTHER_ADDR * 4], ADDR_D
            ; inc OTHER_ADDR_D
            ; mov [CONTEXT + at!(passed_len)], OTHER_ADDR_D
        );
    }

    /// Notes that a passed node may have changed.
    pub fn stir(&mut self) {
        emit!(self; mov DWORD [CONTEXT + at!(quiet_end)], STIRRED as i32);
    }

    /// The walk has come to a free or watched node. `ARG` holds its slot's declared type.
    fn unknown(&mut self) {
        emit!(self
            ; ->unknown:
            ; mov TEMP, CELL
            ; shr TEMP, 32
            ; cmp TAG, WATCHED
            ; je >watched
            ; test TEMP_D, TEMP_D
            ; cmovnz ARG_D, TEMP_D
        );
        self.dispatch(Table::Free);
        emit!(self; watched:);
        self.stir();
        emit!(self
            ; mov ARG_D, [HEAP + TEMP * 8 + Watch::TYPE * 8 + 4]
            ; mov OTHER, [HEAP + TEMP * 8 + Watch::HIGH * 8]
            ; mov OTHER_ADDR, [HEAP + TEMP * 8 + Watch::LOW * 8]
            ; test OTHER, OTHER
            ; jz ->pass
            ; test OTHER_ADDR, OTHER_ADDR
            ; jz ->pass
        );
        self.type_code();
        emit!(self
            ; cmp BYTE [TEMP + at!(TypeCode, late)], 0
            ; jne ->exit_visit
            ; lea TEMP, [BYTE OTHER_ADDR - INT]
            ; sub OTHER, OTHER_ADDR
            ; or TEMP, OTHER
            ; test TEMP_TAG, 15
            ; jnz ->exit_visit
            ; dec DWORD [CONTEXT + at!(fuel)]
            ; js ->exit_visit
        );
        self.push_choice(Among::SmallIntegers);
        emit!(self
            ; shr OTHER, 4
            ; mov QWORD [TEMP + at!(Choice, next)], 0
            ; mov [TEMP + at!(Choice, last)], OTHER
            ; jmp ->next_alternative
        );
    }

    /// Takes up the next passed node, if it is near and not a watched one.
    fn sweep(&mut self) {
        emit!(self
            ; ->sweep:
            ; xor STEP_D, STEP_D
            ; mov OTHER_ADDR_D, [CONTEXT + at!(swept)]
            ; test OTHER_ADDR_D, OTHER_ADDR_D
            ; jnz >has_begun
            ; mov OWN_D, [CONTEXT + at!(passed_len)]
            ; mov [CONTEXT + at!(quiet_end)], OWN_D
            ; has_begun:
            ; lea OWN_D, [BYTE OTHER_ADDR + MAX_SKIPPED]
            ; cmp OWN_D, [CONTEXT + at!(passed_len)]
            ; cmova OWN_D, [CONTEXT + at!(passed_len)]
            ; mov OTHER, [CONTEXT + at!(passed)]
            ; dec OTHER_ADDR_D
            ; next:
            ; inc OTHER_ADDR_D
            ; cmp OTHER_ADDR_D, OWN_D
            ; jae ->exit_walk
            ; mov ADDR_D, [OTHER + OTHER_ADDR * 4]
        );
        self.load();
        emit!(self
            ; cmp TAG, RESOLVED
            ; jae <next
            ; mov ARG, CELL
            ; shr ARG, 32
            ; cmp TAG, WATCHED
            ; je ->exit_walk
        );
        self.type_code();
        emit!(self
            ; cmp BYTE [TEMP + at!(TypeCode, kind)], Kind::Open as i8
            ; je <next
            ; inc OTHER_ADDR_D
            ; mov [CONTEXT + at!(swept)], OTHER_ADDR_D
            ; cmp TAG, FREE
            ; je ->unknown
        );
        self.dispatch(Table::Node);
    }
}
