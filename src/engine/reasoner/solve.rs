//! The reasoner's own search, for where the order of the answers is free.
//!
//! It decides variables in the order of the walk until it meets failures, and then the most
//! constrained first. From a failure in the store it learns a nogood and jumps back to the cause.
//! Now and then it restarts, keeping what it has learnt and the values that it had.

use fixedbitset::FixedBitSet;

use super::agenda::Outlook;
use super::objective::Pursuit;
use super::strategy::{RESTART_UNIT, Setback, Strategy, TRUSTING};
use super::{Halt, Reasoned, Reasoner, SLICE};
use crate::engine::program::Program;
use crate::engine::store::Verdict;
use crate::engine::walker::Observer;

/// The agenda looks at least so far ahead.
const HORIZON: usize = 32;
/// Where answers lie close, learning does not pay. So after an answer, so many failures are only backed
/// out of, and so many times the usual number between two answers, if that is no more.
const UNSTUDIED_FAILURES: u64 = 256;
const UNUSUAL: u64 = 64;
/// At a restart, so many nogoods are kept, and a few more each time.
const NOGOODS: usize = 4000;

/// Why [`Reasoner::solve`] has returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Finding {
    /// The heap holds an answer.
    Answer,
    Exhausted,
    Paused,
    /// It would be an answer, but for the machine's fault.
    Fault,
    /// It cannot go on, because a range lies beyond the store's numbers.
    Stuck,
}

/// A term of the sequence 1, 1, 2, 1, 1, 2, 4, 1, …, counting from 1 (Luby, Sinclair and Zuckerman, 1993).
pub(in crate::engine) fn luby(mut at: u64) -> u64 {
    while !(at + 1).is_power_of_two() {
        at -= (1 << at.ilog2()) - 1;
    }
    at.div_ceil(2)
}

impl Reasoner {
    /// Makes all further choices at random, by their weights.
    pub(in crate::engine) fn seed(&mut self, seed: u64) {
        self.strategy.seed = Some(seed);
    }

    pub(in crate::engine) fn observe(&mut self, observer: Option<Observer>) {
        self.observer = observer;
    }

    pub(in crate::engine) fn failure_count(&self) -> u64 {
        self.strategy.failures
    }

    /// Goes on to the next answer, or until something else needs the caller. No answer is found twice.
    pub(in crate::engine) fn solve(&mut self, program: &Program) -> Finding {
        let until = self.strategy.pause_at;
        loop {
            let outcome = match self.strategy.setback.take() {
                Some(Setback::Exhausted) => {
                    self.strategy.setback = Some(Setback::Exhausted);
                    return Finding::Exhausted;
                }
                Some(Setback::Answer) => self.pass_answer(),
                Some(Setback::Failure(halt)) => self.recover(halt),
                None => match self.step(program, until) {
                    Ok(Some(finding)) => {
                        self.strategy.setback = Some(Setback::Answer);
                        return finding;
                    }
                    outcome => outcome.map(drop),
                },
            };
            match outcome {
                Ok(()) => {}
                Err(Halt::Paused) => {
                    self.strategy.pause_at = self.work() + SLICE;
                    return Finding::Paused;
                }
                Err(Halt::Stuck) => return Finding::Stuck,
                Err(halt) => self.strategy.setback = Some(Setback::Failure(halt)),
            }
        }
    }

    /// Gives up all decisions and forgets which answers were found. What was learnt still holds.
    pub(super) fn start_again(&mut self) {
        self.back_to(0);
        self.recommit();
        (self.strategy.setback, self.strategy.pinned, self.strategy.floor) = (None, 0, 0);
    }

    pub(super) fn recommit(&mut self) {
        self.begin_commit();
        self.strategy.must_look = true;
    }

    /// Makes one decision, or one commit.
    fn step(&mut self, program: &Program, until: u64) -> Reasoned<Option<Finding>> {
        self.advance(program, until)?;
        if std::mem::take(&mut self.strategy.must_look) {
            return self.look(program);
        } else if self.aim(program)? {
            return Ok(None);
        }
        let uncommitted = self.store.level() - self.commits.last().map_or(0, |commit| commit.level);
        match self.pick().filter(|_| uncommitted < self.strategy.batch()) {
            Some(var) => self.decide(program, var)?,
            None => self.recommit(),
        }
        Ok(None)
    }

    fn look(&mut self, program: &Program) -> Reasoned<Option<Finding>> {
        match self.look_ahead(program, HORIZON.max(self.strategy.batch() as usize))? {
            Outlook::Upcoming(upcoming) => {
                let many = upcoming
                    .iter()
                    .filter(|_| upcoming.len() > self.strategy.few())
                    .map(|var| var.0 as usize);
                let is_upcoming: FixedBitSet = many.collect();
                let commit = self.commits.last_mut().expect("level 0 has a commit");
                (commit.upcoming, commit.is_upcoming) = (upcoming, is_upcoming);
                self.store.reconsider();
                (self.strategy.next, self.strategy.streak) = (0, (self.strategy.streak + 1).min(TRUSTING));
            }
            Outlook::Unsettled => self.recommit(),
            Outlook::Finished => {
                let waits = self
                    .walker
                    .waiting_expression(program)
                    .or(self.walker.machine.waiting_difference(program));
                let fault = &mut self.walker.machine.fault;
                *fault = fault.or(waits);
                return Ok(Some(if fault.is_some() { Finding::Fault } else { Finding::Answer }));
            }
        }
        Ok(None)
    }

    fn go_back(&mut self, level: u32) {
        self.back_to(level);
        (self.strategy.next, self.strategy.must_look) = (0, self.is_committing);
    }

    /// The decisions up to a level cannot all stand, so the last of them is taken back and denied.
    fn refute(&mut self, level: u32) -> Reasoned {
        let Some(decision) = self.store.decision(level).filter(|_| level > self.strategy.base) else {
            self.strategy.setback = Some(Setback::Exhausted);
            return Ok(());
        };
        let before = level - 1;
        self.go_back(before);
        (self.strategy.pinned, self.strategy.floor) = (self.strategy.pinned.min(before), before);
        Ok(self.store.deny(decision)?)
    }

    fn pass_answer(&mut self) -> Reasoned {
        self.strategy.pinned = self.store.level();
        let Strategy { answers, failures, study_from, shrink, .. } = &mut self.strategy;
        *answers += 1;
        *study_from = *failures
            + ((UNSTUDIED_FAILURES + UNUSUAL * (*failures / *answers).min(UNSTUDIED_FAILURES)) >> *shrink);
        self.store.forget_beyond(0);
        self.refute(self.store.level())
    }

    fn recover(&mut self, halt: Halt) -> Reasoned {
        let (level, pinned) = (self.store.level(), self.strategy.pinned);
        self.strategy.failures += 1;
        if halt == Halt::Mismatch {
            // The heap does not say which decision it refuses, so they are committed one at a time.
            self.strategy.streak = 0;
            let accepted =
                self.commits.iter().rfind(|commit| commit.level < level).map_or(0, |commit| commit.level);
            if accepted.max(pinned) + 1 >= level {
                return self.refute(level);
            }
            self.go_back(accepted.max(pinned));
            return Ok(());
        } else if self.strategy.failures < self.strategy.study_from {
            return self.refute(level);
        }
        let lesson = match self.store.analyse() {
            Verdict::Learnt(lesson) if lesson.latest > pinned => lesson,
            Verdict::Learnt(lesson) => return self.refute(lesson.latest),
            Verdict::Refuted(level) => return self.refute(level),
        };
        self.strategy.floor = self.strategy.floor.max(lesson.floor());
        self.go_back(lesson.level.max(pinned));
        self.store.learn(lesson)?;
        if self.strategy.failures >= self.strategy.restart_at {
            self.restart();
        }
        Ok(())
    }

    fn restart(&mut self) {
        let strategy = &mut self.strategy;
        strategy.restarts += 1;
        strategy.restart_at =
            strategy.failures + (RESTART_UNIT >> strategy.shrink).max(1) * luby(strategy.restarts + 1);
        strategy.pursuit.iter_mut().for_each(Pursuit::be_modest);
        let level = std::mem::take(&mut strategy.floor).max(strategy.pinned);
        self.go_back(level);
        self.store.forget_beyond((NOGOODS >> self.strategy.shrink) + 8 * self.strategy.restarts as usize);
    }
}
