//! Groups many leaves by the one value that each demands, as the facts of a table do. Without it,
//! the index would test every leaf for each new value.

use hashbrown::HashMap;

use super::cell::{Cell, Tag};
use super::program::{Demand, Program};
use crate::grammar::TypeId;
use crate::syntax::ast::Comparison;

/// Holds places in a list of leaves, ascending.
#[derive(Default)]
pub(super) struct Table {
    by_value: HashMap<Cell, Vec<u32>>,
    others: Vec<u32>,
}

impl Table {
    /// What a cell is looked up by: an integer, a string, or a type without subtypes.
    /// Two different values with one tag never unify.
    pub fn value(program: &Program, cell: Cell) -> Option<Cell> {
        if cell.holds_type() {
            of_type(program, cell.ty())
        } else {
            (cell.is(Tag::Int) || cell.is(Tag::String)).then_some(cell)
        }
    }

    /// A table for the values with one tag, at the end of a route.
    pub fn new(program: &Program, leaves: &[TypeId], route: &[u32], tag: Tag) -> Self {
        let demanded = |demand: &Demand| match tag {
            Tag::String => demand.string,
            Tag::Int => {
                let (_, number) = demand.bounds.iter().find(|(test, _)| *test == Comparison::Equal)?;
                Cell::int(number.to_i64()?)
            }
            _ => of_type(program, demand.ty),
        };
        let mut table = Self::default();
        for (leaf, at) in leaves.iter().zip(0..) {
            let demand = program.constraint(*leaf).demands.iter().find(|(path, _)| path[..] == *route);
            match demand.and_then(|(_, demand)| demanded(demand)) {
                Some(value) => table.by_value.entry(value).or_default().push(at),
                None => table.others.push(at),
            }
        }
        table
    }

    /// The places of the leaves that demand no other value.
    pub fn places(&self, value: Cell) -> Vec<u32> {
        let mut places = [self.by_value.get(&value).map_or(&[][..], Vec::as_slice), &self.others].concat();
        places.sort();
        places
    }
}

fn of_type(program: &Program, ty: TypeId) -> Option<Cell> {
    program.model.types.is_leaf(ty).then(|| Cell::typed(Tag::Free, ty))
}
