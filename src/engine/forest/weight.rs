//! The two kinds of whole number that a forest is counted in: one that is quick, and one without a limit.

use std::borrow::Cow;
use std::ops::SubAssign;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::ToPrimitive;

pub(super) trait Weight:
    Integer + Clone + ToPrimitive + From<u64> + for<'a> SubAssign<&'a Self>
{
    /// These two say whether the sum fits. If not, it stays as it was.
    fn add_product(&mut self, a: &Self, b: &Self) -> bool;
    fn add_multiple(&mut self, a: &Self, times: u64) -> bool;

    /// The units of work of a product of this size.
    fn effort(&self) -> u64;
    fn bytes(&self) -> u64;
}

impl Weight for u128 {
    #[inline]
    fn add_product(&mut self, a: &Self, b: &Self) -> bool {
        a.checked_mul(*b).and_then(|product| self.checked_add(product)).map(|sum| *self = sum).is_some()
    }

    #[inline]
    fn add_multiple(&mut self, a: &Self, times: u64) -> bool {
        self.add_product(a, &times.into())
    }

    #[inline]
    fn effort(&self) -> u64 {
        1
    }

    fn bytes(&self) -> u64 {
        size_of::<Self>() as u64
    }
}

impl Weight for BigUint {
    fn add_product(&mut self, a: &Self, b: &Self) -> bool {
        match (a.to_u64(), b.to_u64()) {
            (Some(a), _) => return self.add_multiple(b, a),
            (_, Some(b)) => return self.add_multiple(a, b),
            _ => *self += a * b,
        }
        true
    }

    fn add_multiple(&mut self, a: &Self, times: u64) -> bool {
        if times == 1 {
            *self += a;
        } else {
            *self += a * times;
        }
        true
    }

    fn effort(&self) -> u64 {
        let words = self.bits() / 64;
        4 + words * words.isqrt() / 8
    }

    fn bytes(&self) -> u64 {
        // The allocator's own share is about two words.
        size_of::<Self>() as u64 + 16 + self.bits() / 8
    }
}

/// A number that is of the quick kind for as long as it fits.
pub(super) enum Count {
    Small(u128),
    Large(BigUint),
}

impl Count {
    pub fn large(&self) -> Cow<'_, BigUint> {
        match self {
            Self::Small(small) => Cow::Owned((*small).into()),
            Self::Large(large) => Cow::Borrowed(large),
        }
    }

    #[inline]
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        if let (Self::Small(sum), Self::Small(a), Self::Small(b)) = (&mut *self, a, b)
            && sum.add_product(a, b)
        {
            return;
        }
        let mut sum =
            if let Self::Large(sum) = self { std::mem::take(sum) } else { self.large().into_owned() };
        sum.add_product(&a.large(), &b.large());
        *self = Self::Large(sum);
    }

    #[inline]
    pub fn effort(&self) -> u64 {
        if let Self::Large(large) = self { large.effort() } else { 1 }
    }

    /// The bytes that it holds elsewhere.
    #[inline]
    pub fn held(&self) -> u64 {
        if let Self::Large(large) = self { large.bytes() } else { 0 }
    }
}
