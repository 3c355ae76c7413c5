//! Resolves the nodes that have only one leaf left, and finds those among them by trying leaves out.

use smallvec::SmallVec;

use super::induction::Invariant;
use super::links::{Link, Meaning, scaled_bounds};
use super::notes::{Listener, Note};
use super::{Halt, Reasoned, Reasoner, Task, Waiting};
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::{Constraint, GoalKind, Kind, Program, ROOT, Requirement};
use crate::engine::store::Domain;
use crate::grammar::TypeId;
use crate::syntax::Span;

/// So many of the requirements that failed last are remembered.
const MISMATCHES: usize = 4;
/// Inside so many unresolved nodes, no more is built. A type may have itself for a value, and leave it to a leaf to close the cycle.
const MAX_DEPTH: u8 = 4;

impl Reasoner {
    /// Notes where the requirement is written that has failed.
    pub(super) fn mismatch(&mut self, span: Span) -> Halt {
        if self.mismatches.len() == MISMATCHES {
            self.mismatches.remove(0);
        }
        self.mismatches.push(span);
        Halt::Mismatch
    }

    /// Meets a constraint's requirements at a node with slots, and notes the goals that are left with an unknown.
    pub(super) fn apply(&mut self, program: &Program, constraint: &Constraint, node: Addr) -> Reasoned {
        self.walker.machine.heap.mark();
        self.walker.machine.regs[ROOT] = Cell::reference(node);
        self.store.work += 4 + 2 * constraint.requirements.len() as u64;
        for (requirement, &span) in constraint.requirements.iter().zip(&constraint.spans) {
            if self.walker.machine.meet_requirement(program, requirement).is_err() {
                self.mismatches.clear();
                return Err(self.mismatch(span));
            }
            let &Requirement::Goal(id) = requirement else { continue };
            let (goal, machine) = (&program.goals[id as usize], &self.walker.machine);
            let regs: SmallVec<_> = goal.regs.iter().map(|&reg| machine.regs[reg]).collect();
            let is_of_use = goal.is_arithmetic || matches!(goal.kind, GoalKind::Differs(_));
            if is_of_use && regs.iter().any(|&value| !machine.heap.follow(value).cell.is_constant()) {
                self.waiting.push(Waiting { goal: id, regs });
                self.schedule(Task::Goal(self.waiting.len() as u32 - 1));
            }
        }
        self.settle(program)
    }

    fn settle(&mut self, program: &Program) -> Reasoned {
        self.must_compare = program.differences.is_some();
        while let Some(goal) = self.walker.machine.next_woken(program) {
            self.store.work += 3;
            if self.walker.machine.run_goal(program, goal).is_err() {
                return Err(self.goal_mismatch(program, goal));
            }
        }
        Ok(())
    }

    pub(super) fn check_differences(&mut self, program: &Program) -> Reasoned {
        let machine = &mut self.walker.machine;
        let wakings = machine.wakings;
        machine.heap.mark();
        let failed = machine.check_differences(program).err().map(|record| machine.sides(program, record).0);
        self.store.work += machine.wakings - wakings;
        failed.map_or(Ok(()), |goal| Err(self.goal_mismatch(program, goal)))
    }

    fn goal_mismatch(&mut self, program: &Program, goal: u32) -> Halt {
        self.mismatches.clear();
        self.mismatch(program.goals[goal as usize].span)
    }

    /// Unifies a cell with a constant.
    pub(super) fn bind(&mut self, program: &Program, addr: Addr, constant: Cell) -> Reasoned {
        let machine = &mut self.walker.machine;
        machine.heap.mark();
        machine.bind(program, machine.heap.load(addr), constant)?;
        self.settle(program)
    }

    /// Gives a node a leaf, and puts the values of its slots up for examination.
    pub(super) fn take(&mut self, program: &Program, addr: Addr, leaf: TypeId) -> Reasoned {
        let (spot, info) = (self.heap().load(addr), program.ty(leaf));
        if !self.fits(program, spot.cell, program.free(leaf)) {
            return Err(Halt::Mismatch);
        } else if spot.cell.is_constant_or_resolved() {
            return Ok(());
        }
        self.tried += 1;
        let machine = &mut self.walker.machine;
        machine.heap.mark();
        let outcome = if info.kind == Kind::Leaf {
            let node = machine.claim(spot.addr, Cell::typed(Tag::Resolved, leaf), info.size);
            self.steps += u64::from(program.guides[leaf.index()].is_step);
            self.apply(program, program.constraint(leaf), node).map(|()| self.discover(program, node, 0))
        } else {
            machine.narrow(program, spot, leaf).map_err(Halt::from).and_then(|()| self.settle(program))
        };
        self.observer.iter().for_each(|observer| observer.count(leaf, outcome.is_err().then_some(0)));
        outcome
    }

    fn discover(&mut self, program: &Program, node: Addr, depth: u8) {
        let heap = &mut self.walker.machine.heap;
        let node = heap.load(node);
        for slot in program.model.features.slots(node.cell.ty()) {
            let mut value = heap.load(node.addr + slot.offset);
            if value.cell == Cell::UNSET && slot.declared != TypeId::TOP {
                value.cell = program.free(slot.declared);
                heap.set(value.addr, value.cell);
            }
            if !value.cell.is_constant_or_resolved() && !value.cell.is(Tag::Watched) {
                self.to_examine.push_back((value.addr, depth));
            }
        }
    }

    /// Resolves a node if it has only one leaf left. If it has more, it gets what its type says of
    /// all of them, and the store is to be told of it.
    pub(super) fn examine(&mut self, program: &Program, addr: Addr, depth: u8) -> Reasoned {
        let spot = self.heap().load(addr);
        if spot.cell.is_constant_or_resolved() {
            return Ok(());
        }
        let ty = self.heap().type_of(program, spot.cell);
        match program.ty(ty).kind {
            Kind::Open if ty == TypeId::TOP => self.notes.listen(spot.addr, Listener::Node(spot.addr)),
            Kind::Open => {}
            Kind::Atom | Kind::Leaf => self.take(program, spot.addr, ty)?,
            Kind::Branch => {
                if spot.cell.is_header() {
                    self.check_bounds(program, spot.addr, ty)?;
                }
                let mut touched = Vec::new();
                let candidates = self.candidates(program, spot, ty).into_iter();
                let mut viable = candidates
                    .filter(|&leaf| self.try_leaf(program, spot.addr, leaf, |_, addr| touched.push(addr)));
                match [viable.next(), viable.next()] {
                    [None, _] => return Err(self.mismatch(program.model.types.declared_span(ty))),
                    [Some(only), None] => return self.take(program, spot.addr, only),
                    _ => {}
                }
                let node = self.expand(program, spot, ty, depth)?;
                touched
                    .into_iter()
                    .chain([node])
                    .for_each(|addr| self.notes.listen(addr, Listener::Node(node)));
                self.schedule(Task::Node(node));
            }
        }
        Ok(())
    }

    /// Applies the constraint of a type with several leaves, if the node lacks it. Returns where the node then is.
    fn expand(&mut self, program: &Program, spot: Spot, ty: TypeId, depth: u8) -> Reasoned<Addr> {
        if program.model.features.slots(ty).is_empty() || depth == MAX_DEPTH {
            return Ok(spot.addr);
        }
        self.walker.machine.heap.mark();
        let node = self.walker.machine.enter(program, spot, ty, false)?;
        if self.notes.add(Note::Expanded(node, ty)) {
            self.apply(program, program.constraint(ty), node)?;
            self.discover(program, node, depth + 1);
            self.bound_numbers(program, node, ty)?;
        }
        Ok(node)
    }

    /// Fails if a known number of a node with slots is below what induction shows for its type.
    fn check_bounds(&mut self, program: &Program, node: Addr, ty: TypeId) -> Reasoned {
        let is_below = |(offset, invariant): &(u32, Invariant), heap: &Heap| {
            heap.number(heap.load(node + offset).cell).is_some_and(|value| value < invariant.low)
        };
        match self.induction.of_type(program, ty).iter().any(|it| is_below(it, self.walker.heap())) {
            true => Err(self.mismatch(program.model.types.declared_span(ty))),
            false => Ok(()),
        }
    }

    /// Tells the store what induction shows of a node's unknown numbers that have no lower bound.
    fn bound_numbers(&mut self, program: &Program, node: Addr, ty: TypeId) -> Reasoned {
        for (offset, Invariant { low, scale }) in self.induction.of_type(program, ty).to_vec() {
            let (spot, types) = (self.heap().load(node + offset), &program.model.types);
            let is_number = types.subsumes(types.known.number, self.heap().type_of(program, spot.cell));
            if !is_number || !spot.cell.is_unknown() || self.heap().watch(spot.cell).low != Cell::UNSET {
                continue;
            }
            let least = |scale| scaled_bounds(Some(low.clone()), None, scale).0;
            match self.link_at(spot.addr) {
                Some(&Link { var, meaning: Meaning::Scaled(scale), .. }) => {
                    self.store.give_bounds(var, least(scale), i128::MAX)?
                }
                Some(_) => {}
                None => drop(self.link(
                    program,
                    spot.addr,
                    Domain::between(least(scale), i128::MAX),
                    Meaning::Scaled(scale),
                )?),
            }
        }
        Ok(())
    }

    /// The leaves that neither the store nor the index has ruled out for an unresolved node.
    pub(super) fn candidates(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Vec<TypeId> {
        if let Some(Link { var, meaning: Meaning::OneOf(values), .. }) = self.link_at(spot.addr) {
            let left = self.values_left(*var, values).into_iter().map(|(_, value)| value);
            let leaves = left.filter(|&value| self.fits(program, spot.cell, value));
            return leaves.map(|value| self.heap().type_of(program, value)).collect();
        }
        let (index, heap) = (&mut self.walker.index, &self.walker.machine.heap);
        let candidates = index.candidates(program, heap, spot, ty);
        index.listed(candidates).to_vec()
    }

    /// Whether a leaf's constraint can be applied to a node. If so, `see` is shown each older cell that it
    /// changes, as it is then. Goals that it wakes are not run, and the heap is left as it was.
    pub(super) fn try_leaf(
        &mut self,
        program: &Program,
        addr: Addr,
        leaf: TypeId,
        mut see: impl FnMut(&Heap, Addr),
    ) -> bool {
        let (info, constraint) = (program.ty(leaf), program.constraint(leaf));
        self.store.work += 2 + 2 * constraint.requirements.len() as u64;
        if info.kind != Kind::Leaf {
            return true;
        }
        let machine = &mut self.walker.machine;
        let (mark, fault) = (machine.heap.mark(), machine.fault);
        machine.claim(addr, Cell::typed(Tag::Resolved, leaf), info.size);
        let failed =
            constraint.requirements.iter().position(|it| machine.meet_requirement(program, it).is_err());
        let changes = &machine.heap.trail.as_slice()[mark.trail as usize..];
        for undo in changes.iter().filter(|_| failed.is_none()) {
            // The records of goals are no nodes.
            if undo.addr != addr && !undo.cell.is_constant() {
                see(&machine.heap, undo.addr);
            }
        }
        machine.heap.roll_back(mark);
        (machine.fault, machine.woken.len) = (fault, 0);
        failed.map(|at| self.mismatch(constraint.spans[at])).is_none()
    }
}
