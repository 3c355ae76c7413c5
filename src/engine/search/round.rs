//! One round of random attempts, and how its results steer the next.
//!
//! At first an attempt is Ogbuokiri's Algorithm 1 with the grammar's weights. Once most attempts
//! repeat earlier answers, the *temperature* rises. It bounds a random *bias* on each attempt's
//! weights, which makes unlikely answers likely, and biases that gave new answers are tried again.
//!
//! Stored seeds depend on every number in this file.

use std::collections::VecDeque;

use super::explorer::{Event, Explorer};
use super::{Outcome, Plan};
use crate::engine::program::Program;
use crate::engine::walker::{Bias, Dice, Policy, uniform};
use crate::hash::{Fingerprint, mix};

const SHORTEST: u64 = 4;
const LONGEST: u64 = 256;
/// Every attempt may go this deep, and take back this many moves.
pub(super) const LEAST_MOVES: u64 = 2048;
const LEAST_WASTE: u64 = 64;
const MAX_TEMPERATURE: f64 = 8.0;
const RUNAWAY_ROUNDS: u32 = 2;
const REMEMBERED: usize = 32;

/// How an attempt ended.
#[derive(Clone, Copy)]
pub(super) struct Report {
    pub key: Option<Fingerprint>,
    /// It came to an answer, even if that was too small.
    has_finished: bool,
    /// It was given up for its length or for its dead ends.
    pub was_dropped: bool,
    /// The moves of its last derivation, and those that it took back.
    depth: u64,
    waste: u64,
    bias: Bias,
}

/// What the attempts of the current round have given.
#[derive(Default)]
pub(super) struct Tally {
    new: Vec<Report>,
    /// The attempts that gave an old answer or too small a one.
    stale: usize,
    moves: u64,
}

impl Tally {
    pub fn note(&mut self, report: Report, is_new: bool) {
        self.new.extend(is_new.then_some(report));
        self.stale += usize::from(!is_new && report.has_finished);
        self.moves += report.depth + report.waste;
    }
}

pub(super) struct Round {
    pub plan: Plan,
    seed: u64,
    /// The number of the first attempt after this round.
    pub end: u64,
    length: u64,
    temperature: f64,
    depth: u64,
    waste: u64,
    /// The attempts that gave the latest new answers.
    successes: VecDeque<Report>,
    /// How many rounds in a row have given nothing new.
    pub barren: u32,
    /// The last attempt of the last round that gave something new.
    last_success: u64,
}

impl Round {
    pub fn first(plan: Plan, seed: u64) -> Self {
        let mut round = Self {
            plan,
            seed,
            end: 1 + SHORTEST,
            length: SHORTEST,
            temperature: 0.0,
            depth: 0,
            waste: 0,
            successes: VecDeque::new(),
            barren: 0,
            last_success: 0,
        };
        round.set_limits();
        round
    }

    /// Moves on to the next round, and returns the moves that this one took.
    pub fn next(&mut self, tally: &mut Tally) -> u64 {
        let Tally { new, stale, moves } = std::mem::take(tally);
        // Weights under which derivations run away for ever need a bias as much as those that repeat.
        let runs_away = new.is_empty() && self.barren >= RUNAWAY_ROUNDS;
        if stale > 3 * new.len() || runs_away {
            self.temperature = (self.temperature + 0.5).min(MAX_TEMPERATURE);
        } else if stale < 2 * new.len() {
            self.temperature = (self.temperature - 0.5).max(0.0);
        }
        self.barren = if new.is_empty() { self.barren.saturating_add(1) } else { 0 };
        self.length = if new.is_empty() { self.length / 2 } else { self.length * 2 }.clamp(SHORTEST, LONGEST);
        self.last_success = if new.is_empty() { self.last_success } else { self.end - 1 };
        self.end += self.length;
        new.into_iter().for_each(|report| self.successes.push_front(report));
        self.successes.truncate(REMEMBERED);
        self.set_limits();
        moves
    }

    /// By the cheaper successes, or each lucky large one would let the next grow larger still.
    fn set_limits(&mut self) {
        let usual = |of: fn(&Report) -> u64| {
            let mut values: Vec<_> = self.successes.iter().map(of).collect();
            values.sort_unstable();
            values.get(values.len() / 4).map_or(0, |value| 2 * value)
        };
        // A step may be several moves.
        self.depth =
            usual(|report| report.depth).max(LEAST_MOVES).max(self.plan.min_steps.saturating_mul(12));
        self.waste = usual(|report| report.waste).max(LEAST_WASTE);
    }

    fn dice(&self, attempt: u64) -> Dice {
        let seed = mix(mix(self.seed) ^ attempt);
        let chance = |purpose: u64| uniform(seed ^ mix(purpose));
        let earlier = self.successes.get((chance(1) * 2.0 * self.successes.len() as f64) as usize);
        let bias = match earlier.filter(|_| self.temperature > 0.0) {
            Some(Report { bias, .. }) => {
                Bias { strength: (bias.strength * (0.85 + 0.3 * chance(2))).min(self.temperature), ..*bias }
            }
            None => Bias { seed, strength: self.temperature * chance(2) },
        };
        Dice { seed, bias }
    }

    pub fn begin(&self, explorer: &mut Explorer, attempt: u64) {
        explorer.restart(Policy::Random(self.dice(attempt)), self.plan.max_steps);
    }

    /// Runs an attempt to its end, or else to a pause or a fault.
    pub fn advance(
        &self,
        program: &Program,
        explorer: &mut Explorer,
        attempt: u64,
    ) -> Result<Report, Outcome> {
        // Ever rarer attempts may go twice as far, four times, and so on. So no derivation is too
        // long, and runaways get a bounded share of the time. Longer ones are rarer still as long
        // as the short ones give something.
        let is_stuck = self.successes.is_empty() || self.barren > 32;
        let reach = 1 << ((attempt - self.last_success).trailing_zeros() / if is_stuck { 1 } else { 2 });
        let (depth, waste) = (self.depth.saturating_mul(reach), self.waste.saturating_mul(reach));
        // Where steps cost much, an attempt is not begun anew for being short, or for the length that was asked of it.
        let is_patient = program.model.directives.is_patient;
        let extra = |explorer: &Explorer| {
            if is_patient {
                explorer.walker.steering.most_ahead.max(self.plan.min_steps).saturating_mul(12)
            } else {
                0
            }
        };
        let mut was_dropped = false;
        let key = loop {
            // The limits are looked at after fixed numbers of moves, wherever the pauses fall.
            let look_at = (explorer.moves() / LEAST_WASTE + 1) * LEAST_WASTE;
            match explorer.run(program, look_at) {
                Event::Answer if explorer.steps() >= self.plan.min_steps => {
                    break Some(explorer.key(program));
                }
                // Backtracking stretches only the end of a derivation, so one that is far too
                // short is rather begun anew, as long as that has a chance.
                Event::Answer
                    if explorer.steps() >= self.plan.min_steps / 2
                        || self.temperature == MAX_TEMPERATURE
                        || is_patient => {}
                Event::Paused if explorer.moves() < look_at => return Err(Outcome::Paused),
                Event::Paused
                    if explorer.depth() < depth.max(extra(explorer))
                        && explorer.moves() - explorer.depth() < waste.max(extra(explorer)) => {}
                Event::Fault => return Err(Outcome::Fault),
                event => {
                    was_dropped = event == Event::Paused;
                    break None;
                }
            }
        };
        Ok(Report {
            key,
            has_finished: explorer.has_answered,
            was_dropped,
            depth: explorer.depth(),
            waste: explorer.moves() - explorer.depth(),
            bias: self.dice(attempt).bias,
        })
    }
}
