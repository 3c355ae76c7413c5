//! Cuts short a propagation that creeps, as where `a < b` and `b < a` take turns to move each
//! other's bounds by one.
//!
//! The inequalities that moved the latest bounds are added up so that variables cancel, as in
//! Fourier–Motzkin elimination. Round a cycle, the sum says at once where the creeping would end.

use super::Store;
use super::domain::{Cause, Change, NEVER, Narrowed, Side};
use super::linear::Linear;
use super::propagator::Propagator;

/// No more inequalities than this are added up.
const LONGEST_CYCLE: usize = 256;

impl Store {
    pub(super) fn cut_creep_short(&mut self) -> Narrowed {
        let Some((rule, mut sum)) = self.domains.trail.last().and_then(|change| self.inequality(change))
        else {
            return Ok(());
        };
        let (mut used, mut before) = (vec![rule], self.domains.trail.len() as u32 - 1);
        while used.len() < LONGEST_CYCLE {
            // The latest change to a bound that the sum's least value depends on.
            let changes = sum.terms.iter().filter_map(|&(coefficient, var)| {
                let side = if coefficient > 0 { Side::Low } else { Side::High };
                let earlier =
                    |&at: &u32| Some(self.domains.trail[at as usize].previous).filter(|&at| at != NEVER);
                let last = Some(self.domains.vars[var.0 as usize].last_change).filter(|&at| at != NEVER);
                let mut places = std::iter::successors(last, earlier).take(LONGEST_CYCLE);
                places.find(|&at| at < before && self.domains.trail[at as usize].side == side)
            });
            let Some(place) = changes.max() else { break };
            let change = self.domains.trail[place as usize];
            let Some((rule, other)) = self.inequality(&change) else { break };
            let Some(next) = sum.cancelling(&other, change.var) else { break };
            (sum, before, self.domains.cause) = (next, place, Cause::Given);
            used.push(rule);
            sum.propagate(&mut self.domains).inspect_err(|_| self.culprits.clone_from(&used))?;
        }
        Ok(())
    }

    /// The linear rule that made a change, and the inequality of it that did.
    fn inequality(&self, change: &Change) -> Option<(u32, Linear)> {
        let Cause::Rule(rule) = change.cause else { return None };
        let linear = self.rules[rule as usize].propagator.as_linear()?;
        Some((rule, linear.at_most(linear.sign_for(change.var, change.side))))
    }
}
