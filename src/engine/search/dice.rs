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
pub(super) struct Dice {
    pub seed: u64,
    pub tilt: Tilt,
}

/// Multiplies each leaf's weight by a factor of its own, between e^-strength and e^strength.
#[derive(Clone, Copy)]
pub(super) struct Tilt {
    pub seed: u64,
    pub strength: f64,
}

/// Strictly between 0 and 1.
pub(super) fn uniform(word: u64) -> f64 {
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
                + self.tilt.strength * (2.0 * uniform(self.tilt.seed ^ guide.name_hash) - 1.0);
            (log_weight - libm::log(-libm::log(uniform(here ^ guide.name_hash))), *leaf)
        };
        let mut keyed: SmallVec<[_; 8]> = leaves.iter().map(key).collect();
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        leaves.iter_mut().zip(keyed).for_each(|(leaf, (_, sorted))| *leaf = sorted);
    }

    /// The number at position `at` of a shuffle of 0 to `last`. Positions are dealt in order,
    /// and `moved` holds the numbers that are out of place.
    pub fn deal(
        &self,
        history: Fingerprint,
        at: i64,
        last: i64,
        moved: &mut Option<Box<HashMap<i64, i64>>>,
    ) -> i64 {
        let throw = |at: i64| {
            at + ((u128::from(mix(mix(self.seed ^ history.0) ^ at as u64)) * (last - at + 1) as u128) >> 64)
                as i64
        };
        if at == 0 {
            // Most ranges never get a second throw, so the first swap is only stored then.
            return throw(0);
        }
        let moved = moved.get_or_insert_with(|| Box::new(HashMap::from([(throw(0), 0)])));
        let (here, other) = (moved.remove(&at).unwrap_or(at), throw(at));
        if other == at { here } else { moved.insert(other, here).unwrap_or(other) }
    }
}
