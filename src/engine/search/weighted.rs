//! Distinct answers, each of which is drawn by the grammar's true weights.
//!
//! The [attempts](super::attempt) depend only on the seed and on their numbers, so they can run on any number of
//! threads. When they keep giving nothing new, the next answer comes from a search that lists all of
//! them. That finds what is too unlikely to come up, and notices when a gallery is used up.

use std::sync::atomic::{AtomicU64, Ordering};

use super::attempt::{Attempt, End, key};
use super::explorer::Setup;
use super::race::Race;
use super::seen::Seen;
use super::threads::on_threads;
use super::{Order, Outcome, Plan};
use crate::engine::program::Program;
use crate::engine::reasoner::Reasoner;
use crate::engine::walker::Walker;

/// The listing steps in when so many attempts in a row have been in vain, and have cost as much as the patience.
const FEWEST_IN_VAIN: u64 = 8;
/// The patience starts at this. It shrinks when the listing has had to step in, and grows back when it has not.
const PATIENCE: u64 = 1 << 19;
/// An attempt that breaks a bound on steps counts for so much less than one that repeats an answer.
const OUT_OF_BOUNDS: u64 = 16;
/// The most attempts that threads run at once.
const LONGEST_BATCH: u64 = 256;

pub(crate) struct Weighted {
    plan: Plan,
    setup: Setup,
    seed: u64,
    /// One for each thread.
    attempts: Vec<Attempt>,
    /// The number of the next attempt to end, and whether the first thread has begun it.
    number: u64,
    has_begun: bool,
    seen: Seen,
    /// How many attempts in a row have been in vain, and what they have cost.
    in_vain: (u64, u64),
    patience: u64,
    listing: Option<Box<Race>>,
    /// The listing is to find the next answer, or has found the last.
    is_listing: bool,
    /// The bound on steps has ended an attempt.
    pub has_cut: bool,
}

impl Weighted {
    pub fn new(program: &Program, plan: Plan, setup: &Setup, seed: u64) -> Self {
        Self {
            plan,
            setup: setup.clone(),
            seed,
            attempts: vec![Attempt::new(program, plan, setup)],
            number: 1,
            has_begun: false,
            seen: Seen::default(),
            in_vain: (0, 0),
            patience: PATIENCE,
            listing: None,
            is_listing: false,
            has_cut: false,
        }
    }

    fn has_lost_patience(&self) -> bool {
        self.in_vain.0 >= FEWEST_IN_VAIN && self.in_vain.1 >= self.patience
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        loop {
            self.is_listing = self.has_lost_patience();
            if self.is_listing {
                return self.list(program);
            } else if !std::mem::replace(&mut self.has_begun, true) {
                self.attempts[0].begin(program, self.seed, self.number);
            }
            match self.attempts[0].advance(program) {
                Ok(End::Refuted) => return Outcome::Exhausted,
                Ok(end) if self.settle(end, self.attempts[0].cost()) => return Outcome::Answer,
                Ok(_) if self.attempts[0].cost() > LONGEST_BATCH => return Outcome::Paused,
                Ok(_) => {}
                Err(outcome) => return outcome,
            }
        }
    }

    fn list(&mut self, program: &Program) -> Outcome {
        let plan = Plan { order: Order::Size, ..self.plan };
        let listing =
            self.listing.get_or_insert_with(|| Box::new(Race::new(program, plan, &self.setup, false)));
        loop {
            match listing.run(program, false).0 {
                Outcome::Answer if self.seen.is_new(Some(key(program, listing.walker()))) => {
                    (self.in_vain, self.patience) = ((0, 0), self.patience / 4);
                    return Outcome::Answer;
                }
                Outcome::Answer => {}
                outcome => return outcome,
            }
        }
    }

    /// Takes note of the next attempt's end, and says whether it gave a new answer.
    fn settle(&mut self, end: End, cost: u64) -> bool {
        (self.number, self.has_begun) = (self.number + 1, false);
        self.has_cut |= end == End::TooLong;
        let (count, spent) = self.in_vain;
        self.in_vain = match end {
            End::Answer(key) if self.seen.is_new(Some(key)) => {
                (self.in_vain, self.patience) = ((0, 0), (2 * self.patience + 1).min(PATIENCE));
                return true;
            }
            End::Answer(_) => (count + 1, spent + cost),
            End::TooLong | End::TooShort => (count + 1, spent + cost / OUT_OF_BOUNDS),
            End::GivenUp | End::Refuted => (count, spent),
        };
        false
    }

    /// Runs attempts on `jobs` threads, and returns what `read` makes of up to `wanted` new answers. An
    /// attempt that faults, or for which `may_go_on` says no when told its bytes, ends the batch before it.
    /// So if nothing is returned, `run` must take over.
    pub fn run_batch<T: Send>(
        &mut self,
        program: &Program,
        jobs: usize,
        wanted: u64,
        may_go_on: impl Fn(u64) -> bool + Sync,
        read: impl Fn(&Walker, u64) -> T + Sync,
    ) -> Option<Vec<T>> {
        if self.has_lost_patience() {
            return None;
        }
        self.attempts.resize_with(jobs, || Attempt::new(program, self.plan, &self.setup));
        let (first, length) = (self.number, wanted.max(self.in_vain.0).min(LONGEST_BATCH));
        let (next, end) = (AtomicU64::new(first), AtomicU64::new(first + length));
        let mut done = on_threads(&mut self.attempts, |attempt| {
            let mut done = Vec::new();
            let is_due = |number: &u64| *number < end.load(Ordering::Relaxed);
            for number in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(is_due) {
                attempt.begin(program, self.seed, number);
                while is_due(&number) {
                    match attempt.advance(program) {
                        Err(Outcome::Paused) if may_go_on(attempt.bytes()) => {}
                        Ok(End::Refuted) | Err(_) => drop(end.fetch_min(number, Ordering::Relaxed)),
                        Ok(end) => {
                            let is_new = matches!(end, End::Answer(key) if !self.seen.contains(key));
                            done.push((
                                number,
                                end,
                                attempt.cost(),
                                is_new.then(|| read(attempt.walker(), attempt.bytes())),
                            ));
                            break;
                        }
                    }
                }
            }
            done
        });
        let (end, mut answers) = (end.into_inner(), Vec::new());
        done.sort_by_key(|(number, ..)| *number);
        (self.has_begun, self.is_listing) = (false, false);
        for (_, ending, cost, value) in done.into_iter().take_while(|(number, ..)| *number < end) {
            if answers.len() as u64 == wanted || self.has_lost_patience() {
                break;
            }
            answers.extend(self.settle(ending, cost).then_some(value).flatten());
        }
        (end > first).then_some(answers)
    }

    fn listing(&self) -> Option<&Race> {
        self.listing.as_deref().filter(|_| self.is_listing)
    }

    pub fn walker(&self) -> &Walker {
        self.listing().map_or(self.attempts[0].walker(), Race::walker)
    }

    pub fn reasoner(&self) -> Option<&Reasoner> {
        self.listing().map_or(self.attempts[0].reasoner(), Race::reasoner)
    }

    pub fn tried(&self) -> u64 {
        self.attempts.iter().map(Attempt::tried).chain(self.listing.as_deref().map(Race::tried)).sum()
    }

    pub fn bytes(&self) -> u64 {
        self.attempts[0].bytes() + self.seen.bytes() + self.listing.as_deref().map_or(0, Race::bytes)
    }

    pub fn was_cut(&self) -> bool {
        self.listing().is_some_and(Race::was_cut)
    }
}
