//! Applies a constraint to a node, one requirement at a time.
//!
//! This is the plain way, which the query, watched searches and explanations take. Other searches
//! run instructions that are made from the same requirements, and the tests hold the two equal.

use super::cell::{Addr, Cell, Tag};
use super::heap::{Spot, Watch};
use super::machine::{Attempt, Machine, require};
use super::program::{Constraint, Place, Program, ROOT, Requirement};
use crate::grammar::TypeId;
use crate::number::Number;

impl Machine {
    /// Gives the node at `addr` a leaf's header, and room for its slots if it has none yet. Returns
    /// where the node is then, which is also put into register 0.
    #[inline(always)]
    pub fn claim(&mut self, addr: Addr, header: Cell, size: u32) -> Addr {
        let node = if self.heap.get(addr).is_header() { addr } else { self.heap.allocate(header, size) };
        self.heap.set(addr, if node == addr { header } else { Cell::reference(node) });
        self.regs[ROOT] = Cell::reference(node);
        node
    }

    /// Meets a constraint's requirements at the node at `root`, and then runs the goals that they wake.
    pub fn apply(&mut self, program: &Program, constraint: &Constraint, root: Addr) -> Attempt {
        self.regs[ROOT] = Cell::reference(root);
        constraint
            .requirements
            .iter()
            .try_for_each(|requirement| self.meet_requirement(program, requirement))?;
        self.settle_all(program)
    }

    /// The requirements before this one in its constraint must have been met.
    pub fn meet_requirement(&mut self, program: &Program, requirement: &Requirement) -> Attempt {
        match *requirement {
            Requirement::Enter { place, to, ty, declared } => {
                let node = self.enter(program, self.at(place), ty, ty != declared)?;
                self.regs[to] = Cell::reference(node);
            }
            Requirement::Load { place, to, ty, narrows } => {
                let spot = self.at(place);
                if spot.cell == Cell::UNSET {
                    if ty != TypeId::TOP {
                        self.heap.set(spot.addr, program.free(ty));
                    }
                } else if narrows && self.heap.type_of(program, spot.cell) != ty {
                    self.narrow(program, spot, ty)?;
                }
                self.regs[to] = spot.value();
            }
            Requirement::Constant { place, value } => self.put(program, place, value)?,
            Requirement::Same { place, reg } => self.put(program, place, self.regs[reg])?,
            Requirement::Range { reg, low, high } => {
                self.confine(program, self.heap.follow(self.regs[reg]), low, high)?
            }
            Requirement::Goal(goal) => self.run_goal(program, goal)?,
        }
        Ok(())
    }

    /// The value of a slot of the node in a register.
    pub fn at(&self, place: Place) -> Spot {
        self.heap.load(self.regs[place.node].payload() + place.offset)
    }

    /// Makes sure of a node with slots and of a type, and returns its address. Unless `narrows`,
    /// a node that has slots is known to have the type.
    #[inline(never)]
    pub fn enter(&mut self, program: &Program, spot: Spot, mut ty: TypeId, narrows: bool) -> Attempt<Addr> {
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
    fn put(&mut self, program: &Program, place: Place, value: Cell) -> Attempt {
        let (spot, value) = (self.at(place), self.heap.follow(value));
        if spot.cell == Cell::UNSET && value.cell != Cell::UNSET {
            self.heap.set(spot.addr, value.value());
            return Ok(());
        }
        self.unify(program, spot, value)
    }

    /// Keeps an integer, known or not, within inclusive bounds, each of which may be unset.
    #[inline(never)]
    pub fn confine(&mut self, program: &Program, spot: Spot, low: Cell, high: Cell) -> Attempt {
        if spot.cell.is_constant() {
            self.within(spot.cell, low, high)
        } else {
            self.restrict(program, spot, Watch { ty: program.model.types.known.integer, low, high, goals: 0 })
        }
    }

    /// Binds a finite range to the value that is `offset` above its first, and wakes its goals.
    #[inline(always)]
    pub fn bind_integer(&mut self, range: Spot, offset: i64) {
        let Watch { low, goals, .. } = self.heap.watch(range.cell);
        let small = low.is(Tag::Int).then(|| Cell::int(low.as_int() + offset)).flatten();
        let value = small.unwrap_or_else(|| {
            let low = self.heap.number(low).unwrap_or(Number::from(0));
            self.heap.store_number(low.add(&Number::from(offset)))
        });
        self.heap.set(range.addr, value);
        self.wake(goals);
    }
}
