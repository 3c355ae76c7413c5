//! A variable that is the greater of two others. `min` and `abs` are built from it.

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
        domains.at_least(self.result, a.0.max(b.0))?;
        domains.at_most(self.result, a.1.max(b.1))?;
        let (low, high) = bounds(domains.of(self.result));
        for (operand, other) in self.operands.into_iter().zip([b, a]) {
            domains.at_most(operand, high)?;
            if other.1 < low {
                domains.at_least(operand, low)?;
            }
        }
        Ok(())
    }
}
