//! Distinct random answers.
//!
//! An *attempt* is one randomly ordered search, which backtracks out of dead ends and is given up
//! if it runs on too long. Attempts come in *rounds*. Those of a round depend only on the seed and
//! on earlier rounds, so they can run in any order on any number of threads.
//!
//! When few attempts give anything new, later ones get tilted weights, which makes unlikely
//! answers likely. When none do, a search by size takes turns with them: it finds what chance
//! misses, and it is what notices that a gallery is used up.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};

use super::by_size::BySize;
use super::dice::Dice;
use super::explorer::{Event, Explorer, Policy};
use super::fingerprint::Seen;
use super::{Outcome, Plan};
use crate::engine::program::Program;
use crate::engine::walk::Walker;
use crate::hash::Fingerprint;

const SHORTEST_ROUND: u64 = 4;
const LONGEST_ROUND: u64 = 256;
/// The moves that every attempt may take at least.
const LEAST_MOVES: u64 = 4096;
const MAX_HEAT: f64 = 8.0;
const REMEMBERED_COSTS: usize = 32;
/// The search by size steps in after this many rounds without a new answer.
const BARREN_ROUNDS: u32 = 3;

/// What the attempts of a round share.
#[derive(Clone, Copy)]
struct Round {
    plan: Plan,
    seed: u64,
    /// The number of the first attempt after this round.
    end: u64,
    length: u64,
    heat: f64,
    allowed_moves: u64,
}

/// How an attempt ended.
#[derive(Clone, Copy)]
struct Report {
    key: Option<Fingerprint>,
    /// It came to an answer, even if that was too small.
    has_finished: bool,
    moves: u64,
}

impl Round {
    fn begin(&self, explorer: &mut Explorer, attempt: u64) {
        explorer.restart(Policy::Random(Dice::new(self.seed, attempt, self.heat)), self.plan.max_steps);
    }

    /// Runs an attempt to its end, or else to a pause or a fault.
    fn advance(&self, program: &Program, explorer: &mut Explorer, attempt: u64) -> Result<Report, Outcome> {
        // Every second attempt may go twice as far, every fourth four times, and so on. So no
        // derivation is too long, and runaways take the same share of the time at each length.
        let limit = self.allowed_moves.saturating_mul(1 << attempt.trailing_zeros());
        let mut has_finished = false;
        let key = loop {
            let event = explorer.run(program, limit);
            has_finished |= event == Event::Answer;
            match event {
                Event::Answer if explorer.steps() >= self.plan.min_steps => {
                    break Some(explorer.key(program));
                }
                // Backtracking stretches only the end of a derivation, so one that is far too
                // short is rather begun anew, as long as that has a chance.
                Event::Answer if explorer.steps() >= self.plan.min_steps / 2 || self.heat == MAX_HEAT => {}
                Event::Paused if explorer.moves < limit => return Err(Outcome::Paused),
                Event::Fault => return Err(Outcome::Fault),
                _ => break None,
            }
        };
        Ok(Report { key, has_finished, moves: explorer.moves })
    }
}

pub(crate) struct Sampler {
    /// One for each thread.
    explorers: Vec<Explorer>,
    round: Round,
    /// Counting from 1.
    attempt: u64,
    has_begun: bool,
    seen: Seen,
    /// The moves that the latest new answers took.
    costs: VecDeque<u64>,
    /// Of this round: the new answers, the attempts that gave an old or too small one, and all moves.
    new_answers: u64,
    stale: u64,
    moves: u64,
    barren_rounds: u32,
    by_size: Option<Box<BySize>>,
    /// While the search by size has its turn: the count of its moves at which the turn ends.
    turn: Option<u64>,
    turns_in_vain: u32,
    by_size_ran_last: bool,
}

impl Sampler {
    pub fn new(program: &Program, plan: Plan, seed: u64) -> Self {
        Self {
            explorers: vec![Explorer::new(program)],
            round: Round {
                plan,
                seed,
                end: 1 + SHORTEST_ROUND,
                length: SHORTEST_ROUND,
                heat: 0.0,
                allowed_moves: least_moves(plan),
            },
            attempt: 1,
            has_begun: false,
            seen: Seen::default(),
            new_answers: 0,
            stale: 0,
            costs: VecDeque::new(),
            moves: 0,
            barren_rounds: 0,
            by_size: None,
            turn: None,
            turns_in_vain: 0,
            by_size_ran_last: false,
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
            .map(|explorer| explorer.walker.tried)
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
        self.new_answers += u64::from(is_new);
        self.stale += u64::from(!is_new && report.has_finished);
        if is_new {
            self.costs.push_front(report.moves);
            self.costs.truncate(REMEMBERED_COSTS);
        }
        self.moves += report.moves;
        (self.attempt, self.has_begun) = (self.attempt + 1, false);
        if self.attempt == self.round.end {
            self.next_round(program);
        }
        is_new
    }

    fn next_round(&mut self, program: &Program) {
        let round = &mut self.round;
        if self.stale > 3 * self.new_answers {
            round.heat = (round.heat + 0.5).min(MAX_HEAT);
        } else if self.stale < self.new_answers {
            round.heat = (round.heat - 0.5).max(0.0);
        }
        // By the cheaper answers, or each lucky large one would let the next grow larger still.
        let mut costs = Vec::from(self.costs.clone());
        costs.sort_unstable();
        round.allowed_moves =
            least_moves(round.plan).max(costs.get(costs.len() / 4).map_or(0, |cost| 2 * cost));
        let is_barren = self.new_answers == 0;
        round.length =
            if is_barren { round.length / 2 } else { round.length * 2 }.clamp(SHORTEST_ROUND, LONGEST_ROUND);
        round.end += round.length;
        self.barren_rounds = if is_barren { self.barren_rounds.saturating_add(1) } else { 0 };
        if self.barren_rounds >= BARREN_ROUNDS {
            let search = self.by_size.get_or_insert_with(|| Box::new(BySize::new(program, round.plan)));
            self.turn = Some(search.moves() + (self.moves.max(LEAST_MOVES) << self.turns_in_vain.min(2)));
        }
        (self.new_answers, self.stale, self.moves) = (0, 0, 0);
    }

    /// Runs up to `wanted` attempts of this round on `jobs` threads, and returns what `read` makes
    /// of each new answer. An attempt that faults, or for which `may_go_on` says no, ends the
    /// batch before it. So if nothing is returned, `run` must take over and tell why.
    pub fn run_batch<T: Send>(
        &mut self,
        program: &Program,
        jobs: usize,
        wanted: u64,
        may_go_on: impl Fn(&Explorer) -> bool + Sync,
        read: impl Fn(&Explorer) -> T + Sync,
    ) -> Option<Vec<T>> {
        if self.turn.is_some() {
            return None;
        }
        self.explorers.resize_with(jobs, || Explorer::new(program));
        let (round, seen, first) = (self.round, &self.seen, self.attempt);
        let (next, end) =
            (AtomicU64::new(first), AtomicU64::new(round.end.min(first.saturating_add(wanted))));
        let work = |explorer: &mut Explorer| {
            let mut done = Vec::new();
            loop {
                let attempt = next.fetch_add(1, Ordering::Relaxed);
                round.begin(explorer, attempt);
                while attempt < end.load(Ordering::Relaxed) {
                    match round.advance(program, explorer, attempt) {
                        Ok(report) => {
                            done.push((
                                attempt,
                                report,
                                report.key.filter(|&key| !seen.contains(key)).map(|_| read(explorer)),
                            ));
                            break;
                        }
                        Err(Outcome::Paused) if may_go_on(explorer) => {}
                        Err(_) => drop(end.fetch_min(attempt, Ordering::Relaxed)),
                    }
                }
                if attempt + 1 >= end.load(Ordering::Relaxed) {
                    return done;
                }
            }
        };
        let mut done: Vec<_> = std::thread::scope(|scope| {
            let (own, others) = self.explorers.split_at_mut(1);
            let helpers: Vec<_> = others.iter_mut().map(|explorer| scope.spawn(|| work(explorer))).collect();
            let own = work(&mut own[0]);
            helpers
                .into_iter()
                .flat_map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .chain(own)
                .collect()
        });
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

fn least_moves(plan: Plan) -> u64 {
    // A step of a bag grammar is several moves.
    LEAST_MOVES.max(plan.min_steps.saturating_mul(16))
}
