//! Native code for the instructions that apply a constraint's structure.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{ATOM, Assembler, REF, STRING, UNRESOLVED, WATCHED, emit, register};
use crate::engine::cell::Cell;
use crate::engine::code::{Enter, Load, Register, Template};
use crate::engine::heap::Watch;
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
        self.copy(template, &[]);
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

    pub fn range(&mut self, from: Register, [low, high]: [Cell; 2], least: i64, most: i64) {
        let (slow, fail, next, integer) =
            (self.slow(), self.fail(), self.next(), self.program.free_numbers[1]);
        let unknown = self.rarely(move |this| {
            this.compare(integer);
            emit!(this; jne =>slow);
            this.need_cells(Watch::CELLS as usize);
            let record =
                [(Watch::TYPE, integer), (Watch::LOW, low), (Watch::HIGH, high), (Watch::GOALS, Cell::ZERO)];
            record.into_iter().for_each(|(at, cell)| this.write_cell(at as usize, cell));
            this.watch(0);
            emit!(this; jmp =>next);
        });
        self.load_register(from);
        self.test_int();
        emit!(self; jnz =>unknown);
        self.need_within(least, most, fail);
    }

    /// Jumps unless the bits of `CELL` are from `least` to `most`.
    pub fn need_within(&mut self, least: i64, most: i64, fail: DynamicLabel) {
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
