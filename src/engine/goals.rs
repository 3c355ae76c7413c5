//! Running goals, and letting them wait.
//!
//! A waiting goal is a record on the heap: its number, the next goal that waits on the same
//! node, and its registers. It waits on one node at a time, so it is woken exactly once.

use super::cell::{Addr, Cell, Tag};
use super::evaluate::Unknown;
use super::heap::{Heap, Spot, Watch};
use super::machine::{Attempt, Machine, require};
use super::program::{Goal, GoalKind, Program};
use crate::number::Undefined;
use crate::syntax::ast::Comparison;

/// A goal that cannot be decided.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault {
    pub goal: u32,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Reason {
    Undefined(Undefined),
    /// A set function was misused in this way.
    Misuse(&'static str),
    /// A function on tuples was given an opaque value of this type.
    Opaque(&'static str),
    /// A formalism's function failed, and the machine's `refusal` says why.
    Refused,
    RegexTooHard,
    /// The answer is finished, and the node that the goal waits on is still unknown.
    StillWaits(Addr),
}

impl Machine {
    /// Runs woken goals until none is left.
    #[inline(always)]
    pub fn settle(&mut self, program: &Program) -> Attempt {
        if self.woken.is_empty() { Ok(()) } else { self.run_woken(program) }
    }

    #[inline(never)]
    fn run_woken(&mut self, program: &Program) -> Attempt {
        while let Some(id) = self.next_woken(program) {
            self.run_goal(program, id)?;
        }
        Ok(())
    }

    /// Takes the next woken goal, and puts its registers back.
    #[inline]
    pub fn next_woken(&mut self, program: &Program) -> Option<u32> {
        let record = self.woken.pop()?;
        let (id, next) = self.heap.waiting(record);
        self.woken.extend((next != 0).then_some(next));
        for (&reg, addr) in program.goals[id as usize].regs.iter().zip(record + 2..) {
            self.regs[reg] = self.heap.get(addr);
        }
        Some(id)
    }

    /// Decides a goal whose registers are filled in, or makes it wait on an unknown.
    #[inline(never)]
    pub fn run_goal(&mut self, program: &Program, id: u32) -> Attempt {
        let goal = &program.goals[id as usize];
        let target = self.heap.follow(self.regs[goal.target]);
        if let GoalKind::Compare(comparison, ops) = &goal.kind
            && let Some(value) = self.small_number(ops)
        {
            if target.cell.is(Tag::Int) && value.is(Tag::Int) {
                return require(comparison.holds(target.cell.as_int().cmp(&value.as_int())));
            } else if *comparison == Comparison::Equal
                && (target.cell == program.free_numbers[0]
                    || (value.is(Tag::Int) && target.cell == program.free_numbers[1]))
            {
                self.heap.set(target.addr, value);
                return Ok(());
            }
            return self.run_general(program, id, target, Some(value));
        }
        self.run_general(program, id, target, None)
    }

    /// Runs any goal. `value` is its expression's, if that is known already.
    #[inline(never)]
    fn run_general(&mut self, program: &Program, id: u32, target: Spot, value: Option<Cell>) -> Attempt {
        let goal = &program.goals[id as usize];
        match &goal.kind {
            GoalKind::Compare(comparison, ops) => match value.map_or_else(|| self.evaluate(program, ops), Ok)
            {
                Ok(value) if *comparison == Comparison::Equal => return self.bind(program, target, value),
                Ok(value) if !value.is_number() => {
                    self.note_fault(id, Reason::Misuse("compares with a string"))
                }
                Ok(value) if target.cell.is_constant() => {
                    return require(comparison.holds(self.heap.compare(target.cell, value)));
                }
                Ok(value) => return self.compare_unknown(program, id, target, *comparison, value),
                Err(Unknown::Waits(input)) => self.wait(id, goal, input),
                Err(Unknown::Fault(reason)) => self.note_fault(id, reason),
            },
            GoalKind::Matches(regex) if target.cell.is(Tag::String) => {
                match regex.is_match(&*program.string(target.cell).0) {
                    Ok(matches) => return require(matches),
                    Err(_) => self.note_fault(id, Reason::RegexTooHard),
                }
            }
            GoalKind::Matches(_) => {
                require(
                    !target.cell.is_constant()
                        && self.heap.type_of(program, target.cell) == program.model.types.known.string,
                )?;
                self.wait(id, goal, target);
            }
        }
        Ok(())
    }

    fn note_fault(&mut self, goal: u32, reason: Reason) {
        self.fault.get_or_insert(Fault { goal, reason });
    }

    #[inline(never)]
    fn compare_unknown(
        &mut self,
        program: &Program,
        id: u32,
        target: Spot,
        comparison: Comparison,
        value: Cell,
    ) -> Attempt {
        let ty = self.heap.watch(target.cell).ty;
        let value = self.heap.number(value).filter(|_| ty == program.model.types.known.integer);
        let Some(range) = value.and_then(|value| comparison.integers(&value)) else {
            self.wait(id, &program.goals[id as usize], target);
            return Ok(());
        };
        let [low, high] = [range.low, range.high]
            .map(|bound| bound.map_or(Cell::UNSET, |bound| self.heap.store_number(bound)));
        self.restrict(program, target, Watch { ty, low, high, goals: 0 })
    }

    #[inline(never)]
    fn wait(&mut self, id: u32, goal: &Goal, on: Spot) {
        let watch = self.heap.watch(on.cell);
        let record = self.heap.push(Cell::new(Tag::Int, id));
        self.heap.push(Cell::new(Tag::Int, watch.goals));
        for &reg in &goal.regs {
            self.heap.push(self.regs[reg]);
        }
        self.heap.set_watch(on.addr, Watch { goals: record, ..watch });
    }
}

impl Heap {
    /// A waiting goal's number, and the next record of its chain.
    fn waiting(&self, record: Addr) -> (u32, Addr) {
        (self.get(record).payload(), self.get(record + 1).payload())
    }

    /// The numbers of the goals that wait on a cell.
    pub(super) fn goals_on(&self, cell: Cell) -> impl Iterator<Item = u32> {
        let first = if cell.is(Tag::Watched) { self.watch(cell).goals } else { 0 };
        let entry = |record: Addr| (record != 0).then(|| self.waiting(record));
        std::iter::successors(entry(first), move |&(_, next)| entry(next)).map(|(id, _)| id)
    }

    /// The regular expressions that an unknown string must match, as they were written.
    pub fn patterns_on<'a>(&self, program: &'a Program, cell: Cell) -> Vec<&'a str> {
        let goals = self
            .goals_on(cell)
            .map(|id| &program.goals[id as usize])
            .filter(|goal| matches!(goal.kind, GoalKind::Matches(_)));
        let mut patterns: Vec<_> =
            goals.map(|goal| &program.sources.file(goal.span).text[goal.span.range()]).collect();
        patterns.sort_unstable();
        patterns.dedup();
        patterns
    }
}
