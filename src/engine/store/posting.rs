//! Adds variables and constraints to the store. A constraint narrows its variables at once, and
//! [`Store::propagate`] does the rest.

use std::sync::Arc;

use super::domain::{Domain, INFINITY, Narrowed, Var};
use super::element::Element;
use super::linear::{Linear, Relation};
use super::maximum::Maximum;
use super::offset::Offset;
use super::product::Product;
use super::propagator::Propagator;
use super::rows::{Column, Rows};
use super::table::{Pairs, Table};
use super::{Rule, Store, Users};
use crate::syntax::Span;

/// No more different tables than this are remembered for sharing.
const SHARED_TABLES: usize = 1 << 10;

impl Store {
    /// A new variable with all the values between two bounds, which must not cross.
    pub fn variable(&mut self, bounds: Domain) -> Var {
        self.users.push(Users::default());
        self.trouble.resize(self.users.len());
        self.domains.add(bounds)
    }

    /// Bounds of a weighted sum of variables and a constant.
    pub fn span(&self, terms: &[(i128, Var)], constant: i128) -> Domain {
        let extreme = |is_low: bool| {
            terms.iter().try_fold(constant, |sum, &(coefficient, var)| {
                let Domain { low, high, .. } = *self.domain(var);
                let bound = Some(if is_low == (coefficient > 0) { low } else { high })
                    .filter(|it| it.abs() != INFINITY)?;
                sum.checked_add(coefficient.checked_mul(bound.into())?)
            })
        };
        Domain::between(extreme(true).unwrap_or(i128::MIN), extreme(false).unwrap_or(i128::MAX))
    }

    fn post(&mut self, propagator: impl Propagator + 'static, span: Span) -> Narrowed {
        let id = self.rules.len() as u32;
        for var in propagator.variables() {
            self.users[var.0 as usize].rules[propagator.trigger() as usize].push(id);
        }
        let (propagator, level) = (Box::new(propagator), self.level());
        self.rules.push(Rule { propagator, span, level, is_queued: false, failures: 0 });
        self.run(id)
    }

    pub fn post_linear(&mut self, linear: Linear, span: Span) -> Narrowed {
        if let [(sign @ (1 | -1), a), (other, b)] = linear.terms[..]
            && other == -sign
            && linear.relation != Relation::AtMost
            && let Some((a_base, b_base)) = self.base(a).zip(self.base(b))
        {
            let shift = i128::from(a_base - b_base) - i128::from(sign) * linear.total;
            return self.post(Offset { a, b, shift, is_equal: linear.relation == Relation::Equal }, span);
        }
        self.post(linear, span)
    }

    /// Two different narrow variables take a pair of values from a table. It has a row for each bit of the
    /// first, with the bits of the second that go with it.
    pub fn post_table(&mut self, vars: [Var; 2], rows: Vec<u128>, span: Span) -> Narrowed {
        if self.tables.len() == SHARED_TABLES {
            self.tables.clear();
        }
        let pairs = self.tables.entry(rows).or_insert_with_key(|rows| Arc::new(Pairs::new(rows))).clone();
        self.post(Table { vars, pairs }, span)
    }

    /// A value is within the range that a narrow variable selects. There is a range for each of its bits.
    pub fn post_element(&mut self, selector: Var, value: Var, ranges: Vec<Domain>, span: Span) -> Narrowed {
        if self.base(value).is_none() {
            return self.post(Element { selector, value, ranges }, span);
        }
        self.post_table([selector, value], self.bits_within(value, &ranges), span)
    }

    /// For each range: the bits of a narrow variable's values in it.
    pub fn bits_within(&self, var: Var, ranges: &[Domain]) -> Vec<u128> {
        ranges.iter().map(|&range| self.domains.literal(var, range).set.bits).collect()
    }

    /// Narrow variables take values that one of many rows allows. The selector is the row's number.
    pub fn post_rows(&mut self, selector: Var, columns: Vec<Column>, span: Span) -> Narrowed {
        self.post(Rows { selector, columns }, span)
    }

    pub fn post_product(&mut self, factors: [Var; 2], result: Var, span: Span) -> Narrowed {
        self.post(Product { factors, result }, span)
    }

    pub fn post_maximum(&mut self, operands: [Var; 2], result: Var, span: Span) -> Narrowed {
        for operand in operands {
            let at_most = Linear::new(vec![(1, operand), (-1, result)], Relation::AtMost, 0);
            self.post(at_most.expect("its numbers are small"), span)?;
        }
        self.post(Maximum { operands, result }, span)
    }
}
