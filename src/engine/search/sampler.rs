//! Distinct random answers.
//!
//! An *attempt* is one randomly ordered search, which backtracks out of dead ends and is given up
//! if it runs on too long. Attempts come in *rounds*. Those of a round depend only on the seed and
//! on earlier rounds, so they can run in any order on any number of threads.
//!
//! When no attempt gives anything new, a search by size takes turns with them: it finds what
//! chance misses, and it is what notices that a gallery is used up.

use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use super::by_size::BySize;
use super::explorer::Explorer;
use super::round::{LEAST_MOVES, Report, Round, Tally};
use super::seen::Seen;
use super::threads::on_threads;
use super::{Outcome, Plan};
use crate::engine::code::Style;
use crate::engine::program::Program;
use crate::engine::walker::Walker;

/// The search by size steps in after this many rounds without a new answer.
const BARREN_ROUNDS: u32 = 3;

pub(crate) struct Sampler {
    /// One for each thread.
    explorers: Vec<Explorer>,
    round: Round,
    /// Counting from 1.
    attempt: u64,
    has_begun: bool,
    seen: Seen,
    tally: Tally,
    by_size: Option<Box<BySize>>,
    /// While the search by size has its turn: the count of its moves at which the turn ends.
    turn: Option<u64>,
    turns_in_vain: u32,
    by_size_ran_last: bool,
    /// An attempt was given up that might have led to an answer.
    pub has_dropped: bool,
}

impl Sampler {
    pub fn new(explorer: Explorer, plan: Plan, seed: u64) -> Self {
        Self {
            explorers: vec![explorer],
            round: Round::first(plan, seed),
            attempt: 1,
            has_begun: false,
            seen: Seen::default(),
            tally: Tally::default(),
            by_size: None,
            turn: None,
            turns_in_vain: 0,
            by_size_ran_last: false,
            has_dropped: false,
        }
    }

    pub fn walker(&self) -> &Walker {
        &self
            .by_size
            .as_ref()
            .filter(|_| self.by_size_ran_last)
            .map_or(&self.explorers[0], |search| &search.explorer)
            .walker
    }

    pub fn tried(&self) -> u64 {
        self.explorers
            .iter()
            .chain(self.by_size.as_ref().map(|search| &search.explorer))
            .map(|explorer| explorer.walker.machine.tried())
            .sum()
    }

    pub fn bytes(&self) -> u64 {
        self.explorers[0].bytes()
            + self.seen.bytes()
            + self.by_size.as_ref().map_or(0, |search| search.bytes())
    }

    pub fn was_cut(&self) -> bool {
        self.by_size.as_ref().is_some_and(|search| search.was_cut())
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        loop {
            self.by_size_ran_last = self.turn.is_some();
            if let Some(outcome) = self.turn.and_then(|until| self.take_turn(program, until)) {
                return outcome;
            } else if self.by_size_ran_last {
                continue;
            }
            if !std::mem::replace(&mut self.has_begun, true) {
                self.round.begin(&mut self.explorers[0], self.attempt);
            }
            match self.round.advance(program, &mut self.explorers[0], self.attempt) {
                Ok(report) if self.settle(program, report) => return Outcome::Answer,
                Ok(_) => {}
                Err(outcome) => return outcome,
            }
        }
    }

    /// Lets the search by size run until it has one new answer, or until its turn is over.
    fn take_turn(&mut self, program: &Program, until: u64) -> Option<Outcome> {
        let search = self.by_size.as_mut()?;
        match search.run_until(program, until) {
            Outcome::Answer if !self.seen.is_new(Some(search.explorer.key(program))) => None,
            Outcome::Answer => {
                (self.turn, self.turns_in_vain) = (None, 0);
                Some(Outcome::Answer)
            }
            Outcome::Paused if search.moves() >= until => {
                (self.turn, self.turns_in_vain) = (None, self.turns_in_vain + 1);
                Some(Outcome::Paused)
            }
            outcome => Some(outcome),
        }
    }

    /// Takes note of the next attempt's end, and says whether it gave a new answer.
    fn settle(&mut self, program: &Program, report: Report) -> bool {
        let is_new = report.key.is_some() && self.seen.is_new(report.key);
        self.tally.note(report, is_new);
        self.has_dropped |= report.was_dropped;
        (self.attempt, self.has_begun) = (self.attempt + 1, false);
        if self.attempt == self.round.end {
            let moves = self.round.next(&mut self.tally);
            if self.round.barren >= BARREN_ROUNDS {
                let search = self.by_size.get_or_insert_with(|| {
                    Box::new(BySize::new(
                        Explorer::new(program, Style::Recorded, &self.explorers[0].setup),
                        self.round.plan,
                    ))
                });
                self.turn = Some(search.moves() + (moves.max(LEAST_MOVES) << self.turns_in_vain.min(2)));
            }
        }
        is_new
    }

    /// Runs attempts of this round on `jobs` threads, and returns what `read` makes of up to
    /// `wanted` new answers. An attempt that faults, or for which `may_go_on` says no when told its bytes, ends the
    /// batch before it. So if nothing is returned, `run` must take over and tell why.
    pub fn run_batch<T: Send>(
        &mut self,
        program: &Program,
        jobs: usize,
        wanted: u64,
        may_go_on: impl Fn(u64) -> bool + Sync,
        read: impl Fn(&Walker, u64) -> T + Sync,
    ) -> Option<Vec<T>> {
        if self.turn.is_some() {
            return None;
        }
        let setup = self.explorers[0].setup.clone();
        self.explorers.resize_with(jobs, || Explorer::new(program, Style::Recorded, &setup));
        let (round, seen, first) = (&self.round, &self.seen, self.attempt);
        let (next, end) = (AtomicU64::new(first), AtomicU64::new(round.end));
        // The earliest attempts with an answer that is new. Once there are enough, later ones stop.
        let fruitful = Mutex::new(BinaryHeap::new());
        let note_fruitful = |attempt: u64| {
            let mut earliest = fruitful.lock().unwrap_or_else(PoisonError::into_inner);
            earliest.push(attempt);
            if earliest.len() as u64 > wanted {
                earliest.pop();
            }
            if let Some(last) = earliest.peek().filter(|_| earliest.len() as u64 == wanted) {
                end.fetch_min(last + 1, Ordering::Relaxed);
            }
        };
        let work = |explorer: &mut Explorer| {
            let mut done = Vec::new();
            loop {
                let attempt = next.fetch_add(1, Ordering::Relaxed);
                round.begin(explorer, attempt);
                while attempt < end.load(Ordering::Relaxed) {
                    match round.advance(program, explorer, attempt) {
                        Ok(report) => {
                            let is_new = report.key.is_some_and(|key| !seen.contains(key));
                            if is_new {
                                note_fruitful(attempt);
                            }
                            done.push((
                                attempt,
                                report,
                                is_new.then(|| read(&explorer.walker, explorer.bytes())),
                            ));
                            break;
                        }
                        Err(Outcome::Paused) if may_go_on(explorer.bytes()) => {}
                        Err(_) => drop(end.fetch_min(attempt, Ordering::Relaxed)),
                    }
                }
                if attempt + 1 >= end.load(Ordering::Relaxed) {
                    return done;
                }
            }
        };
        let mut done = on_threads(&mut self.explorers, work);
        let end = end.into_inner();
        done.retain(|(attempt, ..)| *attempt < end);
        done.sort_by_key(|(attempt, ..)| *attempt);
        self.has_begun = false;
        (end > first).then(|| {
            done.into_iter()
                .filter_map(|(_, report, value)| self.settle(program, report).then_some(value).flatten())
                .collect()
        })
    }
}
