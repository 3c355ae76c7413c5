//! A wide variable that chooses one of many rows, each of which says what some narrow variables may be.
//! It stands for the tables of a node with more leaves than a narrow variable has values.

use smallvec::SmallVec;

use super::domain::{Domain, Domains, Narrowed, Var};
use super::propagator::{Propagator, Trigger};

/// What the rows say of one variable.
pub(in crate::engine) struct Column {
    var: Var,
    /// The different sets of bits that rows allow, and for each row the place of its own.
    sets: Vec<u128>,
    places: Vec<u8>,
}

impl Column {
    /// Nothing, if the rows allow more than 256 different sets.
    pub fn new(var: Var, rows: &[u128]) -> Option<Self> {
        let mut sets = rows.to_vec();
        sets.sort_unstable();
        sets.dedup();
        let places = rows.iter().map(|row| u8::try_from(sets.binary_search(row).ok()?).ok());
        Some(Self { var, places: places.collect::<Option<_>>()?, sets })
    }

    #[inline]
    fn bits(&self, row: i64) -> u128 {
        self.sets[usize::from(self.places[row as usize])]
    }
}

pub(super) struct Rows {
    /// The number of the row, from 0.
    pub selector: Var,
    pub columns: Vec<Column>,
}

impl Propagator for Rows {
    fn variables(&self) -> SmallVec<[Var; 4]> {
        self.columns.iter().map(|column| column.var).chain([self.selector]).collect()
    }

    fn trigger(&self) -> Trigger {
        Trigger::Queued
    }

    fn propagate(&self, domains: &mut Domains) -> Narrowed {
        let Domain { low, high, .. } = *domains.of(self.selector);
        let own: SmallVec<[u128; 8]> =
            self.columns.iter().map(|column| domains.of(column.var).bits).collect();
        let fits =
            |&row: &i64| self.columns.iter().zip(&own).all(|(column, own)| column.bits(row) & own != 0);
        let mut rows = (low..=high).filter(fits);
        let first = rows.next();
        let last = rows.next_back();
        // The search for supports stops as soon as every value has one.
        let mut unsupported = own.clone();
        for row in first.into_iter().chain(last).chain(rows) {
            unsupported.iter_mut().zip(&self.columns).for_each(|(bits, column)| *bits &= !column.bits(row));
            if unsupported.iter().all(|&bits| bits == 0) {
                break;
            }
        }
        domains.at_least(self.selector, first.unwrap_or(high + 1).into())?;
        domains.at_most(self.selector, last.or(first).unwrap_or(high).into())?;
        self.columns
            .iter()
            .zip(unsupported)
            .try_for_each(|(column, bits)| domains.restrict(column.var, Domain::of_bits(!bits)))
    }
}
