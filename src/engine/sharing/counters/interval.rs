//! Intervals of integers, for bounds that need not be tight.

/// Inclusive. A lower bound of `-i64::MAX` and an upper one of `i64::MAX` are none, and results round outwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::engine::sharing) struct Interval {
    pub low: i64,
    pub high: i64,
}

const FAR: i64 = i64::MAX;

fn clamp(value: i128) -> i64 {
    value.clamp((-FAR).into(), FAR.into()) as i64
}

impl Interval {
    pub const ALL: Self = Self { low: -FAR, high: FAR };

    pub fn new(low: Option<i64>, high: Option<i64>) -> Self {
        Self { low: low.unwrap_or(-FAR), high: high.unwrap_or(FAR) }
    }

    pub fn only(value: i64) -> Self {
        Self { low: value, high: value }
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    #[inline]
    pub fn contains(self, value: i64) -> bool {
        self.low <= value && value <= self.high
    }

    /// The common part, unless it is empty.
    pub fn meet(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) })
            .filter(|it| it.low <= it.high)
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Applies a function that never falls to each bound that there is.
    fn map(self, low: impl Fn(i128) -> i128, high: impl Fn(i128) -> i128) -> Self {
        Self {
            low: if self.low == -FAR { -FAR } else { clamp(low(self.low.into())) },
            high: if self.high == FAR { FAR } else { clamp(high(self.high.into())) },
        }
    }

    pub fn plus(self, other: Self) -> Self {
        let sum = self.map(|low| low + i128::from(other.low), |high| high + i128::from(other.high));
        Self {
            low: if other.low == -FAR { -FAR } else { sum.low },
            high: if other.high == FAR { FAR } else { sum.high },
        }
    }

    /// Its mirror image if the factor is negative, and the factor's size.
    fn signed(self, factor: i64) -> (Self, i128) {
        (if factor < 0 { Self { low: -self.high, high: -self.low } } else { self }, i128::from(factor).abs())
    }

    /// The factor must not be 0.
    pub fn times(self, factor: i64) -> Self {
        let (own, factor) = self.signed(factor);
        own.map(|low| low * factor, |high| high * factor)
    }

    /// The integers that lie in it when multiplied by a factor that is not 0. The bounds may cross.
    pub fn over(self, factor: i64) -> Self {
        let (own, factor) = self.signed(factor);
        own.map(|low| -(-low).div_euclid(factor), |high| high.div_euclid(factor))
    }

    /// The products of two intervals. Only those of numbers that are not negative get bounds.
    pub fn product(self, other: Self) -> Self {
        if self.low < 0 || other.low < 0 {
            return Self::ALL;
        }
        Self { low: self.low.saturating_mul(other.low), high: self.high.saturating_mul(other.high) }
    }
}
