//! Links between unknown cells of the heap and variables of the store. Each side hears of the other's changes.

use std::sync::Arc;

use super::form::{Form, Unknown};
use super::notes::{Listener, Note};
use super::{Reasoned, Reasoner, Task};
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::heap::Spot;
use crate::engine::program::Program;
use crate::engine::store::{Domain, NARROW, Var, ones};
use crate::grammar::TypeId;
use crate::number::Number;
use crate::syntax::Span;
use crate::syntax::ast::Comparison;

#[derive(Clone)]
pub(super) struct Link {
    pub addr: Addr,
    pub var: Var,
    pub meaning: Meaning,
}

/// What a variable's value says of its cell.
#[derive(Clone)]
pub(super) enum Meaning {
    /// The cell is the variable over this denominator.
    Scaled(i64),
    /// The variable is a place in this list of constants and of free nodes of leaves.
    OneOf(Arc<[Cell]>),
}

/// The bits of the values that pass a test. There must be no more values than bits.
pub(super) fn bits_of(values: &[Cell], mut test: impl FnMut(Cell) -> bool) -> u128 {
    values.iter().rev().fold(0, |bits, &value| bits << 1 | u128::from(test(value)))
}

/// The least and the greatest integer between two numbers times a scale. One that is missing or huge is far out.
pub(super) fn scaled_bounds(low: Option<Number>, high: Option<Number>, scale: i64) -> (i128, i128) {
    const FAR: i128 = 1 << 100;
    let wide =
        |bound: Number| bound.to_i64().map_or(if bound.is_negative() { -FAR } else { FAR }, i128::from);
    let scale = Number::from(scale);
    (
        low.map_or(-FAR, |low| wide(low.mul(&scale).ceil())),
        high.map_or(FAR, |high| wide(high.mul(&scale).floor())),
    )
}

impl Reasoner {
    /// The link of an unknown cell or an unresolved node, if it has one.
    pub(super) fn link_at(&self, addr: Addr) -> Option<&Link> {
        self.notes.link_at(addr).map(|link| &self.links[link as usize])
    }

    pub(super) fn link_of(&self, var: Var) -> Option<&Link> {
        self.links.binary_search_by_key(&var, |link| link.var).ok().map(|at| &self.links[at])
    }

    /// Links a cell that has no link to a new variable with these bounds.
    pub(super) fn link(
        &mut self,
        program: &Program,
        addr: Addr,
        bounds: Domain,
        meaning: Meaning,
    ) -> Reasoned<Link> {
        let link = Link { addr, var: self.store.variable(bounds), meaning };
        self.links.push(link.clone());
        self.store.work += 10;
        self.heed_cell(program, self.links.len() as u32 - 1)?;
        if bounds.value().is_some() {
            self.commit_value(program, link.var)?;
        }
        Ok(link)
    }

    pub(super) fn link_one_of(
        &mut self,
        program: &Program,
        addr: Addr,
        values: Arc<[Cell]>,
    ) -> Reasoned<Link> {
        self.link(program, addr, Domain::between(0, values.len() as i128 - 1), Meaning::OneOf(values))
    }

    /// The link of an unknown cell. One is made for an integer, and for a node with not too many leaves.
    pub(super) fn natural_link(&mut self, program: &Program, spot: Spot) -> Reasoned<Option<Link>> {
        let ty = self.heap().type_of(program, spot.cell);
        if let Some(link) = self.link_at(spot.addr) {
            Ok(Some(link.clone()))
        } else if ty == program.model.types.known.integer {
            let (low, high) = self.bounds_of(spot.cell, 1);
            self.link(program, spot.addr, Domain::between(low, high), Meaning::Scaled(1)).map(Some)
        } else if !program.model.types.is_leaf(ty) && !program.model.types.is_open(ty) {
            let leaves = Some(self.leaves_of(program, ty)).filter(|leaves| leaves.len() <= NARROW);
            leaves.map(|leaves| self.link_one_of(program, spot.addr, leaves)).transpose()
        } else {
            Ok(None)
        }
    }

    pub(super) fn leaves_of(&mut self, program: &Program, ty: TypeId) -> Arc<[Cell]> {
        let listed = || program.model.types.leaves(ty).into_iter().map(|leaf| program.free(leaf)).collect();
        self.leaves[ty.index()].get_or_insert_with(listed).clone()
    }

    /// The bounds of a cell times a scale. They cross if it can be no such number.
    pub(super) fn bounds_of(&self, cell: Cell, scale: i64) -> (i128, i128) {
        let heap = self.heap();
        if cell.is(Tag::Int) {
            let value = i128::from(cell.as_int()) * i128::from(scale);
            (value, value)
        } else if cell.is_unknown() {
            let range = heap.range(heap.watch(cell));
            scaled_bounds(range.low, range.high, scale)
        } else {
            heap.number(cell)
                .map_or((1, 0), |number| scaled_bounds(Some(number.clone()), Some(number), scale))
        }
    }

    /// Whether a cell can come to be one of the values of a [`Meaning::OneOf`].
    pub(super) fn fits(&self, program: &Program, cell: Cell, value: Cell) -> bool {
        let (heap, types) = (self.heap(), &program.model.types);
        if cell.is_constant() && value.is_constant() {
            return cell == value;
        }
        let [own, other] = [cell, value].map(|cell| heap.type_of(program, cell));
        types.subsumes(own, other) || (!value.is_constant() && types.subsumes(other, own))
    }

    /// The values of a list that a variable can still stand for, each with its place.
    pub(super) fn values_left(&self, var: Var, values: &[Cell]) -> Vec<(usize, Cell)> {
        let Domain { low, high, bits } = *self.store.domain(var);
        match self.store.base(var) {
            Some(_) => ones(bits).map(|at| (at, values[at])).collect(),
            None => (low as usize..=high as usize).map(|at| (at, values[at])).collect(),
        }
    }

    /// Narrows a link's variable to the values that a cell allows.
    pub(super) fn narrow_link(&mut self, program: &Program, link: &Link, cell: Cell) -> Reasoned {
        let (low, high) = match &link.meaning {
            &Meaning::Scaled(scale) => self.bounds_of(cell, scale),
            Meaning::OneOf(values) if values.len() <= NARROW => {
                let left = self.store.domain(link.var).bits;
                self.store.work += u64::from(left.count_ones()) / 2;
                let bits =
                    ones(left).filter(|&at| self.fits(program, cell, values[at])).map(|at| 1 << at).sum();
                return Ok(self.store.give(link.var, Domain::of_bits(bits))?);
            }
            Meaning::OneOf(values) => {
                let Domain { low, high, .. } = *self.store.domain(link.var);
                self.store.work += high.abs_diff(low) / 2;
                let mut fitting = (low..=high).filter(|&at| self.fits(program, cell, values[at as usize]));
                fitting
                    .next()
                    .map_or((1, 0), |first| (first.into(), fitting.next_back().unwrap_or(first).into()))
            }
        };
        Ok(self.store.give_bounds(link.var, low, high)?)
    }

    /// Tells a link's variable what its cell has become, and moves the link to where the cell now is.
    pub(super) fn heed_cell(&mut self, program: &Program, id: u32) -> Reasoned {
        let link = self.links[id as usize].clone();
        let spot = self.heap().load(link.addr);
        self.store.work += 3;
        self.narrow_link(program, &link, spot.cell)?;
        if spot.cell.is_constant_or_resolved() {
            return Ok(());
        }
        self.notes.listen(spot.addr, Listener::Link(id));
        match self.notes.link_at(spot.addr) {
            Some(other) if other != id && self.notes.add(Note::Merged(id, other)) => {
                self.equate(program, &link, &self.links[other as usize].clone())
            }
            Some(_) => Ok(()),
            None => {
                self.notes.add(Note::Linked(spot.addr, id));
                let mut next = self.notes.newest_at(spot.addr);
                while let Some((listener, older)) = self.notes.listener(next) {
                    match listener {
                        Listener::Goal(waiting) => self.schedule(Task::Goal(waiting)),
                        Listener::Node(node) if node != spot.addr => self.schedule(Task::Node(node)),
                        _ => {}
                    }
                    next = older;
                }
                Ok(())
            }
        }
    }

    /// Tells the store that the cells of two links have been merged.
    fn equate(&mut self, program: &Program, a: &Link, b: &Link) -> Reasoned {
        match (&a.meaning, &b.meaning) {
            (&Meaning::Scaled(a_scale), &Meaning::Scaled(b_scale)) => {
                let [a, b] = [(a, a_scale), (b, b_scale)]
                    .map(|(it, scale)| Form::of(Unknown::Var(it.var)).over(scale));
                self.post_relation(&a.minus(&b), Comparison::Equal, Span::default()).map(drop)
            }
            (Meaning::OneOf(these), Meaning::OneOf(those)) if these.len().max(those.len()) <= NARROW => {
                let row = |&own: &Cell| bits_of(those, |other| self.fits(program, own, other));
                let rows = these.iter().map(row).collect();
                Ok(self.store.post_table([a.var, b.var], rows, Span::default())?)
            }
            _ => Ok(()),
        }
    }

    /// Gives a cell the value of its variable, which is fixed. A variable need not have a cell.
    pub(super) fn commit_value(&mut self, program: &Program, var: Var) -> Reasoned {
        let Some(link) = self.link_of(var) else { return Ok(()) };
        let (addr, value) = (link.addr, self.store.domain(var).low);
        let cell = match &link.meaning {
            Meaning::OneOf(values) => values[value as usize],
            &Meaning::Scaled(scale) => {
                let number = Number::from(value).div(&Number::from(scale)).expect("a scale is positive");
                self.walker.machine.heap.store_number(number)
            }
        };
        if cell.holds_type() { self.take(program, addr, cell.ty()) } else { self.bind(program, addr, cell) }
    }
}
