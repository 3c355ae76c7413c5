//! Tightens the bound of an objective by a Lagrangian relaxation.
//!
//! An objective's equation alone says little: a knapsack could be worth all its items. Adding a multiple
//! of another linear constraint gives a sum that must hold too, and the best multiple makes that as
//! tight as allowing fractions of items would.

use super::Store;
use super::domain::{Domain, INFINITY, Narrowed, Var};
use super::linear::{Linear, Relation};
use super::propagator::Trigger;

/// Constraints with more terms are left alone, and no more multiples than this are added.
const MAX_TERMS: usize = 256;
const ROUNDS: usize = 8;
/// So many of the constraints that share a variable with the sum are looked at.
const PARTNERS: usize = 32;

impl Store {
    /// Posts a sum of linear rules that bounds a variable more tightly than any of them does, if it finds one.
    pub fn relax(&mut self, objective: Var, is_maximum: bool) -> Narrowed {
        let sign = if is_maximum { 1 } else { -1 };
        let bound = |sum: &Linear| self.bound_by(sum, objective, sign);
        let own = self
            .inequalities_of(&[objective])
            .into_iter()
            .filter_map(|(rule, it)| Some((bound(&it)?, rule, it)));
        let Some((first, rule, mut sum)) = own.min_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(()) };
        let (mut best, mut work) = (first, 0);
        for _ in 0..ROUNDS {
            let vars: Vec<_> =
                sum.terms.iter().map(|&(_, var)| var).filter(|&var| var != objective).collect();
            let partners = self.inequalities_of(&vars);
            // The best multiple is one at which a variable cancels.
            let sums = partners
                .iter()
                .flat_map(|(_, other)| vars.iter().filter_map(|&var| sum.cancelling(other, var)));
            match sums.filter_map(|it| Some((bound(&it)?, it))).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((value, tighter)) if value < best => (best, sum) = (value, tighter),
                _ => break,
            }
            work += (partners.len() * vars.len() * vars.len()) as u64;
        }
        self.work += work;
        if best < first { self.post_linear(sum, self.rules[rule as usize].span) } else { Ok(()) }
    }

    /// The inequalities that the linear rules of some variables amount to, each with its rule.
    fn inequalities_of(&self, vars: &[Var]) -> Vec<(u32, Linear)> {
        let rules = vars.iter().flat_map(|var| &self.users[var.0 as usize].rules[Trigger::Queued as usize]);
        let mut rules: Vec<_> =
            rules.filter_map(|&id| Some((id, self.rules[id as usize].propagator.as_linear()?))).collect();
        rules.retain(|(_, linear)| linear.terms.len() <= MAX_TERMS);
        rules.sort_by_key(|&(id, linear)| (std::cmp::Reverse(linear.terms.len()), id));
        rules.dedup_by_key(|(id, _)| *id);
        let sides = |(id, linear): (u32, &Linear)| {
            let opposite = (linear.relation == Relation::Equal).then(|| (id, linear.at_most(-1)));
            [Some((id, linear.at_most(1))), opposite]
        };
        rules.into_iter().take(PARTNERS).flat_map(sides).flatten().collect()
    }

    /// The upper bound that an inequality puts on a variable times a sign, if it puts any.
    fn bound_by(&self, sum: &Linear, objective: Var, sign: i64) -> Option<f64> {
        let own = sum
            .terms
            .iter()
            .find(|term| term.1 == objective)
            .map(|term| term.0 * sign)
            .filter(|&own| own > 0)?;
        let least = sum.terms.iter().filter(|term| term.1 != objective).map(|&(coefficient, var)| {
            let Domain { low, high, .. } = *self.domain(var);
            let end = if coefficient > 0 { low } else { high };
            (end.abs() != INFINITY).then(|| i128::from(coefficient) * i128::from(end))
        });
        Some((sum.total - least.sum::<Option<i128>>()?) as f64 / own as f64)
    }
}
