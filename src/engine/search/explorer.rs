//! One depth-first run of the walker at a time, with its code. The size and random orders make
//! many runs.
//!
//! This is where the two back ends meet: it runs native code where there is some, and the
//! interpreter otherwise, and has missing code made for either.

use super::follower::Follower;
use crate::budget::DEFAULT_MEMORY;
use crate::engine::code::{Code, FAIL, Instr, Pc, RETURN, Style};
use crate::engine::fingerprint;
use crate::engine::goals::Fault;
use crate::engine::heap::Spot;
use crate::engine::native::Native;
use crate::engine::program::Program;
use crate::engine::reasoner::{Halt, Reasoner};
use crate::engine::walker::{Observer, Policy, Stop, Walker};
use crate::grammar::TypeId;
use crate::hash::Fingerprint;

/// How much work a try is when a reasoner follows it, besides the reasoner's own.
const FOLLOWED_TRY: u64 = 10;

/// Why a run has returned.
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
    /// An impatient run has lost its patience. It cannot go on.
    Stalled,
}

/// How an explorer is to run.
#[derive(Clone)]
pub(crate) struct Setup {
    pub observer: Option<Observer>,
    /// It makes no native code.
    pub is_interpreted: bool,
    /// The budget. A search that runs in two ways at once gives one up rather than exceed it.
    pub memory: u64,
    pub reasoning: Reasoning,
    #[cfg(test)]
    pub tight: Option<Tight>,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            observer: None,
            is_interpreted: false,
            memory: DEFAULT_MEMORY,
            reasoning: Reasoning::WhereItPays,
            #[cfg(test)]
            tight: None,
        }
    }
}

impl Setup {
    pub fn is_traced(&self) -> bool {
        self.observer.as_ref().is_some_and(|observer| observer.lock().trace.is_some())
    }

    pub(super) fn reasoner(&self, program: &Program) -> Box<Reasoner> {
        let reasoner = Reasoner::new(program, self.observer.clone());
        #[cfg(test)]
        let reasoner = reasoner.tightened(self.tight.map(|tight| tight.stride * 20));
        Box::new(reasoner)
    }
}

/// When a search calls on the reasoner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reasoning {
    Never,
    WhereItPays,
    /// From the start, and with no plain search beside it.
    #[cfg(test)]
    Always,
}

/// Brings even a short search through the paths that make room, specialise and compile.
#[cfg(test)]
#[derive(Clone, Copy)]
pub(crate) struct Tight {
    /// It pauses after so many tries, and makes native code of all that it has.
    pub stride: u32,
    /// At each pause it leaves its stacks only so many spare entries.
    pub spare: usize,
    /// So many subjects take an alternative before it is specialised.
    pub patience: u8,
}

pub(crate) struct Explorer {
    pub walker: Box<Walker>,
    code: Code,
    native: Native,
    pub(super) setup: Setup,
    /// The tries between two pauses, which are fewer where one can allocate much.
    stride: u32,
    /// The tries and the wakings of goals at the last pause.
    refuelled_at: (u64, u64),
    /// Whether the query holds at the start of a run, and the fault that it has met.
    start: Option<Option<Fault>>,
    /// The derivation has failed, been rejected or given its answer.
    must_backtrack: bool,
    /// This run has come to an answer.
    pub(super) has_answered: bool,
    pub(super) follower: Option<Follower>,
}

impl Explorer {
    /// An explorer at the query, in order and without a bound. An observer makes its style the watched one.
    pub(super) fn new(program: &Program, style: Style, setup: &Setup) -> Self {
        let style = if setup.observer.is_some() { Style::Watched } else { style };
        let (walker, holds) = Walker::new(program, style);
        let mut walker = Box::new(walker);
        walker.steering.observer = setup.observer.clone();
        let code = Code::new(program, style);
        #[cfg(test)]
        let code = code.with_patience(setup.tight.map(|tight| tight.patience));
        let longest = program.constraints.iter().map(|it| it.requirements.len() as u32).max().unwrap_or(0);
        Self {
            start: holds.is_ok().then_some(walker.machine.fault),
            walker,
            code,
            native: Native::new(!setup.is_interpreted && style != Style::Watched),
            setup: setup.clone(),
            stride: ((1 << 18) / (longest + program.max_size)).clamp(1, 1 << 13),
            refuelled_at: (0, 0),
            must_backtrack: holds.is_err(),
            has_answered: false,
            follower: None,
        }
    }

    /// An explorer whose moves a reasoner follows, so that it gives up hopeless derivations sooner.
    pub(super) fn followed(program: &Program, setup: &Setup, reasoner: Box<Reasoner>) -> Self {
        let mut explorer = Self::new(program, Style::Watched, setup);
        explorer.follower = Some(Follower::new(reasoner, &mut explorer.walker));
        explorer
    }

    /// Begins a new run from the start.
    pub(super) fn restart(&mut self, policy: Policy, max_steps: u64) {
        let walker = &mut *self.walker;
        walker.rewind();
        walker.steering.restart(policy);
        self.follower.iter_mut().for_each(Follower::restart);
        // Runs that try nothing must still come to a pause.
        walker.machine.spend(1);
        (walker.machine.fault, walker.max_steps) = (self.start.flatten(), max_steps);
        (self.must_backtrack, self.has_answered) = (self.start.is_none(), false);
    }

    /// Makes later runs start from the current derivation instead of the query.
    pub(super) fn commit(&mut self) {
        self.walker.commit();
        self.start = Some(self.walker.machine.fault);
    }

    /// Whether the last move has neither failed nor met a fault.
    pub(super) fn is_sound(&self) -> bool {
        !self.must_backtrack && self.walker.machine.fault.is_none()
    }

    pub(super) fn steps(&self) -> u64 {
        self.walker.progress.steps
    }

    /// The moves of the current derivation.
    pub(super) fn depth(&self) -> u64 {
        self.walker.progress.depth
    }

    /// The moves of this run, with those that were taken back.
    pub(super) fn moves(&self) -> u64 {
        self.walker.moves
    }

    /// The leaf of the step that was taken last.
    pub fn last_step(&self) -> TypeId {
        self.walker.steering.last_step
    }

    /// The fingerprint of the current answer's `:distinct` value, if it has one.
    pub(super) fn distinct(&self, program: &Program) -> Option<Fingerprint> {
        fingerprint::of_answer(program, self.walker.heap(), self.walker.root().addr)
    }

    /// What tells the current answer from others: its `:distinct` value, or else its choices.
    pub(super) fn key(&self, program: &Program) -> Fingerprint {
        self.distinct(program).unwrap_or(self.walker.progress.history)
    }

    pub fn bytes(&self) -> u64 {
        self.walker.bytes() + self.follower.as_ref().map_or(0, Follower::bytes)
    }

    /// Grows with the time spent. A unit is a try in native code.
    pub(super) fn work(&self) -> u64 {
        let (tried, wakings) = (self.walker.machine.tried(), self.walker.machine.wakings);
        wakings / 2
            + self.follower.as_ref().map_or(tried, |follower| FOLLOWED_TRY * tried + follower.reasoner.work())
    }

    /// Gives up the current derivation, so that running again backtracks.
    pub(super) fn reject(&mut self) {
        self.must_backtrack = true;
    }

    /// Leaves the node that [`Self::peek`] has shown unresolved.
    pub(super) fn pass_over(&mut self) {
        self.walker.resume = RETURN;
    }

    /// Runs until something happens, or until the run has made `max_moves` moves, which is a pause.
    pub(super) fn run(&mut self, program: &Program, max_moves: u64) -> Event {
        self.walker.max_moves = max_moves;
        loop {
            let walker = &mut *self.walker;
            if let Some(follower) = self.follower.as_mut().filter(|_| !self.must_backtrack) {
                match follower.keep_up(program, walker) {
                    Ok(()) => {}
                    Err(Halt::Paused) => return Event::Paused,
                    Err(Halt::Stuck) => return Event::Stalled,
                    Err(Halt::Wipeout | Halt::Mismatch) => self.must_backtrack = true,
                }
            }
            if self.follower.is_some() {
                walker.max_moves = walker.moves + 1;
            }
            if !self.must_backtrack && walker.progress.steps > walker.max_steps {
                return Event::Cut(walker.progress.steps);
            } else if !self.must_backtrack && walker.machine.fault.is_some() {
                return Event::Fault;
            } else if walker.moves >= max_moves {
                return Event::Paused;
            } else if walker.machine.fuel <= 0 {
                self.refuel(program);
                return Event::Paused;
            }
            let pc = if std::mem::take(&mut self.must_backtrack) { FAIL } else { walker.resume };
            let stop = self.execute(program, pc);
            if let Some(outcome) =
                self.follower.as_mut().and_then(|it| it.attend(program, &mut self.walker, stop))
            {
                self.must_backtrack = outcome.is_err();
                continue;
            }
            match stop {
                Stop::Integer(_) => return Event::Stalled,
                Stop::Cut(needed) => return Event::Cut(needed),
                Stop::End => {
                    (self.must_backtrack, self.has_answered) = (true, true);
                    return if self.walker.machine.fault.is_none() { Event::Answer } else { Event::Fault };
                }
                Stop::Exhausted => {
                    self.must_backtrack = true;
                    return Event::Exhausted;
                }
                _ => {}
            }
        }
    }

    /// In the watched style: the node that is to be resolved next, if the search stands between two moves.
    pub(super) fn peek(&mut self, program: &Program) -> Option<(Spot, TypeId)> {
        let next = &self.code.instrs[self.walker.resume as usize];
        let is_walking =
            matches!(next, Instr::Visit { .. } | Instr::Return | Instr::Sweep | Instr::Arrive { .. });
        if self.must_backtrack || !is_walking {
            return None;
        }
        self.walker.steering.is_peeking = true;
        let stop = self.execute(program, self.walker.resume);
        self.walker.steering.is_peeking = false;
        let Stop::Arrived(ty) = stop else { return None };
        Some((self.walker.heap().load(self.walker.subject), ty))
    }

    /// Runs from `pc` until the walker stops for another reason than missing code.
    fn execute(&mut self, program: &Program, mut pc: Pc) -> Stop {
        let walker = &mut *self.walker;
        loop {
            if !self.native.run(program, &self.code, walker, pc) {
                walker.interpret(program, &self.code, pc);
            }
            let Stop::Missing(missing) = walker.stop else { return walker.stop };
            pc = self.code.supply(missing, program, &mut walker.index, &mut walker.machine, walker.subject);
        }
    }

    fn refuel(&mut self, program: &Program) {
        let tried = self.walker.machine.tried();
        #[cfg(test)]
        if let Some(Tight { stride, spare, .. }) = self.setup.tight {
            self.walker.tighten(spare);
            self.native.compile(program, &self.code);
            return self.walker.machine.refuel(stride);
        }
        self.native.update(program, &self.code, tried);
        // The first pauses come sooner, since native code is made in them. So do those where each try wakes many goals.
        let wakings = self.walker.machine.wakings;
        let (tried_then, wakings_then) = std::mem::replace(&mut self.refuelled_at, (tried, wakings));
        let weight = 1 + (wakings - wakings_then) / (8 * (tried - tried_then).max(1));
        self.walker.machine.refuel((tried.max(512).min(self.stride.into()) / weight).max(1) as u32);
    }
}
