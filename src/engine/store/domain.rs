//! The values that the store's variables can still take, and the trail of how they shrank.
//!
//! A variable is *narrow* if it starts with at most 128 values. Its domain is then a bit set, which
//! can have holes. The domain of a *wide* variable is only its two bounds.

/// No finite bound is further from 0 than this, so each is a small integer on the heap.
pub(in crate::engine) const LIMIT: i64 = (1 << 59) - 1;
/// A bound of this size stands for no bound at all.
pub(in crate::engine) const INFINITY: i64 = 1 << 62;
/// The most values of a narrow variable.
pub(in crate::engine) const NARROW: usize = u128::BITS as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::engine) struct Var(pub u32);

/// A set of a variable's values: those within the bounds whose bit is set. A wide variable's sets
/// have all bits set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) struct Domain {
    pub low: i64,
    pub high: i64,
    pub bits: u128,
}

impl Domain {
    pub const ALL: Self = Self { low: -INFINITY, high: INFINITY, bits: !0 };

    pub fn of_bits(bits: u128) -> Self {
        Self { bits, ..Self::ALL }
    }

    /// The integers between two bounds. A bound beyond the [`LIMIT`] is loosened, so that a finite
    /// domain is always strictly within it.
    pub fn between(low: i128, high: i128) -> Self {
        let limit = i128::from(LIMIT);
        let low = if low <= -limit { -INFINITY } else { low.min(limit) as i64 };
        let high = if high >= limit { INFINITY } else { high.max(-limit) as i64 };
        Self { low, high, bits: !0 }
    }

    #[inline]
    pub fn value(&self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_finite(&self) -> bool {
        self.low != -INFINITY && self.high != INFINITY
    }

    /// How many values a variable with this domain has left.
    #[inline]
    pub fn size(&self) -> u64 {
        if self.bits == !0 { self.high.abs_diff(self.low) + 1 } else { self.bits.count_ones().into() }
    }

    #[inline]
    pub fn is_within(&self, other: &Self) -> bool {
        self.bits & !other.bits == 0 && self.low >= other.low && self.high <= other.high
    }

    #[inline]
    pub fn is_apart_from(&self, other: &Self) -> bool {
        self.bits & other.bits == 0 || self.high < other.low || self.low > other.high
    }

    #[inline]
    pub fn and(&self, other: &Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high), bits: self.bits & other.bits }
    }
}

/// The places of the set bits, lowest first.
pub(in crate::engine) fn ones(mut bits: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(place)
    })
}

/// Says that a variable's value is in a set. For a narrow variable, only the set's bits count.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Literal {
    pub var: Var,
    pub set: Domain,
}

/// Why a domain shrank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Decision,
    /// It follows from all the decisions so far, in a way that the store does not know.
    Given,
    Rule(u32),
    Nogood(u32),
}

/// Which of its bounds a change was aimed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Low,
    High,
    Any,
}

/// The place in the trail that stands for no change.
pub(super) const NEVER: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub var: Var,
    pub old: Domain,
    pub side: Side,
    pub cause: Cause,
    pub level: u32,
    /// The variable's change before this one.
    pub previous: u32,
}

/// A domain would have become empty. [`Domains::wipeout`] says how.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::engine) struct Empty;

pub(in crate::engine) type Narrowed = Result<(), Empty>;

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub domain: Domain,
    /// For a narrow variable: the value of its lowest bit.
    pub base: Option<i64>,
    pub last_change: u32,
    /// The level at which it was made.
    pub level: u32,
}

pub(super) struct Domains {
    pub vars: Vec<Variable>,
    pub trail: Vec<Change>,
    /// These two go into each change.
    pub cause: Cause,
    pub level: u32,
    /// The change that failed, unless a failure was not about one variable.
    pub wipeout: Option<Change>,
}

impl Domains {
    pub fn new() -> Self {
        Self { vars: Vec::new(), trail: Vec::new(), cause: Cause::Given, level: 0, wipeout: None }
    }

    /// A new variable. Its bounds must not cross.
    pub fn add(&mut self, Domain { low, high, .. }: Domain) -> Var {
        let base = (high.abs_diff(low) < NARROW as u64).then_some(low);
        let bits = if base.is_some() { u128::MAX >> (NARROW as i64 - 1 - (high - low)) } else { !0 };
        let domain = Domain { low, high, bits };
        self.vars.push(Variable { domain, base, last_change: NEVER, level: self.level });
        Var(self.vars.len() as u32 - 1)
    }

    #[inline]
    pub fn of(&self, var: Var) -> &Domain {
        &self.vars[var.0 as usize].domain
    }

    #[inline]
    pub fn base(&self, var: Var) -> Option<i64> {
        self.vars[var.0 as usize].base
    }

    /// The domain as it was before the change at a place in the trail.
    pub fn before(&self, var: Var, place: u32) -> Domain {
        let Variable { mut domain, last_change: mut at, .. } = self.vars[var.0 as usize];
        while at != NEVER && at >= place {
            (domain, at) = (self.trail[at as usize].old, self.trail[at as usize].previous);
        }
        domain
    }

    /// The literal that says of a variable what a domain does.
    #[inline]
    pub fn literal(&self, var: Var, set: Domain) -> Literal {
        let Some(base) = self.base(var) else { return Literal { var, set } };
        let below = |bound: i64| match bound.saturating_sub(base) {
            ..=0 => 0,
            count @ 1..128 => (1u128 << count) - 1,
            _ => !0,
        };
        Literal { var, set: Domain::of_bits(set.bits & !below(set.low) & below(set.high + 1)) }
    }

    #[inline]
    fn change(&mut self, var: Var, mut new: Domain, side: Side) -> Narrowed {
        let variable = &mut self.vars[var.0 as usize];
        let (old, previous) = (variable.domain, variable.last_change);
        let change = Change { var, old, side, cause: self.cause, level: self.level, previous };
        if new.bits == 0 || new.low > new.high {
            self.wipeout = Some(change);
            return Err(Empty);
        }
        if let Some(base) = variable.base {
            new.low = base + i64::from(new.bits.trailing_zeros());
            new.high = base + i64::from(new.bits.ilog2());
        }
        (variable.domain, variable.last_change) = (new, self.trail.len() as u32);
        self.trail.push(change);
        Ok(())
    }

    #[inline]
    fn narrow(&mut self, var: Var, set: Domain, side: Side) -> Narrowed {
        let old = *self.of(var);
        if old.is_within(&set) {
            Ok(())
        } else {
            self.change(var, old.and(&self.literal(var, set).set), side)
        }
    }

    #[inline]
    pub fn restrict(&mut self, var: Var, set: Domain) -> Narrowed {
        self.narrow(var, set, Side::Any)
    }

    #[inline]
    pub fn at_least(&mut self, var: Var, bound: i128) -> Narrowed {
        self.narrow(var, Domain::between(bound, i128::MAX), Side::Low)
    }

    #[inline]
    pub fn at_most(&mut self, var: Var, bound: i128) -> Narrowed {
        self.narrow(var, Domain::between(i128::MIN, bound), Side::High)
    }

    /// Takes a literal's values away. A wide variable loses them only if they are at one of its ends.
    #[inline]
    pub fn exclude(&mut self, Literal { var, set }: Literal) -> Narrowed {
        let old = *self.of(var);
        if old.is_apart_from(&set) {
            Ok(())
        } else if old.is_within(&set) || self.base(var).is_some() {
            self.change(var, Domain { bits: old.bits & !set.bits, ..old }, Side::Any)
        } else if set.low <= old.low {
            self.at_least(var, i128::from(set.high) + 1)
        } else if set.high >= old.high {
            self.at_most(var, i128::from(set.low) - 1)
        } else {
            Ok(())
        }
    }

    /// The same for one value.
    #[inline]
    pub fn remove(&mut self, var: Var, value: i128) -> Narrowed {
        let Domain { low, high, .. } = *self.of(var);
        if value < low.max(1 - LIMIT).into() || value > high.min(LIMIT - 1).into() {
            return Ok(());
        }
        let value = value as i64;
        let set = match self.base(var) {
            Some(base) => Domain::of_bits(1 << (value - base)),
            None => Domain { low: value, high: value, bits: !0 },
        };
        self.exclude(Literal { var, set })
    }
}
