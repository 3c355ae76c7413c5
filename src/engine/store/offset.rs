//! Two narrow variables, of which one is the other plus a number, or differs from that.

use smallvec::{SmallVec, smallvec};

use super::domain::{Domain, Domains, Literal, Narrowed, Var};
use super::propagator::{Propagator, Question, Trigger};

/// The value that is bit `n` of `a` goes with the one that is bit `n + shift` of `b`.
pub(super) struct Offset {
    pub a: Var,
    pub b: Var,
    pub shift: i128,
    /// Values that go with each other are taken together, or else never together.
    pub is_equal: bool,
}

#[inline]
fn shifted(bits: u128, by: i128) -> u128 {
    match by {
        0..128 => bits << by,
        -127..0 => bits >> -by,
        _ => 0,
    }
}

impl Propagator for Offset {
    fn variables(&self) -> SmallVec<[Var; 4]> {
        smallvec![self.a, self.b]
    }

    fn trigger(&self) -> Trigger {
        if self.is_equal { Trigger::Shrunk } else { Trigger::Fixed }
    }

    fn propagate(&self, domains: &mut Domains) -> Narrowed {
        for (from, to, by) in [(self.a, self.b, self.shift), (self.b, self.a, -self.shift)] {
            let source = domains.of(from);
            if self.is_equal {
                domains.restrict(to, Domain::of_bits(shifted(source.bits, by)))?;
            } else if source.value().is_some() {
                return domains.exclude(Literal { var: to, set: Domain::of_bits(shifted(source.bits, by)) });
            }
        }
        Ok(())
    }

    fn explain(&self, question: &Question<'_>, reasons: &mut Vec<Literal>) {
        let (var, removed) = (question.change.var, question.change.old.bits & !question.needed.bits);
        let (other, by) = if var == self.a { (self.b, self.shift) } else { (self.a, -self.shift) };
        let partners = shifted(removed, by);
        reasons.extend([
            Literal { var: other, set: Domain::of_bits(if self.is_equal { !partners } else { partners }) },
            Literal { var, set: Domain::of_bits(question.needed.bits | removed) },
        ]);
    }
}
