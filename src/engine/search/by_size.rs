//! Answers by their number of steps, and in depth-first order among equals.
//!
//! This is iterative deepening. Raising the bound by one step at a time would take quadratic time
//! on long derivations, so each pass covers a band of sizes, as wide as keeps the work of a pass
//! a few times that of the last. The answers of a wide band are kept as their choices, sorted,
//! and derived again. The order does not depend on the bands.

use super::explorer::{Event, Explorer};
use super::seen::Seen;
use super::{Outcome, Plan};
use crate::engine::program::Program;
use crate::engine::walker::{Path, Policy};
use crate::hash::Fingerprint;

/// Passes with fewer moves than this are not worth saving on.
const CHEAP: u64 = 1 << 12;
/// A wide pass is given up at this many times the moves of the last.
const PATIENCE: u64 = 8;

struct Found {
    steps: u64,
    key: Option<Fingerprint>,
    path: Path,
}

enum Phase {
    Searching,
    /// Giving the band's answers.
    Replaying,
    Done,
}

pub(crate) struct BySize {
    pub explorer: Explorer,
    plan: Plan,
    seen: Seen,
    phase: Phase,
    /// The band starts here.
    low: u64,
    width: u64,
    /// The moves of the last whole pass, and the count at which this one is given up.
    last_moves: u64,
    limit: u64,
    /// The fewest steps that a derivation cut in this pass needs.
    next_low: Option<u64>,
    found: Vec<Found>,
    found_bytes: usize,
    /// The moves of all earlier passes and replays.
    spent: u64,
}

impl BySize {
    pub fn new(explorer: Explorer, plan: Plan) -> Self {
        let mut search = Self {
            explorer,
            plan,
            seen: Seen::default(),
            phase: Phase::Searching,
            low: 0,
            width: 1,
            last_moves: 0,
            limit: 0,
            next_low: None,
            found: Vec::new(),
            found_bytes: 0,
            spent: 0,
        };
        search.begin_pass();
        search
    }

    pub fn bytes(&self) -> u64 {
        self.explorer.bytes() + self.seen.bytes() + self.found_bytes as u64
    }

    pub fn was_cut(&self) -> bool {
        self.next_low.is_some_and(|needed| needed > self.plan.max_steps)
    }

    pub fn complete_below(&self) -> u64 {
        self.low
    }

    pub(super) fn moves(&self) -> u64 {
        self.spent + self.explorer.moves()
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        self.run_until(program, u64::MAX)
    }

    /// Like `run`, but it also pauses when [`Self::moves`] reaches `until`.
    pub(super) fn run_until(&mut self, program: &Program, until: u64) -> Outcome {
        loop {
            let is_searching = match self.phase {
                Phase::Searching => true,
                Phase::Replaying => false,
                Phase::Done => return Outcome::Exhausted,
            };
            let limit = if is_searching { self.limit } else { u64::MAX };
            match self.explorer.run(program, limit.min(until.saturating_sub(self.spent))) {
                Event::Answer if !is_searching || self.answer(program) => return Outcome::Answer,
                Event::Answer => {}
                Event::Cut(needed) => self.cut(needed),
                Event::Exhausted if is_searching => self.end_pass(),
                Event::Exhausted => self.replay_next(),
                Event::Paused if self.explorer.moves() >= limit => {
                    self.width = (self.width / 4).max(1);
                    self.begin_pass();
                }
                Event::Paused | Event::Stalled => return Outcome::Paused,
                // A fault is only due once the smaller answers are out.
                Event::Fault if self.width > 1 => {
                    self.width = 1;
                    self.begin_pass();
                }
                Event::Fault => return Outcome::Fault,
            }
        }
    }

    fn restart(&mut self, policy: Policy, bound: u64) {
        self.spent += self.explorer.moves();
        self.explorer.restart(policy, bound);
    }

    fn begin_pass(&mut self) {
        self.restart(Policy::InOrder, 0);
        self.found.clear();
        (self.phase, self.next_low, self.found_bytes) = (Phase::Searching, None, 0);
        self.set_band();
    }

    fn set_band(&mut self) {
        self.explorer.walker.max_steps = self.low.saturating_add(self.width - 1).min(self.plan.max_steps);
        self.limit = if self.width == 1 {
            u64::MAX
        } else {
            self.explorer.moves() + PATIENCE * self.last_moves.max(CHEAP)
        };
    }

    /// Notes an answer of the pass, and says whether to give it now.
    fn answer(&mut self, program: &Program) -> bool {
        let steps = self.explorer.steps();
        if steps < self.low {
            return false;
        }
        let key = self.explorer.distinct(program);
        if self.width == 1 {
            return self.seen.is_new(key) && steps >= self.plan.min_steps;
        }
        if key.is_none_or(|key| !self.seen.contains(key)) {
            let path =
                if steps >= self.plan.min_steps { self.explorer.walker.path().to_vec() } else { Path::new() };
            self.found_bytes += size_of::<Found>() + size_of_val(&path[..]);
            self.found.push(Found { steps, key, path });
        }
        false
    }

    fn cut(&mut self, needed: u64) {
        let is_alone = self.explorer.walker.is_forced() && self.next_low.is_none() && self.found.is_empty();
        if is_alone && needed <= self.plan.max_steps {
            // Nothing else is left to try, so the band moves along with the derivation.
            self.low = needed;
            self.set_band();
        } else {
            self.next_low = Some(self.next_low.map_or(needed, |least| least.min(needed)));
            self.explorer.reject();
        }
    }

    fn end_pass(&mut self) {
        let moves = self.explorer.moves();
        if moves < CHEAP || moves < 2 * self.last_moves {
            self.width = self.width.saturating_mul(2);
        } else if moves > 4 * self.last_moves {
            self.width = (self.width / 2).max(1);
        }
        self.last_moves = moves;
        self.found.sort_by_key(|found| found.steps);
        self.found.reverse();
        self.replay_next();
    }

    fn replay_next(&mut self) {
        while let Some(Found { steps, key, path }) = self.found.pop() {
            if self.seen.is_new(key) && steps >= self.plan.min_steps {
                self.phase = Phase::Replaying;
                return self.restart(Policy::Replay(path), u64::MAX);
            }
        }
        match self.next_low.filter(|&low| low <= self.plan.max_steps) {
            Some(low) => {
                self.low = low;
                self.begin_pass();
            }
            None => self.phase = Phase::Done,
        }
    }
}
