//! Applies a compiled constraint to a node.
//!
//! Forcing the common cases inline, here and in the walk, saves a fifth to a third of the instructions.

use super::cell::{Addr, Cell, Tag};
use super::heap::{Spot, Watch};
use super::program::{Instr, Place, Program, TypeCode};
use super::unify::{Attempt, Machine, require};
use crate::grammar::TypeId;

impl Machine {
    /// Runs a leaf's instructions on the node at `root`, and then the goals that they wake.
    #[inline(always)]
    pub fn apply(&mut self, program: &Program, leaf: &TypeCode, root: Addr) -> Attempt {
        self.regs[0] = Cell::reference(root);
        for instr in &program.code[leaf.start as usize..leaf.end as usize] {
            self.execute(program, instr)?;
        }
        self.settle(program)
    }

    #[inline(always)]
    pub fn execute(&mut self, program: &Program, instr: &Instr) -> Attempt {
        match *instr {
            Instr::Enter { place, to, ty, declared } => {
                let node = self.enter(program, self.at(place), ty, ty != declared)?;
                self.regs[to as usize] = Cell::reference(node);
            }
            Instr::Load { place, to, ty, narrows } => {
                let spot = self.at(place);
                if spot.cell == Cell::UNSET {
                    if ty != TypeId::TOP {
                        self.heap.set(spot.addr, Self::free(program, ty));
                    }
                } else if narrows && self.heap.type_of(program, spot.cell) != ty {
                    self.narrow(program, spot, ty)?;
                }
                self.regs[to as usize] = spot.value();
            }
            Instr::Constant { place, value } => self.put(program, place, value)?,
            Instr::Same { place, reg } => self.put(program, place, self.regs[reg as usize])?,
            Instr::Range { reg, low, high } => {
                let spot = self.heap.follow(self.regs[reg as usize]);
                if spot.cell.is_constant() {
                    self.within(spot.cell, low, high)?;
                } else {
                    self.restrict(
                        program,
                        spot,
                        Watch { ty: program.model.types.known.integer, low, high, goals: 0 },
                    )?;
                }
            }
            Instr::Goal(goal) => self.run_goal(program, goal)?,
        }
        Ok(())
    }

    #[inline(always)]
    pub fn at(&self, place: Place) -> Spot {
        self.heap.load(self.regs[place.node as usize].payload() + place.offset)
    }

    /// Makes sure of a node with slots, and returns its address.
    #[inline(always)]
    fn enter(&mut self, program: &Program, spot: Spot, mut ty: TypeId, narrows: bool) -> Attempt<Addr> {
        if spot.cell.is_header() {
            if narrows && spot.cell.ty() != ty {
                self.narrow(program, spot, ty)?;
            }
            return Ok(spot.addr);
        }
        if spot.cell != Cell::UNSET {
            require(spot.cell.is(Tag::Free))?;
            ty = self.meet(program, spot.cell.ty(), ty)?;
        }
        let node = self.heap.allocate(Cell::typed(Tag::Node, ty), program.ty(ty).size);
        self.heap.set(spot.addr, Cell::reference(node));
        Ok(node)
    }

    /// Unifies a slot with a value that is known to have the slot's declared type.
    #[inline(always)]
    fn put(&mut self, program: &Program, place: Place, value: Cell) -> Attempt {
        let (spot, value) = (self.at(place), self.heap.follow(value));
        if spot.cell == Cell::UNSET {
            if value.cell != Cell::UNSET {
                self.heap.set(spot.addr, value.value());
                return Ok(());
            }
        } else if spot.cell.is(Tag::Atom) && value.cell.is(Tag::Atom) {
            return require(spot.cell == value.cell);
        }
        self.unify(program, spot, value)
    }
}
