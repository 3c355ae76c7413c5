//! Probing: a short search of the reasoner's own, to see whether the moves that it follows can lead to any answer.
//!
//! An ordered search that has made a bad early choice can take very long to find out, where a search
//! that takes the hardest choice first does so at once. Probes are paid for by the work that following
//! has cost since the last answer, so where they do not help they at most double the time.

use super::Reasoner;
use super::solve::Finding;
use super::strategy::Strategy;
use crate::engine::program::Program;

/// The work that probes may take at the start, and that following must take after an answer before they go on.
const ADVANCE: i64 = 200_000;
const REST: i64 = 10_000;
/// A probe is made when this much can be spent on it. That doubles with each probe that runs out, up to the most.
const LEAST_EFFORT: i64 = 2000;
const MOST_EFFORT: i64 = 1 << 22;

pub(super) struct Probing {
    /// The work that may be spent, less all the reasoner's other work, which counts towards it.
    balance: i64,
    least: i64,
    /// The last probe found an answer, and the moves since have kept to it.
    pub is_on_course: bool,
}

impl Default for Probing {
    fn default() -> Self {
        Self { balance: ADVANCE, least: LEAST_EFFORT, is_on_course: false }
    }
}

impl Reasoner {
    /// The followed search has come to an answer.
    pub(in crate::engine) fn rest_from_probing(&mut self) {
        self.probing.balance = (-REST - self.work() as i64).min(self.probing.balance);
    }

    pub(super) fn can_probe(&self) -> bool {
        self.probing.balance + self.work() as i64 >= self.probing.least
    }

    /// Runs `probes` if there is enough to spend on them, and tells them at which work to stop. They return
    /// whether they have ruled anything out, or nothing if they have run out.
    pub(super) fn afford(&mut self, probes: impl FnOnce(&mut Self, u64) -> Option<bool>) -> bool {
        let (before, effort) = (self.work(), self.probing.balance + self.work() as i64);
        if !self.can_probe() {
            return false;
        }
        let outcome = probes(self, before + effort.min(MOST_EFFORT) as u64);
        // Its work has just counted towards the balance. Most of that stands if it was of use.
        let spent = (self.work() - before) as i64;
        self.probing.balance -= if outcome == Some(true) { spent + spent / 8 } else { 2 * spent };
        self.probing.least = match outcome {
            Some(_) => (self.probing.least / 2).max(LEAST_EFFORT),
            None => (2 * effort).min(MOST_EFFORT),
        };
        outcome == Some(true)
    }

    /// Whether a probe shows that the moves so far lead to no answer.
    pub(in crate::engine) fn is_hopeless(&mut self, program: &Program) -> bool {
        !self.probing.is_on_course && self.afford(|this, until| this.probe(program, until))
    }

    /// Whether the decisions so far lead to no answer, unless the work reaches `until` first. Nothing that it learns is kept.
    pub(super) fn probe(&mut self, program: &Program, until: u64) -> Option<bool> {
        let level = self.store.level();
        let own = std::mem::replace(&mut self.strategy, Strategy::above(level + 1));
        self.store.open_level();
        self.recommit();
        self.strategy.pause_at = until;
        let finding = self.solve(program);
        self.back_to(level);
        self.store.forget_beyond(0);
        (self.strategy, self.probing.is_on_course) = (own, finding == Finding::Answer);
        (finding != Finding::Paused).then_some(finding == Finding::Exhausted)
    }
}
