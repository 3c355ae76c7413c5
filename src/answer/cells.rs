//! Reads a set of `< label, x, y >` as the cells of a grid.

use super::Value;

/// A label on the square whose lower left corner is at `x`, `y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell<'a> {
    pub label: &'a str,
    pub x: i64,
    pub y: i64,
}

impl<'a> Cell<'a> {
    /// Nothing, unless the parts are a string and two integers.
    pub fn new(parts: &[Value<'a>]) -> Option<Self> {
        let [label, x, y] = parts else { return None };
        Some(Self { label: label.as_str()?, x: x.as_number()?.to_i64()?, y: y.as_number()?.to_i64()? })
    }
}

/// The members of a set, sorted by label, `x` and `y`, unless it is no known set of cells.
pub(crate) fn cells(set: Value<'_>) -> Option<Vec<Cell<'_>>> {
    set.members()?.map(|parts| Cell::new(&parts)).collect()
}
