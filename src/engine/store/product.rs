//! A variable that is the product of two others, or the square of one.

use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::domain::{Domains, Narrowed, Var};
use super::propagator::{ENDLESS, Propagator, Trigger, bounds};

type Bounds = (i128, i128);

pub(super) struct Product {
    pub factors: [Var; 2],
    pub result: Var,
}

fn times(a: i128, b: i128) -> i128 {
    a.saturating_mul(b).clamp(-ENDLESS, ENDLESS)
}

/// The bounds of the integers that give a product within `result` with a factor from `low` to `high`, from 1 up.
fn quotients(result: Bounds, (low, high): Bounds) -> Bounds {
    let greatest = |top: i128| {
        if top == ENDLESS { top } else { Integer::div_floor(&top, if top > 0 { &low } else { &high }) }
    };
    (-greatest(-result.0), greatest(result.1))
}

/// Narrows a variable to the least interval around two, each of which may be empty.
fn keep_either(domains: &mut Domains, var: Var, parts: [Option<Bounds>; 2]) -> Narrowed {
    let own = bounds(domains.of(var));
    let parts = parts.into_iter().flatten().map(|(low, high)| (low.max(own.0), high.min(own.1)));
    let hull = parts.filter(|(low, high)| low <= high).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = hull.unwrap_or((1, 0));
    domains.at_least(var, low)?;
    domains.at_most(var, high)
}

impl Product {
    fn square(&self, domains: &mut Domains) -> Narrowed {
        let (low, high) = bounds(domains.of(self.factors[0]));
        let (near, far) = (low.max(-high).max(0), high.max(-low));
        domains.at_least(self.result, times(near, near))?;
        domains.at_most(self.result, times(far, far))?;
        let (least, most) = bounds(domains.of(self.result));
        let near = if least == 0 { 0 } else { (least - 1).isqrt() + 1 };
        let far = if most == ENDLESS { most } else { most.isqrt() };
        keep_either(domains, self.factors[0], [Some((-far, -near)), Some((near, far))])
    }
}

impl Propagator for Product {
    fn variables(&self) -> SmallVec<[Var; 4]> {
        smallvec![self.factors[0], self.factors[1], self.result]
    }

    fn trigger(&self) -> Trigger {
        Trigger::Queued
    }

    fn propagate(&self, domains: &mut Domains) -> Narrowed {
        let [first, second] = self.factors;
        if first == second {
            return self.square(domains);
        }
        let (a, b) = (bounds(domains.of(first)), bounds(domains.of(second)));
        let mut corners = [times(a.0, b.0), times(a.0, b.1), times(a.1, b.0), times(a.1, b.1)];
        corners.sort_unstable();
        domains.at_least(self.result, corners[0])?;
        domains.at_most(self.result, corners[3])?;
        let result = bounds(domains.of(self.result));
        let may_be_zero = result.0 <= 0 && result.1 >= 0;
        for (factor, other) in [(first, second), (second, first)] {
            if !may_be_zero {
                domains.remove(factor, 0)?;
            }
            let (low, high) = bounds(domains.of(other));
            if !(may_be_zero && low <= 0 && high >= 0) {
                let positive = (high > 0).then(|| quotients(result, (low.max(1), high)));
                let negative = (low < 0).then(|| quotients((-result.1, -result.0), ((-high).max(1), -low)));
                keep_either(domains, factor, [positive, negative])?;
            }
        }
        Ok(())
    }
}
