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

/// The places of the cells in a waiting goal's record.
pub(super) struct Record;

impl Record {
    pub const GOAL: u32 = 0;
    pub const NEXT: u32 = 1;
    pub const REGISTERS: u32 = 2;
}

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
        if self.woken.len == 0 { Ok(()) } else { self.run_woken(program) }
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
        self.wake(next);
        for (&reg, addr) in program.goals[id as usize].regs.iter().zip(record + Record::REGISTERS..) {
            self.regs[reg] = self.heap.get(addr);
        }
        Some(id)
    }

    /// Decides a goal whose registers are filled in, or makes it wait on an unknown.
    #[inline(never)]
    pub fn run_goal(&mut self, program: &Program, id: u32) -> Attempt {
        let goal = &program.goals[id as usize];
        let target = self.heap.follow(self.regs[goal.target]);
        let (GoalKind::Compare(comparison, ops), true) = (&goal.kind, goal.is_arithmetic) else {
            return self.run_general(program, id, target, None);
        };
        match self.small_integer(ops) {
            Ok(value) if target.cell.is(Tag::Int) => require(comparison.holds(target.cell.cmp(&value))),
            Ok(value) if *comparison != Comparison::Equal => {
                self.run_general(program, id, target, Some(value))
            }
            Ok(value) if program.free_numbers.contains(&target.cell) => {
                self.heap.set(target.addr, value);
                Ok(())
            }
            Ok(value) => self.bind(program, target, value),
            Err(Some(input)) if input.cell.is(Tag::Watched) || program.free_numbers.contains(&input.cell) => {
                self.wait(id, goal, input);
                Ok(())
            }
            Err(_) => self.run_general(program, id, target, self.small_number(ops)),
        }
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
        if ty == program.model.types.known.integer
            && value.is(Tag::Int)
            && let Some((low, high)) = small_bounds(comparison, value)
        {
            return self.restrict(program, target, Watch { ty, low, high, goals: 0 });
        }
        let value = self.heap.number(value).filter(|_| ty == program.model.types.known.integer);
        let Some(range) = value.and_then(|value| comparison.integers(&value)) else {
            self.wait(id, &program.goals[id as usize], target);
            return Ok(());
        };
        let [low, high] = [range.low, range.high]
            .map(|bound| bound.map_or(Cell::UNSET, |bound| self.heap.store_number(bound)));
        self.restrict(program, target, Watch { ty, low, high, goals: 0 })
    }

    #[inline]
    fn wait(&mut self, id: u32, goal: &Goal, on: Spot) {
        let (watch, record) = (self.heap.watch(on.cell), self.heap.len());
        let cells = self.heap.cells.extend(Record::REGISTERS as usize + goal.regs.len());
        cells[Record::GOAL as usize] = Cell::new(Tag::Int, id);
        cells[Record::NEXT as usize] = Cell::new(Tag::Int, watch.goals);
        for (cell, &reg) in cells[Record::REGISTERS as usize..].iter_mut().zip(&goal.regs) {
            *cell = self.regs[reg];
        }
        self.heap.set_watch(on.addr, Watch { goals: record, ..watch });
    }
}

/// The bounds of the integers that compare so with a small integer, if they are a range with small bounds.
#[inline]
fn small_bounds(comparison: Comparison, value: Cell) -> Option<(Cell, Cell)> {
    match comparison {
        Comparison::Equal | Comparison::Unequal => None,
        Comparison::Less => Some((Cell::UNSET, Cell::int(value.as_int() - 1)?)),
        Comparison::AtMost => Some((Cell::UNSET, value)),
        Comparison::Greater => Some((Cell::int(value.as_int() + 1)?, Cell::UNSET)),
        Comparison::AtLeast => Some((value, Cell::UNSET)),
    }
}

impl Heap {
    /// A waiting goal's number, and the next record of its chain.
    #[inline]
    fn waiting(&self, record: Addr) -> (u32, Addr) {
        (self.get(record + Record::GOAL).payload(), self.get(record + Record::NEXT).payload())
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
