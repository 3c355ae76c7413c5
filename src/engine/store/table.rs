//! Two narrow variables that may take only certain pairs of values, such as a tile and one of its edges.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::domain::{Domain, Domains, Literal, NARROW, Narrowed, Var, ones};
use super::propagator::{Propagator, Question, Trigger};

/// For each of the two variables, and each of its bits: the bits of the other that go with it.
pub(super) struct Pairs([Box<[u128]>; 2]);

impl Pairs {
    /// `rows` has the second variable's bits for each bit of the first.
    pub fn new(rows: &[u128]) -> Self {
        let width = NARROW - rows.iter().fold(0, |all, row| all | row).leading_zeros() as usize;
        let column = |at: usize| rows.iter().rev().fold(0, |column, row| column << 1 | (row >> at & 1));
        Self([rows.into(), (0..width).map(column).collect()])
    }

    /// The other variable's bits that go with any of these.
    #[inline]
    fn partners(&self, side: usize, bits: u128) -> u128 {
        ones(bits).map_while(|at| self.0[side].get(at)).fold(0, |all, row| all | row)
    }
}

pub(super) struct Table {
    pub vars: [Var; 2],
    pub pairs: Arc<Pairs>,
}

impl Propagator for Table {
    fn variables(&self) -> SmallVec<[Var; 4]> {
        smallvec![self.vars[0], self.vars[1]]
    }

    fn trigger(&self) -> Trigger {
        Trigger::Shrunk
    }

    fn propagate(&self, domains: &mut Domains) -> Narrowed {
        let [first, second] = self.vars;
        let (rows, there) = (&self.pairs.0[0], domains.of(second).bits);
        let kept = self.pairs.partners(1, there) & domains.of(first).bits;
        domains.restrict(first, Domain::of_bits(kept))?;
        // Most of the second's values have a partner among the first few of the first's.
        let mut unsupported = there;
        for at in ones(kept) {
            unsupported &= !rows[at];
            if unsupported == 0 {
                return Ok(());
            }
        }
        domains.restrict(second, Domain::of_bits(!unsupported))
    }

    /// Values go because their partners have gone.
    fn explain(&self, question: &Question<'_>, reasons: &mut Vec<Literal>) {
        let (var, needed) = (question.change.var, question.needed.bits);
        let side = usize::from(var == self.vars[1]);
        let left = !self.pairs.partners(side, question.change.old.bits & !needed);
        reasons.extend([
            Literal { var: self.vars[1 - side], set: Domain::of_bits(left) },
            Literal { var, set: Domain::of_bits(needed | !self.pairs.partners(1 - side, left)) },
        ]);
    }
}
