//! Tightens long linear rules by a Lagrangian relaxation.
//!
//! One sum alone says little: a knapsack could be worth all its items. Adding a multiple of another linear
//! rule, such as that for its load, gives an inequality that must hold too. The best multiple makes that
//! as tight as allowing fractions of items would.

use super::Store;
use super::domain::{Domain, INFINITY, Narrowed, Var};
use super::linear::{Linear, Relation};
use super::propagator::Trigger;

/// The rules with so many terms are relaxed. No more multiples than this are added to one.
const TERMS: std::ops::RangeInclusive<usize> = if cfg!(test) { 2 } else { 6 }..=512;
const ROUNDS: usize = 8;
/// So many of the rules that share a variable with the sum are looked at.
const PARTNERS: usize = 16;
/// A sum is kept if it has at most this share of the slack that its rule has.
const GAIN: f64 = 0.9;
/// No further rule is relaxed after so many operations on terms.
const MAX_OPERATIONS: usize = 1 << 20;

impl Store {
    /// Posts sums of linear rules that leave much less slack than one of those rules does.
    pub fn relax(&mut self) -> Narrowed {
        let long = (0..self.rules.len() as u32).flat_map(|rule| self.inequalities(rule));
        let (long, mut operations): (Vec<_>, _) =
            (long.filter(|(_, it)| TERMS.contains(&it.terms.len())).collect(), 0);
        if long.is_empty() {
            return Ok(());
        }
        let known = self.rules.len();
        // It is always 0, and its coefficient tells by how much a sum has multiplied its rule.
        let unit = self.variable(Domain::between(0, 0));
        for (rule, mut inequality) in long {
            if operations > MAX_OPERATIONS {
                break;
            }
            inequality.terms.push((1, unit));
            if let Some(sum) = self.tightest(rule, inequality, unit, known, &mut operations) {
                self.post_linear(sum, self.rules[rule as usize].span)?;
            }
        }
        self.work += operations as u64;
        Ok(())
    }

    /// The sum of an inequality of a rule and multiples of others, among the first `known`, that has the least slack.
    fn tightest(
        &self,
        rule: u32,
        mut sum: Linear,
        unit: Var,
        known: usize,
        operations: &mut usize,
    ) -> Option<Linear> {
        let first = self.slack(&sum, unit)?;
        let mut best = first;
        for _ in 0..ROUNDS {
            let vars: Vec<_> = sum.terms.iter().map(|&(_, var)| var).collect();
            let partners = self.partners(&vars, |other| other != rule && (other as usize) < known);
            *operations += vars.len() * (1 + partners.iter().map(|other| other.terms.len()).sum::<usize>());
            // The best multiple is one at which a variable cancels.
            let sums = partners
                .iter()
                .flat_map(|other| other.terms.iter().filter_map(|&(_, var)| sum.cancelling(other, var)));
            match sums.filter_map(|it| Some((self.slack(&it, unit)?, it))).min_by(|a, b| a.0.total_cmp(&b.0))
            {
                Some((slack, tighter)) if slack < best && *operations < 8 * MAX_OPERATIONS => {
                    (best, sum) = (slack, tighter)
                }
                _ => break,
            }
        }
        (best < GAIN * first && sum.terms.len() > 1).then_some(sum)
    }

    /// The inequalities that a rule amounts to, if it is linear.
    fn inequalities(&self, rule: u32) -> impl Iterator<Item = (u32, Linear)> {
        self.rules[rule as usize].propagator.as_linear().into_iter().flat_map(move |linear| {
            let signs = [1, -1].into_iter().take(if linear.relation == Relation::Equal { 2 } else { 1 });
            signs.map(move |sign| (rule, linear.at_most(sign)))
        })
    }

    /// The inequalities of the longest linear rules that some variables have.
    fn partners(&self, vars: &[Var], is_eligible: impl Fn(u32) -> bool) -> Vec<Linear> {
        let rules = vars.iter().flat_map(|var| &self.users[var.0 as usize].rules[Trigger::Queued as usize]);
        let sized =
            rules.filter_map(|&id| Some((self.rules[id as usize].propagator.as_linear()?.terms.len(), id)));
        let mut rules: Vec<_> =
            sized.filter(|&(terms, id)| TERMS.contains(&terms) && is_eligible(id)).collect();
        rules.sort_unstable_by_key(|&(terms, id)| (std::cmp::Reverse(terms), id));
        rules.dedup();
        rules.into_iter().take(PARTNERS).flat_map(|(_, id)| self.inequalities(id)).map(|(_, it)| it).collect()
    }

    /// How far an inequality's least sum is below its total, over the coefficient of the unit.
    fn slack(&self, sum: &Linear, unit: Var) -> Option<f64> {
        let own = sum.terms.iter().find(|term| term.1 == unit)?.0;
        let least = sum.terms.iter().map(|&(coefficient, var)| {
            let Domain { low, high, .. } = *self.domain(var);
            let end = if coefficient > 0 { low } else { high };
            (end.abs() != INFINITY).then(|| i128::from(coefficient) * i128::from(end))
        });
        (own > 0).then_some((sum.total - least.sum::<Option<i128>>()?) as f64 / own as f64)
    }
}
