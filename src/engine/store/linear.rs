//! A weighted sum of variables that equals a number, is at most that, or differs from it.

use num_integer::Integer;
use smallvec::SmallVec;

use super::domain::{Domain, Domains, Empty, INFINITY, Literal, Narrowed, Side, Var};
use super::propagator::{Propagator, Question, Trigger, explain_by_all};

/// No coefficient is larger, and no sum has more terms, so that 128 bits hold every sum.
const MAX_COEFFICIENT: i128 = 1 << 46;
const MAX_TERMS: usize = 1 << 18;
const MAX_TOTAL: i128 = 1 << 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Relation {
    Equal,
    AtMost,
    Unequal,
}

#[derive(Clone, Debug)]
pub(in crate::engine) struct Linear {
    /// In the order of the variables, each once. The coefficients have no common factor.
    pub(super) terms: Vec<(i64, Var)>,
    pub(super) relation: Relation,
    pub(super) total: i128,
}

impl Linear {
    /// The constraint `Σ coefficient × variable RELATION total`, unless its numbers are too large.
    pub fn new(mut terms: Vec<(i128, Var)>, relation: Relation, total: i128) -> Option<Self> {
        terms.sort_by_key(|&(_, var)| var);
        terms.dedup_by(|later, first| {
            first.0 += if later.1 == first.1 { later.0 } else { 0 };
            later.1 == first.1
        });
        terms.retain(|&(coefficient, _)| coefficient != 0);
        let common = terms.iter().fold(0, |common, (coefficient, _)| common.gcd(coefficient)).max(1);
        if relation != Relation::AtMost && total % common != 0 {
            // No integers reach the total, so the sum stands to it as 0 does to 1.
            return Some(Self { terms: Vec::new(), relation, total: 1 });
        }
        let reduced = |(coefficient, var): (i128, Var)| {
            (coefficient.abs() / common <= MAX_COEFFICIENT).then_some(((coefficient / common) as i64, var))
        };
        let terms: Vec<_> = terms.into_iter().map(reduced).collect::<Option<_>>()?;
        let total = total.div_euclid(common);
        (terms.len() <= MAX_TERMS && total.abs() <= MAX_TOTAL).then_some(Self { terms, relation, total })
    }

    /// The least value of the sum times `sign`, without the terms that have no least one, and their number.
    #[inline]
    fn least(&self, domains: &Domains, sign: i64) -> (i128, u32) {
        self.terms.iter().fold((0, 0), |(sum, missing), &(coefficient, var)| {
            let (coefficient, domain) = (sign * coefficient, domains.of(var));
            match if coefficient > 0 { domain.low } else { domain.high } {
                bound if bound.abs() == INFINITY => (sum, missing + 1),
                bound => (sum + i128::from(coefficient) * i128::from(bound), missing),
            }
        })
    }

    /// Keeps the sum times `sign` at or below the total times `sign`.
    #[inline]
    fn keep_below(&self, domains: &mut Domains, sign: i64) -> Narrowed {
        let (least, missing) = self.least(domains, sign);
        let slack = i128::from(sign) * self.total - least;
        for &(coefficient, var) in self.terms.iter().filter(|_| missing <= 1) {
            let (coefficient, Domain { low, high, .. }) = (sign * coefficient, *domains.of(var));
            // The variable, or its opposite, runs from `near` up to `far`.
            let (near, far) = if coefficient > 0 { (low, high) } else { (-high, -low) };
            let size = i128::from(coefficient.abs());
            let is_roomy = || far != INFINITY && size * i128::from(far - near) <= slack;
            if if missing == 1 { near != -INFINITY } else { is_roomy() } {
                continue;
            }
            let steps = if size == 1 { slack } else { slack.div_euclid(size) };
            let bound = steps + if missing == 1 { 0 } else { i128::from(near) };
            if coefficient > 0 { domains.at_most(var, bound) } else { domains.at_least(var, -bound) }?;
        }
        Ok(())
    }

    fn keep_apart(&self, domains: &mut Domains) -> Narrowed {
        let (mut rest, mut open) = (self.total, None);
        for (at, &(coefficient, var)) in self.terms.iter().enumerate() {
            match domains.of(var).value() {
                // If all are fixed, the last one takes the blame.
                Some(value) if open.is_some() || at + 1 < self.terms.len() => {
                    rest -= i128::from(coefficient) * i128::from(value)
                }
                _ if open.is_some() => return Ok(()),
                _ => open = Some((i128::from(coefficient), var)),
            }
        }
        match open {
            Some((coefficient, var)) if rest % coefficient == 0 => domains.remove(var, rest / coefficient),
            _ => Ok(()),
        }
    }

    /// The inequality that the sum times `sign` is at most the total times `sign`.
    pub(super) fn at_most(&self, sign: i64) -> Self {
        let terms = self.terms.iter().map(|&(coefficient, var)| (sign * coefficient, var)).collect();
        Self { terms, relation: Relation::AtMost, total: i128::from(sign) * self.total }
    }

    /// The sum of multiples of two inequalities in which a variable cancels, if they have it with opposite signs.
    pub(super) fn cancelling(&self, other: &Self, var: Var) -> Option<Self> {
        let coefficient = |of: &Self| Some(i128::from(of.terms.iter().find(|term| term.1 == var)?.0));
        let (own, theirs) =
            coefficient(self).zip(coefficient(other)).filter(|(own, theirs)| own * theirs < 0)?;
        let (mut terms, mut total) = (Vec::new(), 0i128);
        for (part, factor) in [(self, theirs.abs()), (other, own.abs())] {
            terms
                .extend(part.terms.iter().map(|&(coefficient, var)| (factor * i128::from(coefficient), var)));
            total = total.checked_add(part.total.checked_mul(factor)?)?;
        }
        Self::new(terms, Relation::AtMost, total)
    }

    /// The sign with which [`Self::keep_below`] moves this bound of a variable.
    pub(super) fn sign_for(&self, var: Var, side: Side) -> i64 {
        let own = self.terms.iter().find(|term| term.1 == var).map_or(0, |term| term.0.signum());
        if side == Side::High { own } else { -own }
    }
}

impl Propagator for Linear {
    fn variables(&self) -> SmallVec<[Var; 4]> {
        self.terms.iter().map(|&(_, var)| var).collect()
    }

    fn trigger(&self) -> Trigger {
        Trigger::Queued
    }

    fn propagate(&self, domains: &mut Domains) -> Narrowed {
        match (self.relation, self.total) {
            (Relation::Equal, 0) | (Relation::AtMost, 0..) if self.terms.is_empty() => Ok(()),
            (Relation::Unequal, 0) | (Relation::Equal | Relation::AtMost, _) if self.terms.is_empty() => {
                domains.wipeout = None;
                Err(Empty)
            }
            (Relation::Equal, _) => self.keep_below(domains, 1).and_then(|()| self.keep_below(domains, -1)),
            (Relation::AtMost, _) => self.keep_below(domains, 1),
            (Relation::Unequal, _) => self.keep_apart(domains),
        }
    }

    /// A bound follows from one bound of each other variable.
    fn explain(&self, question: &Question<'_>, reasons: &mut Vec<Literal>) {
        let Question { domains, change, needed, .. } = *question;
        if self.relation == Relation::Unequal {
            return explain_by_all(&self.variables(), question, reasons);
        }
        let sign = self.sign_for(change.var, change.side);
        for &(coefficient, var) in &self.terms {
            let Domain { low, high, .. } = question.known(var);
            let set = match change.side {
                _ if var != change.var && sign * coefficient > 0 => Domain { low, ..Domain::ALL },
                _ if var != change.var => Domain { high, ..Domain::ALL },
                _ if domains.base(var).is_some() => Domain::of_bits(needed.bits | change.old.bits),
                _ if needed.bits == 0 => change.old,
                Side::High => Domain { low: needed.low, ..Domain::ALL },
                Side::Low | Side::Any => Domain { high: needed.high, ..Domain::ALL },
            };
            reasons.push(domains.literal(var, set));
        }
    }

    fn as_linear(&self) -> Option<&Linear> {
        Some(self).filter(|_| self.relation != Relation::Unequal)
    }
}
