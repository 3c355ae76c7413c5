//! Hashes that are the same on every machine. Stored seeds and grammars draw with them, so they
//! must never change, except where a function says so.

/// One step of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline]
pub(crate) fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

pub(crate) fn of_text(state: u64, text: &str) -> u64 {
    text.bytes().fold(state, |state, byte| mix(state ^ u64::from(byte)))
}

/// Dense words that end in four set bits.
const KEYS: [u64; 4] =
    [0xbf58_476d_1ce4_e5bf, 0x94d0_49bb_1331_11ef, 0x9e37_79b9_7f4a_7c1f, 0x5851_f42d_4c95_7f2f];

/// The two halves of a product, laid over each other.
#[inline]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// 128 bits that stand for a value. Values with one fingerprint are taken to be equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint(pub u64, pub u64);

impl Fingerprint {
    /// The fingerprint of a sequence with one more word.
    #[inline]
    pub fn then(self, word: u64) -> Self {
        Self(mix(self.0 ^ word), mix(self.1.wrapping_add(word.rotate_left(29)) ^ 0x5851_f42d_4c95_7f2d))
    }

    /// Like [`Self::then`], but quicker and less well mixed. It is only for telling values apart, so it may change.
    #[inline]
    pub fn absorb(self, word: u64) -> Self {
        let step = |word: u64, key: u64| fold(word ^ key.rotate_left(32), key);
        Self(step(self.0 ^ word, KEYS[0]), step(self.1.wrapping_add(word), KEYS[1]))
    }

    /// The fingerprint of four words, none of which ends in four set bits. It too may change.
    #[inline(always)]
    pub fn of_words([a, b, c, d]: [u64; 4]) -> Self {
        let [p, q, r, s] = KEYS;
        Self(
            fold(fold(a ^ p, b ^ q) ^ r, fold(c ^ r, d ^ s) ^ p),
            fold(fold(a ^ s, b ^ r) ^ q, fold(c ^ q, d ^ p) ^ s),
        )
    }

    /// The fingerprint of a set with one more member, or without one that it had.
    #[inline]
    pub fn toggled(self, member: Self) -> Self {
        Self(self.0 ^ member.0, self.1 ^ member.1)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Sets are told apart by the exclusive or of their members, so no few members may cancel out.
    #[test]
    fn no_four_cells_of_a_grid_cancel_out_in_either_half() {
        let cell = |x: i64, y: i64| Fingerprint::of_words([9, (x << 4 | 6) as u64, (y << 4 | 6) as u64, 0]);
        let cells: Vec<_> = (-12..12).flat_map(|x| (-12..12).map(move |y| cell(x, y))).collect();
        let pairs = cells.iter().enumerate().flat_map(|(at, a)| cells[..at].iter().map(|b| a.toggled(*b)));
        let halves: BTreeSet<_> = pairs.flat_map(|pair| [pair.0, pair.1]).collect();
        assert_eq!(halves.len(), cells.len() * (cells.len() - 1));
    }
}
