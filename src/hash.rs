//! Hashes that are the same on every machine. Stored seeds and grammars draw with them, so they
//! must never change.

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
        let fold = |word: u64, factor: u64| {
            let product = u128::from(word ^ factor.rotate_left(32)) * u128::from(factor);
            product as u64 ^ (product >> 64) as u64
        };
        Self(
            fold(self.0 ^ word, 0xbf58_476d_1ce4_e5b9),
            fold(self.1.wrapping_add(word), 0x94d0_49bb_1331_11eb),
        )
    }

    /// The fingerprint of a set with one more member, or without one that it had.
    #[inline]
    pub fn toggled(self, member: Self) -> Self {
        Self(self.0 ^ member.0, self.1 ^ member.1)
    }
}
