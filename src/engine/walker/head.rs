//! The instructions that apply a constraint. Each handles its common cases at once, and leaves the
//! rest to general unification. `apply.rs` does the same work without any of these short cuts.

use std::ops::RangeInclusive;

use super::Walker;
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::code::{Build, Enter, Load, NEW, Pc, Place, Register, Sum, Template, Write};
use crate::engine::diagnose::Alternative;
use crate::engine::heap::PENDING;
use crate::engine::machine::{Attempt, Machine, require};
use crate::engine::program::{Kind, Program};
use crate::grammar::TypeId;
use crate::syntax::ast::Comparison;

impl Walker {
    /// Gives the subject a leaf and applies its requirements, in sight of the observer.
    #[inline(never)]
    pub(super) fn apply(&mut self, program: &Program, leaf: TypeId) -> Attempt {
        self.machine.fuel -= 1;
        self.observed(program, Alternative::Leaf(leaf), |walker| {
            let (info, constraint) = (program.ty(leaf), program.constraint(leaf));
            if info.kind != Kind::Leaf {
                walker.machine.heap.set(walker.subject, program.free(leaf));
                return walker.machine.settle_all(program);
            }
            let node = walker.machine.claim(walker.subject, Cell::typed(Tag::Resolved, leaf), info.size);
            walker.machine.apply(program, constraint, node)?;
            if !constraint.walk.is_empty() {
                walker.node = node;
            }
            Ok(())
        })
    }

    #[inline(always)]
    pub(super) fn build(&mut self, build: &Build) {
        self.node = self.subject;
        let token = if build.promises.is_empty() { 0 } else { self.token(PENDING) };
        let machine = &mut self.machine;
        machine.fuel -= 1;
        machine.regs[0 as Register] = Cell::reference(self.subject);
        machine.heap.set(self.subject, build.header);
        let start = machine.instantiate(&build.template);
        for addr in build.promises.iter().map(|at| start + at) {
            let header = &mut machine.heap.cells[addr as usize];
            *header = header.promised(i64::from(token) - i64::from(addr)).unwrap_or(*header);
        }
        for &Write { slot, value: (register, plus), .. } in &build.writes {
            machine.heap.set(machine.address(slot), machine.regs[register].plus(plus));
        }
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn load(&mut self, node: Addr, loads: &[Load]) {
        for &Load { offset, to, unset } in loads {
            let (addr, cell) = (node + offset, self.heap.get(node + offset));
            self.regs[to] = if cell.is_unknown() {
                if cell == Cell::UNSET && unset != Cell::UNSET {
                    self.heap.set(addr, unset);
                }
                Cell::reference(addr)
            } else {
                cell
            };
        }
    }

    /// Returns `next` if the node's other slots are still to be unified.
    #[inline(always)]
    pub(super) fn enter_slot(&mut self, program: &Program, enter: &Enter, next: Pc) -> Attempt<Pc> {
        let (spot, ty) = (self.slot(enter.slot), enter.header.ty());
        let node = if spot.cell.is_header() && spot.cell.ty() == ty {
            spot.addr
        } else if spot.cell.is(Tag::Free)
            && !enter.template.cells.is_empty()
            && (spot.cell == Cell::UNSET
                || spot.cell == enter.declared
                || self.meet(program, spot.cell.ty(), ty)? == ty)
        {
            let copy = self.instantiate(&enter.template);
            self.heap.set(spot.addr, Cell::reference(copy));
            return Ok(enter.after);
        } else {
            self.enter(program, spot, ty, ty != enter.declared.ty())?
        };
        self.regs[enter.to] = Cell::reference(node);
        self.load(node, &enter.loads);
        Ok(next)
    }

    /// Copies a template to the top of the heap, and returns where.
    #[inline(always)]
    fn instantiate(&mut self, template: &Template) -> Addr {
        let start = self.heap.len();
        self.regs[NEW] = Cell::reference(start);
        for (cell, &(register, plus)) in
            self.heap.cells.extend(template.cells.len()).iter_mut().zip(&template.cells)
        {
            *cell = self.regs[register].plus(plus);
        }
        for &(register, at) in &template.names {
            self.regs[register] = Cell::reference(start + at);
        }
        start
    }

    #[inline(always)]
    pub(super) fn narrow_register(&mut self, program: &Program, register: Register, ty: TypeId) -> Attempt {
        let spot = self.heap.follow(self.regs[register]);
        if self.heap.type_of(program, spot.cell) == ty { Ok(()) } else { self.narrow(program, spot, ty) }
    }

    /// Unifies a slot with a value. Both have the type of the free cell `declared`, and the value
    /// also that of `own`, so an unknown of those types can simply be overwritten.
    #[inline(always)]
    pub(super) fn unify_slot(
        &mut self,
        program: &Program,
        place: Place,
        value: Cell,
        declared: Cell,
        own: Cell,
    ) -> Attempt {
        let (spot, value) = (self.slot(place), self.heap.follow(value));
        if spot.cell == Cell::UNSET || spot.cell == declared || spot.cell == own {
            // Of two free nodes the newer must give way, which keeps chains of references short.
            if !value.cell.is(Tag::Free) || (spot.addr > value.addr && value.cell != Cell::UNSET) {
                self.heap.set(spot.addr, value.value());
                return Ok(());
            } else if value.cell == spot.cell && spot.addr < value.addr {
                self.heap.set(value.addr, spot.value());
                return Ok(());
            }
        } else if spot.cell.is_constant() && spot.cell == value.cell {
            return Ok(());
        } else if spot.cell.is_immediate() && value.cell.is_constant() {
            return require(false);
        } else if (value.cell == Cell::UNSET || value.cell == declared) && !spot.cell.is(Tag::Free) {
            self.heap.set(value.addr, spot.value());
            return Ok(());
        }
        if spot.cell == Cell::UNSET && value.cell != Cell::UNSET {
            self.heap.set(spot.addr, value.value());
            return Ok(());
        }
        self.unify(program, spot, value)
    }

    #[inline(always)]
    pub(super) fn restrict_register(
        &mut self,
        program: &Program,
        register: Register,
        [low, high]: [Cell; 2],
        bits: RangeInclusive<i64>,
    ) -> Attempt {
        let spot = self.heap.follow(self.regs[register]);
        if spot.cell.is(Tag::Int) && bits.contains(&(spot.cell.bits() as i64)) {
            Ok(())
        } else {
            self.confine(program, spot, low, high)
        }
    }

    #[inline(always)]
    pub(super) fn sum(&mut self, program: &Program, sum: &Sum) -> Attempt {
        let (first, second) =
            (self.heap.follow(self.regs[sum.first]).cell, self.heap.follow(self.regs[sum.second]).cell);
        if first.is(Tag::Int) && second.is(Tag::Int) {
            let value = sum.of(first, second);
            let target = self.heap.follow(self.regs[sum.target]);
            if target.cell.is(Tag::Int) {
                return require(sum.comparison.holds(target.cell.as_int().cmp(&value)));
            } else if sum.comparison == Comparison::Equal
                && program.free_numbers.contains(&target.cell)
                && let Some(value) = Cell::int(value)
            {
                self.heap.set(target.addr, value);
                return Ok(());
            }
        }
        self.run_goal(program, sum.goal)
    }
}
