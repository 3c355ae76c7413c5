//! Seeded random input that is the same on every platform and with every release of `rand`.
//!
//! Only ChaCha8's stream is taken from the library, because its ways of sampling change between releases.

use std::ops::{Bound, RangeBounds};

use rand::rngs::ChaCha8Rng;
use rand::{Rng as _, SeedableRng};

pub struct Rng(ChaCha8Rng);

macro_rules! integers {
    ($($name:ident),*) => {$(
        /// A number in `range`, which must not be empty. A missing bound is the type's own.
        pub fn $name(&mut self, range: impl RangeBounds<$name>) -> $name {
            let bound = |bound: Bound<&$name>, inwards: i128, missing: $name| match bound {
                Bound::Included(&value) => value as i128,
                Bound::Excluded(&value) => value as i128 + inwards,
                Bound::Unbounded => missing as i128,
            };
            let least = bound(range.start_bound(), 1, $name::MIN);
            self.between(least, bound(range.end_bound(), -1, $name::MAX)) as $name
        }
    )*};
}

impl Rng {
    pub fn with_seed(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    /// Scales one word to the inclusive range. The bias is below the range's length over 2^64.
    fn between(&mut self, least: i128, most: i128) -> i128 {
        assert!(least <= most, "the range is empty");
        least + ((u128::from(self.0.next_u64()) * (most - least + 1) as u128) >> 64) as i128
    }

    integers!(u8, i32, i64, usize);

    pub fn bool(&mut self) -> bool {
        self.between(0, 1) == 1
    }

    /// A number from 0 up to, but not including, 1.
    pub fn f64(&mut self) -> f64 {
        self.between(0, (1 << 53) - 1) as f64 / (1_u64 << 53) as f64
    }

    /// One of the items, if there are any.
    pub fn choice<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items: Vec<_> = items.into_iter().collect();
        (!items.is_empty()).then(|| items.swap_remove(self.usize(..items.len())))
    }

    /// `count` different items, or all if there are fewer.
    pub fn choose_multiple<T>(&mut self, items: impl IntoIterator<Item = T>, count: usize) -> Vec<T> {
        let mut items: Vec<_> = items.into_iter().collect();
        self.shuffle(&mut items);
        items.truncate(count);
        items
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.usize(..=last));
        }
    }
}

#[test]
fn seeds_keep_their_values() {
    // The first word of ChaCha8's stream for a key of zeros.
    assert_eq!(
        Rng::with_seed(0).0.next_u64().to_be_bytes(),
        [0xd6, 0x40, 0x5f, 0x89, 0x2f, 0xef, 0x00, 0x3e]
    );
    let mut rng = Rng::with_seed(2011);
    let mut order = [1, 2, 3, 4, 5];
    rng.shuffle(&mut order);
    let drawn = (order, rng.usize(..1000), rng.i64(-50..=50), rng.bool(), rng.choice('a'..='z'), rng.f64());
    assert_eq!(drawn, ([2, 3, 4, 5, 1], 787, 42, true, Some('m'), 0.6584340906086631));
}

#[test]
fn ranges_are_covered_and_kept() {
    let mut rng = Rng::with_seed(1);
    let drawn: std::collections::BTreeSet<_> = (0..200).map(|_| (rng.i64(-1..1), rng.u8(254..))).collect();
    assert_eq!(Vec::from_iter(drawn), [(-1, 254), (-1, 255), (0, 254), (0, 255)]);
    assert_eq!(rng.choice(0..0), None);
}
