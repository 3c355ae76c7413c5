//! The reasoner's own search, for where the order of the answers is free.
//!
//! It decides variables in the order of the walk until it meets failures, and then the most
//! constrained first. From a failure in the store it learns a nogood and jumps back to the cause.
//! Now and then it restarts, keeping what it has learnt and the values that it had.

use fixedbitset::FixedBitSet;

use super::agenda::Outlook;
use super::links::{Link, Meaning};
use super::objective::Pursuit;
use super::{Halt, Reasoned, Reasoner, SLICE};
use crate::engine::program::Program;
use crate::engine::store::{Domain, INFINITY, LIMIT, Var, Verdict, ones};
use crate::engine::walker::{Observer, uniform};
use crate::grammar::TypeId;
use crate::hash::mix;

/// Among so many variables, the most constrained is found by looking at all.
const FEW: usize = 256;
/// The agenda looks at least so far ahead.
const HORIZON: usize = 32;
/// Where answers lie close, learning does not pay. So after an answer, so many failures are only backed
/// out of, and so many times the usual number between two answers, if that is no more.
const UNSTUDIED_FAILURES: u64 = 256;
const UNUSUAL: u64 = 64;
/// The failures between two restarts are this times a term of Luby's sequence.
const RESTART_UNIT: u64 = 64;
/// At a restart, so many nogoods are kept, and a few more each time.
const NOGOODS: usize = 4000;
/// The streak that a search starts with, which sets no limit.
const TRUSTING: u32 = 56;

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

/// What must be undone before the search goes on.
#[derive(Clone, Copy)]
enum Setback {
    Failure(Halt),
    Answer,
    Exhausted,
}

/// The state of the search, beyond the heap and the store.
pub(super) struct Strategy {
    /// With a seed, choices are random and by weight. It moves on with each throw.
    seed: Option<u64>,
    setback: Option<Setback>,
    /// The work at which it pauses next, however many answers it finds until then.
    pause_at: u64,
    /// The last commit has not been followed by a look ahead yet.
    must_look: bool,
    /// No upcoming variable before this place is open.
    next: usize,
    /// The commits since the heap last refused one. The more, the more decisions go into each.
    streak: u32,
    /// Only a refutation takes back a decision up to this level, or answers would be found twice.
    pinned: u32,
    answers: u64,
    failures: u64,
    /// Failures are analysed from this count on.
    study_from: u64,
    restarts: u64,
    restart_at: u64,
    /// The highest level that the failures since the last restart have taken for granted.
    floor: u32,
    pub pursuit: Option<Pursuit>,
    /// Tests divide the constants of this file by two to this power.
    shrink: u32,
}

impl Default for Strategy {
    fn default() -> Self {
        Self {
            seed: None,
            setback: None,
            pause_at: SLICE,
            must_look: true,
            next: 0,
            streak: TRUSTING,
            pinned: 0,
            answers: 0,
            failures: 0,
            study_from: 0,
            restarts: 0,
            restart_at: RESTART_UNIT,
            floor: 0,
            pursuit: None,
            shrink: 0,
        }
    }
}

/// A term of the sequence 1, 1, 2, 1, 1, 2, 4, 1, …, counting from 1 (Luby, Sinclair and Zuckerman, 1993).
pub(in crate::engine) fn luby(mut at: u64) -> u64 {
    while !(at + 1).is_power_of_two() {
        at -= (1 << at.ilog2()) - 1;
    }
    at.div_ceil(2)
}

impl Strategy {
    #[cfg(test)]
    pub fn tight() -> Self {
        Self { shrink: 9, restart_at: 0, ..Self::default() }
    }

    fn few(&self) -> usize {
        FEW >> self.shrink
    }

    pub fn has_objective(&self) -> bool {
        self.pursuit.is_some()
    }

    /// A number between 0 and 1, if choices are random.
    fn throw(&mut self) -> Option<f64> {
        let seed = self.seed.as_mut()?;
        *seed = mix(seed.wrapping_add(1));
        Some(uniform(*seed))
    }

    /// Puts leaves into the order in which to try them.
    pub fn arrange(&mut self, program: &Program, leaves: &mut [TypeId]) {
        let key = |leaf: &TypeId| {
            Some((libm::log(-libm::log(self.throw()?)) - program.guides[leaf.index()].log_weight, *leaf))
        };
        if let Some(mut keyed) = leaves.iter().map(key).collect::<Option<Vec<_>>>() {
            keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
            leaves.iter_mut().zip(keyed).for_each(|(leaf, (_, sorted))| *leaf = sorted);
        }
    }

    fn batch(&self) -> u32 {
        1 << (self.streak / 2)
    }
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

    /// The upcoming variable to decide next, unless all are fixed.
    fn pick(&mut self) -> Option<Var> {
        let (commit, store, strategy) = (self.commits.last()?, &mut self.store, &mut self.strategy);
        let rest = commit.upcoming.get(strategy.next..)?;
        strategy.next += rest.iter().position(|&var| store.domain(var).value().is_none())?;
        let rest = &commit.upcoming[strategy.next..];
        if strategy.seed.is_some() && strategy.failures == 0 {
            Some(rest[0])
        } else if commit.upcoming.len() > strategy.few() {
            store.most_troublesome(|var| commit.is_upcoming.contains(var.0 as usize)).or(Some(rest[0]))
        } else {
            // The fewest values for each failure that it was part of (Boussemart and others, 2004).
            store.work += rest.len() as u64 / 4;
            let open = rest.iter().map(|&var| (var, store.domain(var).size())).filter(|&(_, size)| size > 1);
            let scored = open.map(|(var, size)| (var, size as f64 / (f64::from(store.failures(var)) + 1.0)));
            scored.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(var, _)| var)
        }
    }

    /// Gives a narrow variable a value, or keeps one part of a wide one's.
    fn decide(&mut self, program: &Program, var: Var) -> Reasoned {
        let Domain { low, high, bits } = *self.store.domain(var);
        let phase = self.store.phase(var).filter(|&value| self.store.can_be(var, value));
        let leaves = match self.link_of(var) {
            Some(Link { meaning: Meaning::OneOf(leaves), .. }) => Some(leaves.clone()),
            _ => None,
        };
        if let Some(observer) = self.observer.as_ref().filter(|_| leaves.is_none()) {
            observer.count(program.model.types.known.integer, None);
        }
        (self.tried, self.store.work) = (self.tried + u64::from(leaves.is_none()), self.store.work + 4);
        if let Some(pursuit) = &mut self.strategy.pursuit {
            pursuit.has_no_end |= low == -INFINITY || high == INFINITY;
        }
        let (below, above) = (|high| Domain { high, ..Domain::ALL }, |low| Domain { low, ..Domain::ALL });
        let set = match self.store.base(var) {
            Some(base) => {
                let log_weight = |at: usize| match leaves.as_ref().map(|leaves| leaves[at]) {
                    Some(leaf) if leaf.holds_type() => program.guides[leaf.ty().index()].log_weight,
                    _ => 0.0,
                };
                let place = phase.map(|value| (value - base) as usize);
                let place = place.or_else(|| Some(by_weight(bits, log_weight, self.strategy.throw()?)));
                Domain::of_bits(1 << place.unwrap_or((low - base) as usize))
            }
            // Such leaves are in the order in which to try them.
            None if leaves.is_some() => below(low),
            None if high == INFINITY => below((low + low.abs().max(16)).min(LIMIT - 1)),
            None if low == -INFINITY => above((high - high.abs().max(16)).max(1 - LIMIT)),
            None => {
                let middle = low + (high - low) / 2;
                let share = (middle - low + 1) as f64 / (high - low + 1) as f64;
                let is_low =
                    phase.map(|value| value <= middle).or_else(|| Some(self.strategy.throw()? < share));
                if is_low.unwrap_or(true) { below(middle) } else { above(middle + 1) }
            }
        };
        if self.store.domain(var).is_within(&set) || self.store.domain(var).is_apart_from(&set) {
            return Err(Halt::Stuck);
        }
        Ok(self.store.decide(var, set)?)
    }

    fn go_back(&mut self, level: u32) {
        self.back_to(level);
        (self.strategy.next, self.strategy.must_look) = (0, self.is_committing);
    }

    /// The decisions up to a level cannot all stand, so the last of them is taken back and denied.
    fn refute(&mut self, level: u32) -> Reasoned {
        let Some(decision) = self.store.decision(level) else {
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

/// The place of one of some set bits, each with a chance in proportion to its weight.
fn by_weight(bits: u128, log_weight: impl Fn(usize) -> f64, throw: f64) -> usize {
    let greatest = ones(bits).map(&log_weight).fold(f64::MIN, f64::max);
    let weight = |at| libm::exp(log_weight(at) - greatest);
    let mut left = throw * ones(bits).map(weight).sum::<f64>();
    let reaches = |&at: &usize| {
        left -= weight(at);
        left <= 0.0
    };
    ones(bits).find(reaches).unwrap_or(bits.ilog2() as usize)
}
