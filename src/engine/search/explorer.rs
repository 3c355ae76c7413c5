//! A depth-first search that counts steps, remembers states and can take its alternatives in
//! any order. The size and random orders run it many times over.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::dice::Dice;
use super::fingerprint;
use super::observer::{Observer, Trial};
use crate::engine::cell::{Addr, Tag};
use crate::engine::diagnose::Alternative;
use crate::engine::goals::Fault;
use crate::engine::heap::Spot;
use crate::engine::index::Candidates;
use crate::engine::program::{Kind, Program};
use crate::engine::unify::{Attempt, Failed};
use crate::engine::walk::{Saved, Walker};
use crate::grammar::TypeId;
use crate::hash::Fingerprint;

/// The alternative taken at each choice: a leaf's number, or an offset into a range.
pub(super) type Path = Vec<i64>;

/// How alternatives are ordered.
pub(super) enum Policy {
    InOrder,
    Random(Dice),
    /// Only the alternatives of an earlier answer.
    Replay(Path),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// Running again backtracks.
    Answer,
    /// The derivation needs at least this many steps, which is over the bound. The caller
    /// either raises the bound or calls [`Explorer::reject`].
    Cut(u64),
    Exhausted,
    Paused,
    Fault,
}

enum Alternatives {
    /// The explorer's `leaves` from here on, last first.
    Leaves(usize),
    /// The offsets from `next` on, in a shuffle of which only the moved ones are stored.
    Integers { next: i64, last: i64, moved: Option<Box<HashMap<i64, i64>>> },
}

struct Choice {
    addr: Addr,
    rest: Alternatives,
    saved: Saved,
    progress: Progress,
}

/// What backtracking must restore, beside the walk.
#[derive(Clone, Copy, Default)]
struct Progress {
    steps: u64,
    /// The moves that were not taken back.
    depth: u64,
    path: usize,
    /// Stands for all the alternatives taken so far.
    history: Fingerprint,
}

pub(crate) struct Explorer {
    pub walker: Walker,
    /// The state that a run starts from, unless the query fails outright, and the node held there.
    start: Option<(Saved, Option<Fault>)>,
    held_at_start: Option<(Spot, TypeId)>,
    policy: Policy,
    pub(super) bound: u64,
    choices: Vec<Choice>,
    leaves: Vec<TypeId>,
    path: Path,
    progress: Progress,
    /// The leaves and integers taken without failing. Unlike those tried, the index cannot change this.
    pub(super) moves: u64,
    /// For each state, the fewest steps that reach it and the run that last expanded it.
    memo: HashMap<Fingerprint, (u32, u32)>,
    run: u32,
    must_backtrack: bool,
    /// This run has come to an answer.
    pub(super) has_answered: bool,
    /// A node that was found, but not visited because of the bound.
    held: Option<(Spot, TypeId)>,
    pub(super) observer: Option<Observer>,
    /// The next alternative is taken after backtracking.
    is_retry: bool,
    /// The leaf of the step that was tried last.
    pub last_step: TypeId,
    /// The most steps that `:ahead` has promised in this run.
    pub(super) promised: u64,
}

impl Explorer {
    pub(super) fn new(program: &Program, observer: Option<Observer>) -> Self {
        let (mut walker, holds) = Walker::new(program);
        let start = holds.ok().map(|()| (walker.save(), walker.machine.fault));
        Self {
            walker,
            start,
            held_at_start: None,
            policy: Policy::InOrder,
            bound: u64::MAX,
            choices: Vec::new(),
            leaves: Vec::new(),
            path: Path::new(),
            progress: Progress::default(),
            moves: 0,
            memo: HashMap::new(),
            run: 0,
            must_backtrack: false,
            has_answered: false,
            held: None,
            observer,
            is_retry: false,
            last_step: TypeId::TOP,
            promised: 0,
        }
    }

    /// Goes back to the query. Runs in order share what they know of the states' distances.
    pub(super) fn restart(&mut self, policy: Policy, bound: u64) {
        if let Some((saved, fault)) = &self.start {
            self.walker.restore(saved);
            self.walker.release(saved);
            self.walker.machine.fault = *fault;
        }
        if matches!(policy, Policy::Random(_)) {
            // Clearing takes as long as the table is large.
            self.memo.clear();
            self.memo.shrink_to(1 << 10);
        }
        self.choices.clear();
        self.leaves.clear();
        self.path.clear();
        (self.has_answered, self.promised) = (false, 0);
        (self.policy, self.bound, self.progress, self.moves) = (policy, bound, Progress::default(), 0);
        (self.run, self.must_backtrack) = (self.run.wrapping_add(1), self.start.is_none());
        self.held = self.held_at_start;
    }

    /// Makes later runs start from the current derivation instead of the query.
    pub(super) fn commit(&mut self) {
        (self.start, self.held_at_start) = (Some((self.walker.save(), self.walker.machine.fault)), self.held);
    }

    /// Whether the last move has neither failed nor met a fault.
    pub(super) fn is_sound(&self) -> bool {
        !self.must_backtrack && self.walker.machine.fault.is_none()
    }

    pub(super) fn steps(&self) -> u64 {
        self.progress.steps
    }

    pub(super) fn depth(&self) -> u64 {
        self.progress.depth
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether no alternative to the current derivation is left.
    pub(super) fn is_forced(&self) -> bool {
        self.choices.is_empty()
    }

    /// What tells the current answer from others: its `:distinct` value, or else its choices.
    pub(super) fn key(&self, program: &Program) -> Fingerprint {
        fingerprint::of_answer(program, &self.walker).unwrap_or(self.progress.history)
    }

    pub fn bytes(&self) -> u64 {
        let stacks =
            size_of_val(&self.choices[..]) + size_of_val(&self.leaves[..]) + size_of_val(&self.path[..]);
        self.walker.bytes() + (stacks + self.memo.allocation_size()) as u64
    }

    pub(super) fn reject(&mut self) {
        (self.must_backtrack, self.held) = (true, None);
    }

    /// Leaves the node that is next unresolved.
    pub(super) fn pass_over(&mut self) {
        self.held = None;
    }

    /// Runs until something happens, or until `moves` reaches `limit`, which is a pause.
    pub(super) fn run(&mut self, program: &Program, limit: u64) -> Event {
        loop {
            if !self.must_backtrack && self.progress.steps > self.bound {
                return Event::Cut(self.progress.steps);
            } else if !self.must_backtrack && self.walker.machine.fault.is_some() {
                return Event::Fault;
            } else if self.moves >= limit || self.walker.must_pause() {
                return Event::Paused;
            }
            self.is_retry = self.must_backtrack;
            let attempt = if self.must_backtrack {
                if self.choices.is_empty() {
                    return Event::Exhausted;
                }
                self.next_alternative(program)
            } else if let Some((spot, ty)) = self.peek(program) {
                self.held = None;
                let ahead = self.ahead(program, spot, ty);
                let needed = self.progress.steps.saturating_add(ahead);
                self.promised = self.promised.max(ahead);
                if needed > self.bound {
                    self.held = Some((spot, ty));
                    return Event::Cut(needed);
                }
                self.visit(program, spot, ty)
            } else {
                (self.must_backtrack, self.has_answered) = (true, true);
                return if self.walker.finish(program) { Event::Answer } else { Event::Fault };
            };
            self.moves += u64::from(attempt.is_ok());
            self.progress.depth += u64::from(attempt.is_ok());
            self.must_backtrack = attempt.is_err();
        }
    }

    /// The node that is to be resolved next, unless the search must backtrack first.
    pub(super) fn peek(&mut self, program: &Program) -> Option<(Spot, TypeId)> {
        if self.held.is_none() && !self.must_backtrack {
            self.held = self.walker.next_node(program);
        }
        self.held
    }

    fn ahead(&self, program: &Program, spot: Spot, ty: TypeId) -> u64 {
        let offset = program.guides[ty.index()].ahead.filter(|_| spot.cell.is(Tag::Node));
        let cell = offset.map(|offset| self.walker.heap().load(spot.addr + offset).cell);
        cell.filter(|cell| cell.is(Tag::Int)).map_or(0, |cell| cell.as_int().max(0) as u64)
    }

    /// Whether a state was expanded in this run already, or can be reached in fewer steps.
    fn is_known(&mut self, program: &Program, spot: Spot, ty: TypeId) -> bool {
        let features = &program.guides[ty.index()].memo;
        if features.is_empty() || !spot.cell.is(Tag::Node) || matches!(self.policy, Policy::Replay(_)) {
            return false;
        }
        let Some(state) = fingerprint::of_state(program, self.walker.heap(), spot.addr, features) else {
            return false;
        };
        // With no bound to meet, a shorter way to a state is no reason to expand it again.
        let counts = self.bound != u64::MAX;
        let now = (if counts { u32::try_from(self.progress.steps).unwrap_or(u32::MAX) } else { 0 }, self.run);
        match self.memo.entry(state) {
            Entry::Occupied(known) if known.get().0 < now.0 || *known.get() == now => return true,
            entry => entry.insert(now),
        };
        false
    }

    fn visit(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Attempt {
        let is_range = spot.cell.is(Tag::Watched);
        if self.is_known(program, spot, ty) {
            return Err(Failed);
        } else if !is_range && program.ty(ty).kind != Kind::Branch {
            return self.apply(program, spot, Alternative::Leaf(ty), false);
        } else if let Policy::Replay(path) = &self.policy {
            return self.take(program, spot, *path.get(self.path.len()).ok_or(Failed)?);
        }
        let rest = if is_range {
            Alternatives::Integers { next: 0, last: self.walker.last_offset(spot), moved: None }
        } else {
            let Candidates { start, end } = self.candidates(program, spot, ty);
            let candidates = &self.walker.index.leaves[start as usize..end as usize];
            match *candidates {
                [] => return Err(Failed),
                [only] => return self.take(program, spot, only.0.into()),
                _ => {}
            }
            let first = self.leaves.len();
            self.leaves.extend(candidates.iter().rev());
            if let Policy::Random(dice) = &self.policy {
                dice.shuffle(program, self.progress.history, &mut self.leaves[first..]);
            }
            Alternatives::Leaves(first)
        };
        self.choices.push(Choice {
            addr: spot.addr,
            rest,
            saved: self.walker.save(),
            progress: self.progress,
        });
        self.next_alternative(program)
    }

    fn candidates(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Candidates {
        let candidates = self.walker.candidates(program, spot, ty);
        match self.observer.as_ref().filter(|_| candidates.start == candidates.end) {
            // A trace shows why each leaf fails, which the index does not know.
            Some(observer) if observer.lock().trace.is_some() => return self.walker.index.all(program, ty),
            Some(observer) => observer.count(ty, Some(self.progress.depth)),
            None => {}
        }
        candidates
    }

    fn next_alternative(&mut self, program: &Program) -> Attempt {
        let choice = self.choices.last_mut().ok_or(Failed)?;
        self.walker.restore(&choice.saved);
        self.progress = choice.progress;
        self.path.truncate(choice.progress.path);
        let spot = self.walker.heap().load(choice.addr);
        let (alternative, is_last) = match &mut choice.rest {
            Alternatives::Leaves(first) => {
                (self.leaves.pop().ok_or(Failed)?.0.into(), self.leaves.len() == *first)
            }
            Alternatives::Integers { next, last, moved } => {
                let at = std::mem::replace(next, *next + 1);
                match &self.policy {
                    Policy::Random(dice) => (dice.deal(self.progress.history, at, *last, moved), at == *last),
                    _ => (at, at == *last),
                }
            }
        };
        if is_last {
            self.choices.pop();
            let newest =
                self.choices.last().map(|choice| choice.saved).or(self.start.map(|(saved, _)| saved));
            self.walker.release(&newest.unwrap_or_default());
        }
        self.take(program, spot, alternative)
    }

    fn take(&mut self, program: &Program, spot: Spot, alternative: i64) -> Attempt {
        self.path.push(alternative);
        self.progress.path = self.path.len();
        let is_range = spot.cell.is(Tag::Watched);
        let word = if is_range { alternative as u64 } else { program.guides[alternative as usize].name_hash };
        self.progress.history = self.progress.history.then(word);
        let alternative = if is_range {
            Alternative::Integer(alternative)
        } else {
            Alternative::Leaf(TypeId(alternative as u32))
        };
        self.apply(program, spot, alternative, true)
    }

    fn apply(&mut self, program: &Program, spot: Spot, alternative: Alternative, is_choice: bool) -> Attempt {
        if let Some(observer) = &self.observer
            && let Some(trace) = &mut observer.lock().trace
        {
            let (failure, depth) =
                (self.walker.diagnose(program, spot, alternative), self.path.len() - usize::from(is_choice));
            trace(
                program,
                Trial {
                    walker: &self.walker,
                    node: spot,
                    alternative,
                    is_retry: self.is_retry,
                    is_choice,
                    depth,
                    failure,
                },
            );
        }
        let (ty, attempt) = match alternative {
            Alternative::Integer(offset) => {
                (program.model.types.known.integer, self.walker.take_integer(program, spot, offset))
            }
            Alternative::Leaf(leaf) => {
                if program.guides[leaf.index()].is_step {
                    (self.progress.steps, self.last_step) = (self.progress.steps + 1, leaf);
                }
                (leaf, self.walker.take_leaf(program, spot, leaf))
            }
        };
        if let Some(observer) = &self.observer {
            observer.count(ty, attempt.is_err().then_some(self.progress.depth));
        }
        attempt
    }
}
