//! A variable that is no more than the greater of two others. Together with two linear rules, which keep it
//! from being less than either, this is `max`. `min` and `abs` are built from that.

use smallvec::{SmallVec, smallvec};

use super::domain::{Domains, Narrowed, Var};
use super::propagator::{Propagator, Trigger, bounds};

pub(super) struct Maximum {
    pub operands: [Var; 2],
    pub result: Var,
}

impl Propagator for Maximum {
    fn variables(&self) -> SmallVec<[Var; 4]> {
        smallvec![self.operands[0], self.operands[1], self.result]
    }

    fn trigger(&self) -> Trigger {
        Trigger::Queued
    }

    fn propagate(&self, domains: &mut Domains) -> Narrowed {
        let [a, b] = self.operands.map(|operand| bounds(domains.of(operand)));
        domains.at_most(self.result, a.1.max(b.1))?;
        let low = bounds(domains.of(self.result)).0;
        for (operand, other) in self.operands.into_iter().zip([b, a]) {
            if other.1 < low {
                domains.at_least(operand, low)?;
            }
        }
        Ok(())
    }
}
