//! Running goals, and letting them wait.
//!
//! A waiting goal is a record on the heap: its number, the next goal that waits on the same
//! node, and its registers. It waits on one node at a time, so it is woken exactly once.

use super::cell::{Addr, Cell, Tag};
use super::evaluate::Unknown;
use super::heap::{Heap, Spot, Watch};
use super::machine::{Attempt, Machine, require};
use super::program::{Chain, Goal, GoalKind, Program, Source};
use crate::grammar::TypeId;
use crate::number::Undefined;
use crate::syntax::ast::{Comparison, Op};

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
    /// `!=` compares two nodes of this leaf, which has features.
    HasFeatures(TypeId),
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
        self.wakings += 1;
        let (id, next) = self.heap.waiting(record);
        self.wake(next);
        for (&reg, addr) in program.goals[id as usize].regs.iter().zip(record + Record::REGISTERS..) {
            self.regs[reg] = self.heap.get(addr);
        }
        Some(id)
    }

    /// Decides a goal whose registers are filled in, or makes it wait on an unknown.
    #[inline(always)]
    pub fn run_goal(&mut self, program: &Program, id: u32) -> Attempt {
        let goal = &program.goals[id as usize];
        match (&goal.kind, &goal.chain) {
            (&GoalKind::Compare(comparison, _), Some(chain)) => {
                self.run_chain(program, id, comparison, chain)
            }
            (&GoalKind::Compare(comparison, ref ops), _) if goal.is_arithmetic => {
                self.run_arithmetic(program, id, comparison, ops)
            }
            (&GoalKind::Compare(comparison, ref ops), _) => {
                let value = self.evaluate(program, ops);
                self.decide(program, id, comparison, value)
            }
            (GoalKind::Matches(regex), _) => self.run_regex(program, id, regex),
            (&GoalKind::Differs(other), _) => self.run_difference(program, id, other),
        }
    }

    #[inline(always)]
    fn target(&self, program: &Program, id: u32) -> Spot {
        self.heap.follow(self.regs[program.goals[id as usize].target])
    }

    #[inline(never)]
    fn run_chain(&mut self, program: &Program, id: u32, comparison: Comparison, chain: &Chain) -> Attempt {
        let value = self.follow_chain(program, chain);
        if let (Ok(value), Comparison::Equal) = (&value, comparison) {
            let target = self.target(program, id);
            if target.cell == Cell::typed(Tag::Free, self.heap.type_of(program, *value)) {
                self.heap.set(target.addr, *value);
                return Ok(());
            }
        }
        self.decide(program, id, comparison, value)
    }

    #[inline(never)]
    fn run_arithmetic(
        &mut self,
        program: &Program,
        id: u32,
        comparison: Comparison,
        ops: &[Op<Source>],
    ) -> Attempt {
        let target = self.target(program, id);
        let value = match self.small_integer(ops) {
            Ok(value) if target.cell.is(Tag::Int) => {
                return require(comparison.holds(target.cell.cmp(&value)));
            }
            Ok(value) if comparison == Comparison::Equal && program.free_numbers.contains(&target.cell) => {
                self.heap.set(target.addr, value);
                return Ok(());
            }
            Ok(value) => Ok(value),
            Err(Some(input)) if input.cell.is(Tag::Watched) || program.free_numbers.contains(&input.cell) => {
                Err(Unknown::Waits(input))
            }
            Err(_) => self.small_number(ops).map_or_else(|| self.evaluate(program, ops), Ok),
        };
        self.decide(program, id, comparison, value)
    }

    /// Does the rest for a comparison, given what its expression has come to.
    #[inline(never)]
    fn decide(
        &mut self,
        program: &Program,
        id: u32,
        comparison: Comparison,
        value: Result<Cell, Unknown>,
    ) -> Attempt {
        let target = self.target(program, id);
        match value {
            Ok(value) if comparison == Comparison::Equal => return self.bind(program, target, value),
            Ok(value) if !value.is_number() => self.note_fault(id, Reason::Misuse("compares with a string")),
            Ok(value) if target.cell.is_constant() => {
                return require(comparison.holds(self.heap.compare(target.cell, value)));
            }
            Ok(value) => return self.compare_unknown(program, id, target, comparison, value),
            Err(Unknown::Waits(input)) => self.wait(id, &program.goals[id as usize], input),
            Err(Unknown::Fault(reason)) => self.note_fault(id, reason),
        }
        Ok(())
    }

    #[inline(never)]
    fn run_regex(&mut self, program: &Program, id: u32, regex: &fancy_regex::Regex) -> Attempt {
        let target = self.target(program, id);
        if target.cell.is(Tag::String) {
            match regex.is_match(&*program.string(target.cell).0) {
                Ok(matches) => return require(matches),
                Err(_) => self.note_fault(id, Reason::RegexTooHard),
            }
        } else {
            let is_string = self.heap.type_of(program, target.cell) == program.model.types.known.string;
            require(!target.cell.is_constant() && is_string)?;
            self.wait(id, &program.goals[id as usize], target);
        }
        Ok(())
    }

    pub fn note_fault(&mut self, goal: u32, reason: Reason) {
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
    pub fn wait(&mut self, id: u32, goal: &Goal, on: Spot) {
        let watch = self.heap.watch(on.cell);
        let record = self.record(id, goal, watch.goals);
        self.heap.set_watch(on.addr, Watch { goals: record, ..watch });
    }

    /// Puts a goal with its registers on the heap, in front of a chain.
    #[inline]
    pub fn record(&mut self, id: u32, goal: &Goal, next: Addr) -> Addr {
        let record = self.heap.len();
        let cells = self.heap.cells.extend(Record::REGISTERS as usize + goal.regs.len());
        cells[Record::GOAL as usize] = Cell::new(Tag::Int, id);
        cells[Record::NEXT as usize] = Cell::new(Tag::Int, next);
        for (cell, &reg) in cells[Record::REGISTERS as usize..].iter_mut().zip(&goal.regs) {
            *cell = self.regs[reg];
        }
        record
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
    pub(super) fn waiting(&self, record: Addr) -> (u32, Addr) {
        (self.get(record + Record::GOAL).payload(), self.get(record + Record::NEXT).payload())
    }

    /// The records of the chain that starts at an address, which is 0 for an empty one.
    pub(super) fn records(&self, first: Addr) -> impl Iterator<Item = Addr> {
        let entry = |record: Addr| (record != 0).then_some(record);
        std::iter::successors(entry(first), move |&record| entry(self.waiting(record).1))
    }

    fn records_on(&self, cell: Cell) -> impl Iterator<Item = Addr> {
        self.records(if cell.is(Tag::Watched) { self.watch(cell).goals } else { 0 })
    }

    /// The numbers of the goals that wait on a cell.
    pub(super) fn goals_on(&self, cell: Cell) -> impl Iterator<Item = u32> {
        self.records_on(cell).map(|record| self.waiting(record).0)
    }

    /// Whether any goal waits that can fail: a comparison, or an equation whose node is known or has an upper bound.
    pub(super) fn has_waiting_test(&self, program: &Program) -> bool {
        let is_test = |record: Addr| {
            let target = self.follow(self.get(record + Record::REGISTERS)).cell;
            match program.goals[self.waiting(record).0 as usize].kind {
                GoalKind::Compare(Comparison::Equal, _) => {
                    !target.is_unknown() || self.watch(target).high != Cell::UNSET
                }
                _ => true,
            }
        };
        self.cells()
            .iter()
            .filter(|cell| cell.is(Tag::Watched))
            .any(|&cell| self.records_on(cell).any(is_test))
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
