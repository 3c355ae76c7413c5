//! The state of the reasoner's own search, and how it picks a variable and a value to decide on.

use super::links::{Link, Meaning};
use super::objective::Pursuit;
use super::{Halt, Reasoned, Reasoner, SLICE};
use crate::engine::program::Program;
use crate::engine::store::{Domain, INFINITY, LIMIT, Var, ones};
use crate::engine::walker::uniform;
use crate::grammar::TypeId;
use crate::hash::mix;

/// Among so many variables, the most constrained is found by looking at all.
const FEW: usize = 256;
/// The failures between two restarts are this times a term of Luby's sequence.
pub(super) const RESTART_UNIT: u64 = 64;
/// A probe keeps nothing that it learns, so it learns only once it has met so many failures.
const UNSTUDIED_IN_PROBE: u64 = 2000;
/// The streak that a search starts with, which sets no limit.
pub(super) const TRUSTING: u32 = 56;

/// What must be undone before the search goes on.
#[derive(Clone, Copy)]
pub(super) enum Setback {
    Failure(Halt),
    Answer,
    Exhausted,
}

/// The state of the search, beyond the heap and the store.
pub(super) struct Strategy {
    /// With a seed, choices are random and by weight. It moves on with each throw.
    pub seed: Option<u64>,
    pub setback: Option<Setback>,
    /// The work at which it pauses next, however many answers it finds until then.
    pub pause_at: u64,
    /// The last commit has not been followed by a look ahead yet.
    pub must_look: bool,
    /// No upcoming variable before this place is open.
    pub next: usize,
    /// The commits since the heap last refused one. The more, the more decisions go into each.
    pub streak: u32,
    /// The search is over when the decisions up to this level are refuted.
    pub base: u32,
    /// Only a refutation takes back a decision up to this level, or answers would be found twice.
    pub pinned: u32,
    pub answers: u64,
    pub failures: u64,
    /// Failures are analysed from this count on.
    pub study_from: u64,
    pub restarts: u64,
    pub restart_at: u64,
    /// The highest level that the failures since the last restart have taken for granted.
    pub floor: u32,
    pub pursuit: Option<Pursuit>,
    /// Tests divide the constants of this file by two to this power.
    pub shrink: u32,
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
            base: 0,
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

impl Strategy {
    /// For a search that leaves the levels up to this one as they are.
    pub fn above(base: u32) -> Self {
        Self { base, pinned: base, study_from: UNSTUDIED_IN_PROBE, ..Self::default() }
    }

    #[cfg(test)]
    pub fn tight() -> Self {
        Self { shrink: 9, restart_at: 0, ..Self::default() }
    }

    pub fn few(&self) -> usize {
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

    /// How many decisions go into one commit.
    pub fn batch(&self) -> u32 {
        1 << (self.streak / 2)
    }
}

impl Reasoner {
    /// The upcoming variable to decide next, unless all are fixed.
    pub(super) fn pick(&mut self) -> Option<Var> {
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
    pub(super) fn decide(&mut self, program: &Program, var: Var) -> Reasoned {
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
