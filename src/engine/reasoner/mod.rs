//! The reasoner: works out what a derivation implies before any further choice is made.
//!
//! It has a heap of its own, on which it resolves at once every node that has only one leaf left
//! (`unfold`). The unknown cells get variables in the [store](super::store) (`links`). What a node's
//! leaves would do to those cells becomes tables (`leaves`), and waiting goals become propagators
//! (`goals`) or are solved outright (`equations`).
//!
//! Decisions are made in the store, where they are cheap. To *commit* is to bring the heap up to
//! them, and to go on until heap and store have nothing more to tell each other. The reasoner can
//! search by itself (`solve`), or follow another search and tell it what is hopeless (`follow`).

mod agenda;
mod equations;
mod follow;
mod form;
mod goals;
mod induction;
mod leaves;
mod links;
mod notes;
mod objective;
mod probe;
mod refutation;
mod solve;
mod strategy;
mod unfold;

use std::collections::VecDeque;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use hashbrown::HashSet;
use smallvec::SmallVec;

use self::agenda::{Agenda, Position};
use self::induction::Induction;
use self::links::Link;
use self::notes::{Listener, Notes};
pub(crate) use self::objective::Objective;
use self::probe::Probing;
pub(crate) use self::refutation::Refutation;
pub(super) use self::solve::{Finding, luby};
use self::strategy::Strategy;
use super::cell::{Addr, Cell};
use super::code::Style;
use super::goals::Fault;
use super::heap::{Heap, Mark};
use super::machine::Failed;
use super::program::Program;
use super::store::{Empty, Store, Var};
use super::walker::{Observer, Walker};
use crate::syntax::Span;

/// The reasoner pauses after about this much work. One unit takes about as long as a try in native code.
const SLICE: u64 = 1 << 14;
/// With more cells than this on its heap, it resolves nodes only in the order of the walk. So a
/// recursion without an end does not keep it from a choice that fails.
const EAGER_CELLS: Addr = 1 << 24;

/// Why the reasoner has not come to the end of what it was doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    /// It can be asked to go on.
    Paused,
    /// A domain in the store has become empty.
    Wipeout,
    /// A unification or a goal on the heap has failed.
    Mismatch,
    /// A number would have to be chosen that lies beyond those of the store.
    Stuck,
}

impl From<Empty> for Halt {
    fn from(_: Empty) -> Self {
        Self::Wipeout
    }
}

impl From<Failed> for Halt {
    fn from(_: Failed) -> Self {
        Self::Mismatch
    }
}

pub(super) type Reasoned<T = ()> = Result<T, Halt>;

/// A goal that had an unknown when it was first run, with the values of its registers.
struct Waiting {
    goal: u32,
    regs: SmallVec<[Cell; 4]>,
}

/// Something to tell the store about: a node with several leaves left, or one of the waiting goals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Node(Addr),
    Goal(u32),
}

/// What the heap and its records were before the commits at one level, and what is to be decided after them.
struct Commit {
    level: u32,
    mark: Mark,
    fault: Option<Fault>,
    notes: usize,
    links: usize,
    waiting: usize,
    committed: usize,
    steps: u64,
    position: Position,
    /// The variables that the walk comes to next, in its order, and the same as a set if they are many.
    upcoming: Vec<Var>,
    is_upcoming: FixedBitSet,
}

pub(crate) struct Reasoner {
    /// Only its machine, its index and its list of passed nodes are used.
    pub walker: Box<Walker>,
    store: Store,
    notes: Notes,
    /// In the order of their variables.
    links: Vec<Link>,
    waiting: Vec<Waiting>,
    /// The first is that of level 0, which is never undone.
    commits: Vec<Commit>,
    is_committing: bool,
    /// So much of the heap's trail has been told to listeners, and so many of the store's changes are on the heap.
    heard: usize,
    committed: usize,
    /// Nodes, each with how many unresolved ones it was found inside.
    to_examine: VecDeque<(Addr, u8)>,
    to_model: VecDeque<Task>,
    is_to_model: HashSet<Task>,
    /// The waiting linear equations are to be solved together in this commit.
    must_eliminate: bool,
    /// The heap has changed since the chain of differences was looked through.
    must_compare: bool,
    /// The store is yet to look for sums of its rules that say more than they do. That is done once, for the query.
    must_relax: bool,
    /// By type: its leaves as cells, once they have been needed.
    leaves: Vec<Option<Arc<[Cell]>>>,
    induction: Induction,
    agenda: Agenda,
    strategy: Strategy,
    probing: Probing,
    /// The derivation takes at least so many steps.
    pub steps: u64,
    eager_cells: Addr,
    /// Where the requirements are written that failed last on the heap.
    mismatches: SmallVec<[Span; 4]>,
    /// The leaves and integers that were given to nodes.
    pub tried: u64,
    observer: Option<Observer>,
    /// The query's constraint is yet to be applied.
    is_fresh: bool,
}

impl Reasoner {
    pub fn new(program: &Program, observer: Option<Observer>) -> Self {
        let walker = Box::new(Walker::blank(program, Style::Watched));
        let mut reasoner = Self {
            agenda: Agenda::new(walker.root_slot()),
            walker,
            store: Store::new(),
            notes: Notes::default(),
            links: Vec::new(),
            waiting: Vec::new(),
            commits: Vec::new(),
            is_committing: false,
            heard: 0,
            committed: 0,
            to_examine: VecDeque::new(),
            to_model: VecDeque::new(),
            is_to_model: HashSet::new(),
            must_eliminate: true,
            must_compare: false,
            must_relax: true,
            leaves: vec![None; program.types.len()],
            induction: Induction::default(),
            strategy: Strategy::default(),
            probing: Probing::default(),
            steps: 0,
            eager_cells: EAGER_CELLS,
            mismatches: SmallVec::new(),
            tried: 0,
            observer,
            is_fresh: true,
        };
        reasoner.begin_commit();
        reasoner
    }

    /// Brings even a short search through the paths for a full heap and for hard problems.
    #[cfg(test)]
    pub fn tightened(self, cells: Option<Addr>) -> Self {
        let strategy = cells.map_or(self.strategy, |_| Strategy::tight());
        Self { eager_cells: cells.unwrap_or(1 << 12), strategy, ..self }
    }

    fn heap(&self) -> &Heap {
        self.walker.heap()
    }

    /// Grows with the time spent.
    pub fn work(&self) -> u64 {
        self.store.work
    }

    pub fn bytes(&self) -> u64 {
        let records =
            size_of_val(&self.links[..]) + size_of_val(&self.waiting[..]) + size_of_val(&self.commits[..]);
        self.walker.bytes() + self.store.bytes() + self.notes.bytes() + self.agenda.bytes() + records as u64
    }

    /// Makes the next [`Self::advance`] commit the decisions so far.
    fn begin_commit(&mut self) {
        self.is_committing = true;
        let (level, mark) = (self.store.level(), self.walker.machine.heap.mark());
        if self.commits.last().is_none_or(|last| last.level < level) {
            self.commits.push(Commit {
                level,
                mark,
                fault: self.walker.machine.fault,
                notes: self.notes.len(),
                links: self.links.len(),
                waiting: self.waiting.len(),
                committed: self.committed,
                steps: self.steps,
                position: self.agenda.position(&self.walker),
                upcoming: Vec::new(),
                is_upcoming: FixedBitSet::new(),
            });
        }
    }

    /// Takes back the decisions above a level, with all that followed them.
    pub(super) fn back_to(&mut self, level: u32) {
        if level >= self.store.level() {
            return;
        }
        self.store.back_to(level);
        let kept = self.commits.partition_point(|commit| commit.level <= level);
        let Some(undone) = self.commits.drain(kept..).next() else { return };
        let machine = &mut self.walker.machine;
        machine.heap.roll_back(undone.mark);
        machine.heap.mark();
        (machine.fault, machine.woken.len) = (undone.fault, 0);
        self.notes.truncate(undone.notes);
        self.links.truncate(undone.links);
        self.waiting.truncate(undone.waiting);
        self.agenda.restore(undone.position, &mut self.walker);
        (self.heard, self.committed, self.steps) =
            (undone.mark.trail as usize, undone.committed, undone.steps);
        (self.is_committing, self.must_eliminate) = (false, false);
        self.to_examine.clear();
        for task in self.to_model.drain(..) {
            self.is_to_model.remove(&task);
        }
        self.store.reconsider();
    }

    /// Propagates, and finishes the commit if one has begun. It pauses when its work reaches `until`.
    fn advance(&mut self, program: &Program, until: u64) -> Reasoned {
        if std::mem::take(&mut self.is_fresh) {
            self.apply(program, &program.query, self.walker.node)?;
            self.to_examine.push_back((self.walker.root_slot(), 0));
        }
        // The heap goes as far as it can first, so that nodes are merged before they get variables.
        while self.is_committing {
            if self.work() >= until {
                return Err(Halt::Paused);
            }
            self.store.work += 1;
            if self.committed < self.store.changes() {
                self.committed += 1;
                if let Some(var) = self.store.fixed_by(self.committed - 1) {
                    self.commit_value(program, var)?;
                }
            } else if self.heard < self.heap().trail.len {
                self.heard += 1;
                self.tell_listeners(program, self.heap().trail[self.heard - 1].addr)?;
            } else if let Some((addr, depth)) = self.to_examine.pop_front() {
                if self.heap().len() < self.eager_cells {
                    self.examine(program, addr, depth)?;
                }
            } else if let Some(task) = self.to_model.pop_front() {
                self.is_to_model.remove(&task);
                match task {
                    Task::Node(addr) => self.model_node(program, addr),
                    Task::Goal(waiting) => self.model_goal(program, waiting),
                }?;
            } else if std::mem::take(&mut self.must_compare) {
                self.check_differences(program)?;
            } else if std::mem::take(&mut self.must_eliminate) {
                self.eliminate(program)?;
            } else {
                self.enforce_objective(program)?;
                let is_done = self.store.propagate(until)?;
                if is_done && std::mem::take(&mut self.must_relax) {
                    self.store.relax()?;
                    continue;
                }
                self.is_committing = !is_done || self.committed < self.store.changes();
            }
        }
        if self.store.propagate(until)? { Ok(()) } else { Err(Halt::Paused) }
    }

    fn tell_listeners(&mut self, program: &Program, addr: Addr) -> Reasoned {
        let mut next = self.notes.newest_at(addr);
        while let Some((listener, older)) = self.notes.listener(next) {
            match listener {
                Listener::Node(node) => self.to_examine.push_back((node, 0)),
                Listener::Goal(waiting) => self.schedule(Task::Goal(waiting)),
                Listener::Link(link) => self.heed_cell(program, link)?,
            }
            (next, self.store.work) = (older, self.store.work + 1);
        }
        Ok(())
    }

    fn schedule(&mut self, task: Task) {
        if self.is_to_model.insert(task) {
            self.to_model.push_back(task);
        }
    }

    /// The cells that the standing decisions are about, the oldest first.
    pub(super) fn decided_cells(&self) -> Vec<Addr> {
        let decisions = (1..=self.store.level()).filter_map(|level| self.store.decision(level));
        decisions.filter_map(|decision| Some(self.link_of(decision.var)?.addr)).collect()
    }

    /// Where the constraints in the store are written, and how often each has failed.
    pub fn failures(&self) -> impl Iterator<Item = (Span, u64)> {
        self.store.failures_by_place()
    }
}
