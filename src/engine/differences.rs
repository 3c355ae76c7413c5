//! `!=` between nodes that need not be numbers.
//!
//! Goals cannot wait on a node that is yet to get a leaf. So a *difference* that is not known to be between
//! numbers is kept on one chain, which is looked through after each move. A grammar without any has no such chain.

use super::cell::{Addr, Cell, Tag};
use super::goals::{Fault, Reason, Record};
use super::heap::Spot;
use super::machine::{Attempt, Failed, Machine};
use super::program::{GoalKind, Kind, Program, Source};
use crate::grammar::TypeId;

/// What can be said of two nodes that must differ.
enum Standing {
    Differ,
    Same,
    /// They have the same leaf, which has features.
    Alike(TypeId),
    /// It depends on this number.
    Waits(Spot),
    Undecided,
}

impl Machine {
    fn standing(&self, program: &Program, a: Spot, b: Spot) -> Standing {
        let (heap, types) = (&self.heap, &program.model.types);
        let [a_type, b_type] = [a, b].map(|spot| heap.type_of(program, spot.cell));
        let can_wait = |spot: Spot, ty| spot.cell.is_unknown() && types.subsumes(types.known.number, ty);
        if a.cell.is_constant() && b.cell.is_constant() {
            if heap.are_equal(a.cell, b.cell) { Standing::Same } else { Standing::Differ }
        } else if types.meet(a_type, b_type).is_none() {
            Standing::Differ
        } else if a_type == b_type && program.ty(a_type).kind == Kind::Leaf {
            Standing::Alike(a_type)
        } else if can_wait(b, b_type) {
            Standing::Waits(b)
        } else if can_wait(a, a_type) {
            Standing::Waits(a)
        } else {
            Standing::Undecided
        }
    }

    /// Decides a difference whose registers are filled in, or makes it wait.
    #[inline(never)]
    pub fn run_difference(&mut self, program: &Program, id: u32, other: Source) -> Attempt {
        let goal = &program.goals[id as usize];
        match self.standing(program, self.heap.follow(self.regs[goal.target]), self.read(other)) {
            Standing::Differ => {}
            Standing::Same => return Err(Failed),
            Standing::Alike(leaf) => self.note_fault(id, Reason::HasFeatures(leaf)),
            Standing::Waits(unknown) => self.wait(id, goal, unknown),
            Standing::Undecided => {
                let head = program.differences.expect("the program has this difference");
                let record = self.record(id, goal, self.heap.get(head).payload());
                self.heap.set(head, Cell::new(Tag::Int, record));
            }
        }
        Ok(())
    }

    /// The goal of a record on the chain, and its two nodes.
    pub fn sides(&self, program: &Program, record: Addr) -> (u32, [Spot; 2]) {
        let id = self.heap.waiting(record).0;
        let (goal, first) = (&program.goals[id as usize], record + Record::REGISTERS);
        let other = match goal.kind {
            GoalKind::Differs(Source::Constant(cell)) => cell,
            _ => self.heap.get(first + goal.regs.len() as Addr - 1),
        };
        (id, [self.heap.get(first), other].map(|cell| self.heap.follow(cell)))
    }

    /// Takes the differences off the chain that are no longer undecided. Returns the record of one that
    /// fails, if any does. The registers stay as they are.
    pub fn check_differences(&mut self, program: &Program) -> Result<(), Addr> {
        let Some(mut link) = program.differences else { return Ok(()) };
        while let record @ 1.. = self.heap.get(link).payload() {
            let (id, [a, b]) = self.sides(program, record);
            self.wakings += 1;
            let next = self.heap.get(record + Record::NEXT);
            match self.standing(program, a, b) {
                Standing::Undecided => {
                    link = record + Record::NEXT;
                    continue;
                }
                Standing::Differ => {}
                Standing::Same => return Err(record),
                Standing::Alike(leaf) => self.note_fault(id, Reason::HasFeatures(leaf)),
                Standing::Waits(unknown) => {
                    let mut watch = self.heap.watch(unknown.cell);
                    let older = std::mem::replace(&mut watch.goals, record);
                    self.heap.set(record + Record::NEXT, Cell::new(Tag::Int, older));
                    self.heap.set_watch(unknown.addr, watch);
                }
            }
            self.heap.set(link, next);
        }
        Ok(())
    }

    /// Runs the woken goals, and then looks through the chain.
    pub fn settle_all(&mut self, program: &Program) -> Attempt {
        self.settle(program)?;
        self.check_differences(program).map_err(|_| Failed)
    }

    /// In a finished answer: a difference that is still undecided.
    pub fn waiting_difference(&self, program: &Program) -> Option<Fault> {
        let record = Some(self.heap.get(program.differences?).payload()).filter(|&record| record != 0)?;
        let (goal, sides) = self.sides(program, record);
        let unknown = sides.into_iter().find(|side| side.cell.is_unknown())?;
        Some(Fault { goal, reason: Reason::StillWaits(unknown.addr) })
    }
}
