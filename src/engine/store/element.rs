//! A narrow variable that chooses the bounds of another, such as a brick and its width.

use smallvec::{SmallVec, smallvec};

use super::domain::{Domain, Domains, INFINITY, Narrowed, Var, ones};
use super::propagator::{Propagator, Trigger};

pub(super) struct Element {
    pub selector: Var,
    pub value: Var,
    /// The value's bounds, for each bit of the selector.
    pub ranges: Vec<Domain>,
}

impl Propagator for Element {
    fn variables(&self) -> SmallVec<[Var; 4]> {
        smallvec![self.selector, self.value]
    }

    fn trigger(&self) -> Trigger {
        Trigger::Queued
    }

    fn propagate(&self, domains: &mut Domains) -> Narrowed {
        let (mut kept, mut hull) = (0, Domain { low: INFINITY, high: -INFINITY, bits: !0 });
        for at in ones(domains.of(self.selector).bits) {
            let range = self.ranges[at].and(domains.of(self.value));
            if range.low <= range.high {
                (kept, hull.low, hull.high) =
                    (kept | 1 << at, hull.low.min(range.low), hull.high.max(range.high));
            }
        }
        domains.restrict(self.selector, Domain::of_bits(kept))?;
        domains.restrict(self.value, hull)
    }
}
