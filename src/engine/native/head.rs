//! Native code for the instructions that apply a constraint's structure.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{ATOM, Assembler, INT, REF, STRING, UNRESOLVED, WATCHED, bits, emit, register};
use crate::engine::cell::{Cell, Tag};
use crate::engine::code::{Enter, Load, NEW, Place, Register, Template, ZERO};
use crate::grammar::TypeId;

impl<'a> Assembler<'a> {
    /// Hands the instruction to the interpreter if the search is due to pause.
    pub fn need_fuel(&mut self) {
        let slow = self.slow();
        emit!(self; test FUEL, FUEL; jle =>slow);
    }

    pub fn atom(&mut self, cell: Cell) {
        self.need_fuel();
        emit!(self; mov ADDR, SUBJECT; mov CELL, [HEAP + ADDR * 8]);
        self.store_cell(cell);
        emit!(self; dec FUEL);
    }

    pub fn claim(&mut self, header: Cell, size: u32, loads: &'a [Load]) {
        let claimed = self.label();
        let allocate = self.rarely(move |this| {
            // A resolved header is one that this instruction wrote before it paused.
            let slow = this.slow();
            emit!(this; test TAG, TAG; jnz =>slow);
            this.need_cells(size as usize);
            emit!(this; mov OTHER_ADDR, TOP);
            this.link();
            (0..size as usize).for_each(|at| this.write_cell(at, if at == 0 { header } else { Cell::UNSET }));
            emit!(this; mov SUBJECT, TOP; add TOP, size as i32; jmp =>claimed);
        });
        self.need_fuel();
        emit!(self; mov ADDR, SUBJECT; mov CELL, [HEAP + ADDR * 8]; cmp TAG, UNRESOLVED; jne =>allocate);
        self.store_cell(header);
        emit!(self; =>claimed; mov NODE, SUBJECT; mov OTHER_ADDR, SUBJECT);
        self.loads(0, loads);
        emit!(self; dec FUEL);
    }

    /// Puts the node at `OTHER_ADDR` into a register, and does its loads.
    fn loads(&mut self, to: Register, loads: &'a [Load]) {
        emit!(self; mov CELL, OTHER_ADDR; shl CELL, 32; or CELL, BYTE REF; mov [WALKER + register(to)], CELL);
        for &Load { offset, to, unset } in loads {
            let loaded = self.label();
            let unknown = self.rarely(move |this| {
                emit!(this; lea ADDR_D, [OTHER_ADDR + offset as i32]);
                if unset != Cell::UNSET {
                    emit!(this; test CELL, CELL; jnz >is_set);
                    this.store_cell(unset);
                    emit!(this; is_set:);
                }
                emit!(this; mov CELL, ADDR; shl CELL, 32; or CELL, BYTE REF; jmp =>loaded);
            });
            emit!(self
                ; mov CELL, [HEAP + OTHER_ADDR * 8 + offset as i32 * 8]
                ; cmp TAG, REF
                ; jb =>unknown
                ; =>loaded
                ; mov [WALKER + register(to)], CELL
            );
        }
    }

    pub fn enter(&mut self, enter: &'a Enter) {
        let (ty, slow, fail, after, entered) =
            (enter.header.ty(), self.slow(), self.fail(), self.target(enter.after), self.label());
        let without_slots = self.rarely(move |this| {
            emit!(this; test TAG, TAG; jnz =>fail);
            if enter.template.cells.is_empty() {
                return emit!(this; jmp =>slow);
            }
            let fits = this.label();
            let other_type = this.rarely(move |this| {
                emit!(this; mov ARG, CELL; shr ARG, 32; cmp ARG_D, ty.0 as i32; je =>fits);
                this.meet(ty);
                emit!(this; shr OTHER, 32; cmp OTHER_D, ty.0 as i32; je =>fits; jmp =>slow);
            });
            emit!(this; test CELL, CELL; jz =>fits);
            this.compare(enter.declared);
            emit!(this; jne =>other_type; =>fits);
            this.instantiate(&enter.template);
            emit!(this; jmp =>after);
        });
        self.load_slot(enter.slot);
        self.need_header(without_slots);
        if ty != enter.declared.ty() {
            let other_type = self.rarely(move |this| {
                this.meet(ty);
                emit!(this; shr OTHER, 32; cmp OTHER_D, ARG_D; je =>entered; shl OTHER, 32; or OTHER_TAG, TAG);
                this.store();
                emit!(this; jmp =>entered);
            });
            emit!(self; mov ARG, CELL; shr ARG, 32; cmp ARG_D, ty.0 as i32; jne =>other_type);
        }
        emit!(self; =>entered; mov OTHER_ADDR, ADDR);
        self.loads(enter.to, &enter.loads);
    }

    /// Binds the spot to a copy of the template.
    fn instantiate(&mut self, template: &Template) {
        self.need_cells(template.cells.len());
        emit!(self; mov OTHER_ADDR, TOP);
        self.link();
        // `OTHER` now refers to the first new cell.
        for (at, &(from, plus)) in template.cells.iter().enumerate() {
            match from {
                ZERO => {
                    self.write_cell(at, Cell::ZERO.plus(plus));
                    continue;
                }
                NEW => emit!(self; mov TEMP, QWORD plus as i64; add TEMP, OTHER),
                _ => emit!(self; mov TEMP, [WALKER + register(from)]),
            }
            emit!(self; mov [HEAP + TOP * 8 + at as i32 * 8], TEMP);
        }
        for &(to, at) in &template.names {
            emit!(self; mov TEMP, QWORD i64::from(at) << 32; add TEMP, OTHER; mov [WALKER + register(to)], TEMP);
        }
        emit!(self; add TOP, template.cells.len() as i32);
    }

    pub fn narrow(&mut self, from: Register, ty: TypeId) {
        let (known, slow, next) = (&self.program.model.types.known, self.slow(), self.next());
        self.load_register(from);
        if [known.integer, known.number].contains(&ty) {
            self.test_int();
            emit!(self; jz =>next);
        } else if ty == known.string {
            emit!(self; cmp TAG, STRING; je =>next);
        }
        let other_type = self.rarely(move |this| {
            this.meet(ty);
            emit!(this; mov TEMP, OTHER; shr TEMP, 32; cmp TEMP_D, ARG_D; je =>next; test TAG, TAG; jnz =>slow);
            this.store();
            emit!(this; jmp =>next);
        });
        emit!(self
            ; cmp TAG, ATOM; ja =>slow
            ; cmp TAG, WATCHED; je =>slow
            ; mov ARG, CELL; shr ARG, 32; cmp ARG_D, ty.0 as i32; jne =>other_type
        );
    }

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
                ; cmp TAG, WATCHED; je =>slow
                ; test OTHER_TAG, OTHER_TAG; jz =>bind_value
                ; cmp TAG, REF; ja >constant
                ; cmp OTHER_TAG, REF; ja =>fail
                ; cmp ADDR_D, OTHER_ADDR_D; je =>next
                ; jmp =>slow
                ; constant:
                ; cmp CELL, OTHER; je =>next
                ; cmp OTHER_TAG, WATCHED; je =>slow
                ; and CELL_D, 15
                ; cmp TAG, Tag::Boxed as i8; je =>slow
                ; cmp TAG, Tag::Set as i8; je =>slow
                ; jmp =>fail
            );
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

    pub fn range(&mut self, from: Register, least: i64, most: i64) {
        let (slow, fail) = (self.slow(), self.fail());
        self.load_register(from);
        emit!(self; lea ARG_D, [BYTE CELL - INT]; test ARG_TAG, 15; jnz =>slow);
        if least != i64::MIN {
            self.compare(Cell::UNSET.plus(least as u64));
            emit!(self; jl =>fail);
        }
        if most != i64::MAX {
            self.compare(Cell::UNSET.plus(most as u64));
            emit!(self; jg =>fail);
        }
    }
}
