//! Random orders of alternatives.
//!
//! Each throw is a hash of the seed, the choices made so far and the alternative, and not the
//! next number of a stream. So it does not matter which hopeless alternatives the index has
//! ruled out, or which thread throws.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::engine::program::Program;
use crate::grammar::TypeId;
use crate::hash::{Fingerprint, mix};

#[derive(Clone, Copy)]
pub(in crate::engine) struct Dice {
    pub seed: u64,
    pub bias: Bias,
}

/// Multiplies each leaf's weight by a factor of its own, between e^-strength and e^strength.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Bias {
    pub seed: u64,
    pub strength: f64,
}

/// The numbers that are out of place in the shuffle of a range, by their position.
pub(super) type Deal = HashMap<i64, i64>;

/// Strictly between 0 and 1.
pub(in crate::engine) fn uniform(word: u64) -> f64 {
    ((mix(word) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}

impl Dice {
    /// Sorts leaves so that each is last with a chance in proportion to its weight, and so on
    /// for the rest (Efraimidis and Spirakis, 2006).
    pub fn shuffle(&self, program: &Program, history: Fingerprint, leaves: &mut [TypeId]) {
        let here = mix(self.seed ^ history.0);
        let key = |leaf: &TypeId| {
            let guide = &program.guides[leaf.index()];
            let log_weight = guide.log_weight
                + self.bias.strength * (2.0 * uniform(self.bias.seed ^ guide.name_hash) - 1.0);
            (log_weight - libm::log(-libm::log(uniform(here ^ guide.name_hash))), *leaf)
        };
        let mut keyed: SmallVec<[_; 8]> = leaves.iter().map(key).collect();
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        leaves.iter_mut().zip(keyed).for_each(|(leaf, (_, sorted))| *leaf = sorted);
    }

    /// The number at position `at` of a shuffle of 0 to `last`. Positions are dealt in order. A
    /// shuffle has the newest of `deals` from its second position until its last.
    pub(super) fn deal(&self, history: Fingerprint, at: i64, last: i64, deals: &mut Vec<Deal>) -> i64 {
        let throw = |at: i64| {
            at + ((u128::from(mix(mix(self.seed ^ history.0) ^ at as u64)) * (last - at + 1) as u128) >> 64)
                as i64
        };
        if at == 0 {
            // Most ranges never get a second throw, so the first swap is only stored then.
            return throw(0);
        }
        let mut moved = if at == 1 { Deal::from([(throw(0), 0)]) } else { deals.pop().unwrap_or_default() };
        let (here, other) = (moved.remove(&at).unwrap_or(at), throw(at));
        let dealt = if other == at { here } else { moved.insert(other, here).unwrap_or(other) };
        deals.extend((at < last).then_some(moved));
        dealt
    }
}
