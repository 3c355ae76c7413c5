//! Applies a rule to all pairs of two lists of values.
//!
//! Each test and output is a *row*. What each side adds to a row is worked out once for each of its entries, so a pair
//! costs one addition for a row. The second list is sorted by the tightest row, and only the stretch that passes it is looked at.

use super::interval::Interval;
use super::rule::{Linear, Overflow, Rule, Side, checked};

/// Sets of values of one width, one after another.
#[derive(Clone, Copy)]
pub(super) struct Tuples<'a> {
    pub values: &'a [i64],
    pub arity: usize,
    pub count: usize,
}

/// One rule and two lists, ready to be joined. It is kept for its memory.
#[derive(Default)]
pub(super) struct Join {
    /// The outputs, the tests, and then the operands. Only the first two kinds have an interval.
    rows: usize,
    within: Vec<Interval>,
    /// By entry and row: what the side adds. The first side has the constants too.
    first: Vec<i64>,
    second: Vec<i64>,
    /// The entries of the second list, with what each adds to the row that they are sorted by.
    sorted: Vec<(i64, u32)>,
    key: Option<usize>,
    sums: Vec<i64>,
    own: Vec<i64>,
}

impl Join {
    /// The outputs are to lie within `demands`.
    pub fn prepare(
        &mut self,
        rule: &Rule,
        demands: &[Interval],
        [from, via]: [Tuples<'_>; 2],
    ) -> Result<(), Overflow> {
        self.rows = rule.values().count();
        self.within.clear();
        self.within.extend(demands.iter().chain(rule.tests.iter().map(|(_, within)| within)));
        let can_sort =
            |row: &Linear| row.on(Side::Via).next().is_some() && row.on(Side::Own).next().is_none();
        let candidates = rule.values().zip(&self.within).enumerate().filter(|(_, (row, _))| can_sort(row));
        self.key = candidates.min_by_key(|(_, (_, it))| it.high.abs_diff(it.low)).map(|(at, _)| at);
        let entry = |tuples: Tuples<'_>, at: usize| at * tuples.arity..(at + 1) * tuples.arity;
        self.first.clear();
        for at in 0..from.count {
            for row in rule.values() {
                self.first.push(row.add_side(row.constant, Side::From, &from.values[entry(from, at)])?);
            }
        }
        let key = self.key.and_then(|key| rule.values().nth(key));
        self.sorted.clear();
        for at in 0..via.count {
            let adds = key.map_or(Ok(0), |key| key.add_side(0, Side::Via, &via.values[entry(via, at)]))?;
            self.sorted.push((adds, at as u32));
        }
        self.sorted.sort_unstable();
        self.second.clear();
        for &(_, at) in &self.sorted {
            for row in rule.values() {
                self.second.push(row.add_side(0, Side::Via, &via.values[entry(via, at as usize)])?);
            }
        }
        self.sums.resize(self.rows, 0);
        Ok(())
    }

    /// Calls `found` with each entry of the second list that goes with one of the first, and with their outputs.
    /// Returns how many pairs it has looked at.
    #[inline]
    pub fn run(
        &mut self,
        rule: &Rule,
        entry: usize,
        mut found: impl FnMut(usize, &[i64]),
    ) -> Result<usize, Overflow> {
        let first = &self.first[entry * self.rows..][..self.rows];
        let stretch = self.key.map_or(0..self.sorted.len(), |key| {
            let (Interval { low, high }, start) = (self.within[key], first[key]);
            self.sorted.partition_point(|it| start + it.0 < low)
                ..self.sorted.partition_point(|it| start + it.0 <= high)
        });
        for at in stretch.clone() {
            let second = &self.second[at * self.rows..][..self.rows];
            let is_linear = rule.operations.is_empty();
            if is_linear && !first.iter().zip(second).zip(&self.within).all(|((a, b), it)| it.contains(a + b))
            {
                continue;
            }
            self.sums.iter_mut().zip(first.iter().zip(second)).for_each(|(sum, (a, b))| *sum = a + b);
            if !is_linear {
                operate(rule, &mut self.sums, &mut self.own)?;
            }
            if is_linear || self.sums.iter().zip(&self.within).all(|(&sum, within)| within.contains(sum)) {
                found(self.sorted[at].1 as usize, &self.sums[..rule.outputs.len()]);
            }
        }
        Ok(stretch.len())
    }
}

/// Adds the values of a rule's operations to its rows.
fn operate(rule: &Rule, sums: &mut [i64], own: &mut Vec<i64>) -> Result<(), Overflow> {
    let (results, operands) = sums.split_at_mut(rule.outputs.len() + rule.tests.len());
    own.clear();
    for ((operator, [a, b]), sums) in rule.operations.iter().zip(operands.chunks(2)) {
        let value =
            operator.apply(a.add_side(sums[0], Side::Own, own)?, b.add_side(sums[1], Side::Own, own)?)?;
        own.push(checked(value.into())?);
    }
    for (sum, row) in results.iter_mut().zip(rule.values()) {
        *sum = row.add_side(*sum, Side::Own, own)?;
    }
    Ok(())
}
