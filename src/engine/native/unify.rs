//! Native code that unifies a slot with a value.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, CALLER, Exits, REF, SAVED, WATCHED, at, bits, emit, register};
use crate::engine::cell::{Cell, Tag};
use crate::engine::code::{Place, Register};
use crate::grammar::Slot;

impl Assembler<'_> {
    /// Jumps unless `CELL` is unset or one of these free nodes. It changes `TEMP`.
    fn need_any_of(&mut self, cells: [Cell; 2], otherwise: DynamicLabel) {
        emit!(self; test CELL, CELL);
        for (at, &cell) in cells.iter().enumerate() {
            if cell != Cell::UNSET && !cells[..at].contains(&cell) {
                emit!(self; jz BYTE >is_among);
                self.compare(cell);
            }
        }
        emit!(self; jnz =>otherwise; is_among:);
    }

    pub fn constant(&mut self, slot: Place, value: Cell, declared: Cell) {
        if !value.is_immediate() {
            emit!(self; mov OTHER, QWORD bits(value));
            return self.unify_slot(slot, declared, declared);
        }
        let (slow, fail, next) = (self.slow(), self.fail(), self.next());
        let unequal = self.rarely(move |this| {
            emit!(this; cmp TAG, WATCHED; ja =>fail);
            if value.is(Tag::Int) {
                emit!(this; jb >is_free; mov OTHER, QWORD bits(value));
                this.bind_watched();
                emit!(this; is_free:);
            }
            this.need_any_of([declared; 2], slow);
            this.store_cell(value);
            emit!(this; jmp =>next);
        });
        self.load_slot(slot);
        self.compare(value);
        emit!(self; jne =>unequal);
    }

    pub fn same(&mut self, slot: Place, from: Register, declared: Cell, own: Cell) {
        emit!(self; mov OTHER, [WALKER + register(from)]);
        self.unify_slot(slot, declared, own);
    }

    /// Unifies a slot with the value in `OTHER`.
    fn unify_slot(&mut self, slot: Place, declared: Cell, own: Cell) {
        let (slow, fail, next) = (self.slow(), self.fail(), self.next());
        // The slot is bound, and the value may be free.
        let bind_value = self.rarely(move |this| {
            emit!(this; xchg CELL, OTHER; xchg ADDR, OTHER_ADDR);
            this.need_any_of([declared; 2], slow);
            this.bind(next);
        });
        let bound = self.rarely(move |this| {
            emit!(this
                ; test OTHER_TAG, OTHER_TAG; jz =>bind_value
                ; cmp TAG, WATCHED; je >is_watched
                ; cmp TAG, REF; ja >is_constant
                ; cmp OTHER_TAG, REF; ja =>fail
                ; cmp OTHER_TAG, WATCHED; je =>fail
                ; cmp ADDR_D, OTHER_ADDR_D; je =>next
                ; mov DWORD [rsp + CALLER], this.pc as i32
                ; jmp ->merge
                ; is_constant:
            );
            this.compare_constant(next);
            emit!(this; is_watched:; lea ARG_D, [BYTE OTHER - Tag::Int as i8]; test ARG_TAG, 15; jnz =>slow);
            this.bind_watched();
        });
        // Of two free nodes the newer gives way, if it says no more than the other.
        let both_free = self.rarely(move |this| {
            emit!(this
                ; cmp ADDR_D, OTHER_ADDR_D; je =>next; ja >slot_is_newer
                ; cmp CELL, OTHER; je =>bind_value
                ; test CELL, CELL; jnz =>slow
                ; slot_is_newer:
                ; test OTHER, OTHER; jnz >gives_way
                ; test CELL, CELL; jnz =>slow
                ; gives_way:
            );
            this.link();
            emit!(this; jmp =>next);
        });
        self.follow_other();
        self.load_slot(slot);
        emit!(self; test TAG, TAG; jnz =>bound);
        self.need_any_of([declared, own], slow);
        emit!(self; test OTHER_TAG, OTHER_TAG; jz =>both_free);
        self.bind_here();
    }

    /// Overwrites the spot with the other spot's value.
    fn bind_here(&mut self) {
        emit!(self; cmp OTHER_TAG, REF; ja BYTE >is_constant; mov OTHER, OTHER_ADDR; shl OTHER, 32; or OTHER, BYTE REF; is_constant:);
        self.store();
    }

    fn bind(&mut self, then: DynamicLabel) {
        self.bind_here();
        emit!(self; jmp =>then);
    }

    /// Fails if the two spots, of which the first is a constant, are sure to differ. It does not
    /// change them if they are the same, and leaves any other case to the interpreter.
    fn compare_constant(&mut self, same: DynamicLabel) {
        let (slow, fail) = (self.slow(), self.fail());
        emit!(self
            ; cmp CELL, OTHER; je =>same
            ; cmp OTHER_TAG, WATCHED; jbe =>slow
            ; and CELL_D, 15; mov TEMP_D, Cell::IMMEDIATE as i32; bt TEMP_D, CELL_D; jc =>fail
            ; jmp =>slow
        );
    }

    /// Assembles the code that merges the two spots, which are different nodes with slots, for the
    /// instruction at `CALLER`. `slots` is the address of the slot table.
    ///
    /// It does only nodes of one type whose slots need no more merging. Unlike the interpreter it
    /// forwards the header last, so that the interpreter can start again at any point.
    pub fn merging(&mut self, slots: usize) {
        let (slow, next, [kept, dropped, end]) = (self.label(), self.label(), SAVED);
        self.exits = Some(Exits { next, slow });
        emit!(self
            ; ->merge:
            ; xor OTHER, CELL; shr OTHER, 32; jnz =>slow
            ; cmp ADDR_D, OTHER_ADDR_D; jb BYTE >is_older; xchg ADDR, OTHER_ADDR; is_older:
            ; mov [rsp + kept], ADDR; mov [rsp + dropped], OTHER_ADDR
            ; shr CELL, 32; shl CELL, 4; mov TEMP, QWORD slots as i64
            ; mov ARG, [TEMP + CELL]; mov TEMP, [TEMP + CELL + 8]; mov [rsp + end], TEMP
            ; sub ARG, size_of::<Slot>() as i32
            ; =>next
            ; add ARG, size_of::<Slot>() as i32; cmp ARG, [rsp + end]; jae >merged
            ; mov ADDR_D, [ARG + at!(Slot, offset)]; mov OTHER_ADDR, ADDR
            ; add ADDR, [rsp + dropped]; add OTHER_ADDR, [rsp + kept]
            ; mov OTHER, [HEAP + OTHER_ADDR * 8]
        );
        self.follow_other();
        self.load();
        // The spot is to be the one that says less, or else the newer.
        emit!(self
            ; ja >is_constant
            ; cmp CELL, OTHER; jne >differ
            ; cmp ADDR_D, OTHER_ADDR_D; je =>next
            ; ja BYTE >is_newer; xchg ADDR, OTHER_ADDR; is_newer:
            ; test TAG, TAG; jz >gives_way; jmp =>slow
            ; is_constant:
            ; test OTHER_TAG, OTHER_TAG; jz >swap
        );
        self.compare_constant(next);
        emit!(self
            ; differ:
            ; test CELL, CELL; jz >gives_way
            ; test OTHER, OTHER; jz >swap
            ; test TAG, TAG; jz >is_free
            ; swap:
            ; xchg CELL, OTHER; xchg ADDR, OTHER_ADDR
            ; test CELL, CELL; jz >gives_way
            ; is_free:
            ; mov TEMP_D, [ARG + at!(Slot, declared)]; shl TEMP, 32; cmp CELL, TEMP; jne =>slow
            ; gives_way:
        );
        self.bind(next);
        emit!(self
            ; merged:
            ; mov ADDR, [rsp + dropped]; cmp BYTE [HEAP + ADDR * 8], Tag::Resolved as i8; jne >forward
            ; mov OTHER, [HEAP + ADDR * 8]; mov ADDR, [rsp + kept]; mov CELL, [HEAP + ADDR * 8]
        );
        self.store();
        emit!(self; forward:; mov ADDR, [rsp + dropped]; mov CELL, [HEAP + ADDR * 8]; mov OTHER_ADDR, [rsp + kept]);
        self.link();
        emit!(self; mov ARG_D, [rsp + CALLER]; inc ARG_D);
        self.dispatch();
        emit!(self; =>slow; mov ARG_D, [rsp + CALLER]; call ->serve);
        self.dispatch();
        self.exits = None;
    }
}
