//! Exact rationals of any size, with machine words as the fast path.

mod counts;
mod functions;

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

pub use counts::{abridged, grouped};
pub(crate) use functions::{Function, MAX_BITS, Undefined};

/// An exact rational number. It prints as `7` or `-1/3`.
///
/// ```
/// use urform::Number;
///
/// let seven = Number::from(7);
/// assert_eq!((seven.to_i64(), seven.to_f64()), (Some(7), 7.0));
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// Always in lowest terms with a positive denominator, and `Small` whenever it fits, so that
/// equal numbers have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Arc<BigRational>),
}

impl Number {
    /// The value, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n, 1) => Some(n),
            _ => None,
        }
    }

    /// The nearest floating-point number, which is infinite for a huge value.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(n, d) => *n as f64 / *d as f64,
            Repr::Big(big) => big.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// Whether the denominator is 1.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, d) => *d == 1,
            Repr::Big(big) => big.is_integer(),
        }
    }

    /// Reads `7`, `-90`, `1/3` or `0.5`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (sign, body) = text.strip_prefix('-').map_or((1, text), |body| (-1, body));
        let digits = |part: &str| {
            let plain = !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
            plain.then(|| part.parse::<BigInt>().ok()).flatten()
        };
        let (numerator, denominator) = if let Some((above, below)) = body.split_once('/') {
            (digits(above)?, digits(below).filter(|below| !below.is_zero())?)
        } else if let Some((whole, fraction)) = body.split_once('.') {
            let scale = BigInt::from(10).pow(u32::try_from(fraction.len()).ok()?);
            (digits(whole)? * &scale + digits(fraction)?, scale)
        } else {
            (digits(body)?, BigInt::one())
        };
        Some(Self::reduce_big(numerator * sign, denominator))
    }

    pub(crate) fn from_count(count: BigUint) -> Self {
        Self::from_big(count.into(), BigInt::one())
    }

    /// The value, if it is an integer that is not negative.
    pub(crate) fn to_count(&self) -> Option<BigUint> {
        self.is_integer().then(|| self.big().0.to_biguint())?
    }

    /// A fraction that is already in lowest terms, with a positive denominator.
    pub(crate) fn from_parts(numerator: i64, denominator: i64) -> Self {
        Self(Repr::Small(numerator, denominator))
    }

    /// Numerator and denominator, if both fit.
    pub(crate) fn parts(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(n, d) => Some((n, d)),
            Repr::Big(_) => None,
        }
    }

    /// The bits held outside the value itself.
    pub(crate) fn big_bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(..) => 0,
            Repr::Big(big) => big.numer().bits() + big.denom().bits(),
        }
    }

    /// Words that only equal numbers have in common.
    pub(crate) fn words(&self) -> Vec<u64> {
        let (numerator, denominator) = self.big();
        let head = [numerator.bits(), denominator.bits(), self.is_negative().into()];
        head.into_iter().chain(numerator.iter_u64_digits()).chain(denominator.iter_u64_digits()).collect()
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.to_i64() == Some(0)
    }

    pub(crate) fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(n, _) => *n < 0,
            Repr::Big(big) => big.is_negative(),
        }
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        if let (Some((a, b)), Some((c, d))) = (self.wide(), other.wide()) {
            return if b == d { Self::reduce(a + c, b) } else { Self::reduce(a * d + c * b, b * d) };
        }
        let ((a, b), (c, d)) = (self.big(), other.big());
        Self::reduce_big(a * &d + c * &b, b * d)
    }

    pub(crate) fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        if let (Some((a, b)), Some((c, d))) = (self.wide(), other.wide()) {
            return Self::reduce(a * c, b * d);
        }
        let ((a, b), (c, d)) = (self.big(), other.big());
        Self::reduce_big(a * c, b * d)
    }

    /// The quotient, unless `other` is zero.
    pub(crate) fn div(&self, other: &Self) -> Option<Self> {
        if other.is_zero() {
            return None;
        }
        if let (Some((a, b)), Some((c, d))) = (self.wide(), other.wide()) {
            return Some(Self::reduce(a * d * c.signum(), b * c.abs()));
        }
        let ((a, b), (c, d)) = (self.big(), other.big());
        Some(Self::reduce_big(a * d * c.signum(), b * c.abs()))
    }

    pub(crate) fn neg(&self) -> Self {
        match self.0 {
            Repr::Small(n, d) if n != i64::MIN => Self(Repr::Small(-n, d)),
            _ => {
                let (n, d) = self.big();
                Self::from_big(-n, d)
            }
        }
    }

    pub(crate) fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(n, d) => Self::from(n.div_euclid(*d)),
            Repr::Big(big) => Self::from_big(big.numer().div_floor(big.denom()), BigInt::one()),
        }
    }

    pub(crate) fn ceil(&self) -> Self {
        self.neg().floor().neg()
    }

    fn wide(&self) -> Option<(i128, i128)> {
        self.parts().map(|(n, d)| (n.into(), d.into()))
    }

    fn big(&self) -> (BigInt, BigInt) {
        match &self.0 {
            Repr::Small(n, d) => ((*n).into(), (*d).into()),
            Repr::Big(big) => (big.numer().clone(), big.denom().clone()),
        }
    }

    fn reduce(numerator: i128, denominator: i128) -> Self {
        if let (Ok(n), Ok(d)) = (i64::try_from(numerator), i64::try_from(denominator)) {
            if d == 1 {
                return Self::from(n);
            }
            // One division first: the binary method is slow on operands of unlike size.
            let common = (n.unsigned_abs() % d.unsigned_abs()).gcd(&d.unsigned_abs()) as i64;
            return Self(Repr::Small(n / common, d / common));
        }
        let common = numerator.gcd(&denominator);
        let (n, d) = (numerator / common, denominator / common);
        match (i64::try_from(n), i64::try_from(d)) {
            (Ok(n), Ok(d)) => Self(Repr::Small(n, d)),
            _ => Self::from_big(n.into(), d.into()),
        }
    }

    fn reduce_big(numerator: BigInt, denominator: BigInt) -> Self {
        if denominator.is_one() {
            return Self::from_big(numerator, denominator);
        }
        // Euclid's steps while the sizes are far apart, for the reason given in `reduce`.
        let (mut a, mut b) = (numerator.abs(), denominator.clone());
        while !b.is_zero() && (a.bits().abs_diff(b.bits()) > 64 || a < b) {
            let rest = &a % &b;
            (a, b) = (b, rest);
        }
        let common = a.gcd(&b);
        Self::from_big(numerator / &common, denominator / common)
    }

    fn from_big(numerator: BigInt, denominator: BigInt) -> Self {
        match (numerator.to_i64(), denominator.to_i64()) {
            (Some(n), Some(d)) => Self(Repr::Small(n, d)),
            _ => Self(Repr::Big(Arc::new(BigRational::new_raw(numerator, denominator)))),
        }
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self(Repr::Small(value, 1))
    }
}

/// Reads `7`, `-90`, `1/3` or `0.5`, of any size.
impl std::str::FromStr for Number {
    type Err = NotANumber;

    fn from_str(text: &str) -> Result<Self, NotANumber> {
        Self::parse(text).ok_or(NotANumber)
    }
}

/// A text is not one that a [`Number`] can be read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("not a number such as 7, -90, 1/3 or 0.5")]
#[non_exhaustive]
pub struct NotANumber;

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Some((a, b)), Some((c, d))) = (self.wide(), other.wide()) {
            return (a * d).cmp(&(c * b));
        }
        let ((a, b), (c, d)) = (self.big(), other.big());
        (a * d).cmp(&(c * b))
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(n, 1) => write!(f, "{n}"),
            Repr::Small(n, d) => write!(f, "{n}/{d}"),
            Repr::Big(big) => write!(f, "{big}"),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An inclusive range of integers, open where a bound is missing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Range {
    pub low: Option<Number>,
    pub high: Option<Number>,
}

impl Range {
    pub fn intersect(&self, other: &Self) -> Self {
        let highs = [&self.high, &other.high];
        Self {
            low: self.low.clone().max(other.low.clone()),
            high: highs.into_iter().flatten().min().cloned(),
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    /// The range's member, if it has exactly one.
    pub fn only(&self) -> Option<&Number> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    pub fn contains(&self, number: &Number) -> bool {
        number.is_integer()
            && self.low.as_ref().is_none_or(|low| low <= number)
            && self.high.as_ref().is_none_or(|high| number <= high)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = |bound: &Option<Number>| bound.as_ref().map(Number::to_string).unwrap_or_default();
        write!(f, "{}..{}", bound(&self.low), bound(&self.high))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn term() -> impl Strategy<Value = i128> {
        let edge = (-2..3i128).prop_map(|off| i128::from(i64::MAX) + off);
        prop_oneof![
            -9..9i128,
            any::<i64>().prop_map(i128::from),
            edge.clone(),
            edge.prop_map(|n| -n),
            any::<i128>()
        ]
    }

    fn rational() -> impl Strategy<Value = BigRational> {
        (term(), term().prop_filter("a denominator", |d| *d != 0))
            .prop_map(|(n, d)| BigRational::new(n.into(), d.into()))
    }

    fn ours(value: &BigRational) -> Number {
        Number::parse(&value.to_string()).unwrap()
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn arithmetic_agrees_with_big_rationals(a in rational(), b in rational()) {
            let (x, y) = (ours(&a), ours(&b));
            prop_assert_eq!(x.add(&y), ours(&(&a + &b)));
            prop_assert_eq!(x.sub(&y), ours(&(&a - &b)));
            prop_assert_eq!(x.mul(&y), ours(&(&a * &b)));
            prop_assert_eq!(x.div(&y), (!b.is_zero()).then(|| ours(&(&a / &b))));
            prop_assert_eq!(x.floor(), ours(&a.floor()));
            prop_assert_eq!(x.ceil(), ours(&a.ceil()));
            prop_assert_eq!(x.cmp(&y), a.cmp(&b));
        }
    }
}
