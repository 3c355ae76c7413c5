//! Tells the store what each leaf that a node has left would do to the cells around it.
//!
//! The node gets a variable for its leaf, and a table ties that to each such cell. So a cell loses
//! the values that no leaf allows, and the node loses the leaves that a cell no longer suits.

use std::collections::BTreeMap;

use super::links::{Link, Meaning, bits_of};
use super::notes::{Listener, Note};
use super::{Reasoned, Reasoner};
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::{Kind, Program};
use crate::engine::store::{Domain, INFINITY, NARROW, Var, ones};
use crate::grammar::TypeId;

/// What a leaf makes of a cell, as far as that outlasts the trial.
#[derive(Clone, Copy)]
struct Effect {
    /// An immediate constant, or else a free node of the type that the cell then has.
    cell: Cell,
    /// Its bounds, if it is then an integer.
    bounds: Option<Domain>,
}

impl Effect {
    const NONE: Self = Self { cell: Cell::UNSET, bounds: None };

    fn at(program: &Program, heap: &Heap, addr: Addr) -> Self {
        let cell = heap.load(addr).cell;
        let ty = heap.type_of(program, cell);
        let [low, high] = match cell.tag() {
            Tag::Watched => [heap.watch(cell).low, heap.watch(cell).high],
            _ => [cell; 2],
        };
        let small =
            |bound: Cell, otherwise| i128::from(if bound.is(Tag::Int) { bound.as_int() } else { otherwise });
        Self {
            cell: if cell.is_immediate() { cell } else { Cell::typed(Tag::Free, ty) },
            bounds: (ty == program.model.types.known.integer)
                .then(|| Domain::between(small(low, -INFINITY), small(high, INFINITY))),
        }
    }
}

impl Reasoner {
    pub(super) fn model_node(&mut self, program: &Program, addr: Addr) -> Reasoned {
        let spot = self.heap().load(addr);
        let ty = self.heap().type_of(program, spot.cell);
        if spot.cell.is_constant_or_resolved() || program.ty(ty).kind != Kind::Branch {
            return Ok(());
        }
        let link = match self.natural_link(program, spot)? {
            Some(link) => link,
            None => self.link_viable(program, spot, ty)?,
        };
        let Link { var, meaning: Meaning::OneOf(leaves), .. } = link else { return Ok(()) };
        if leaves.len() > NARROW || self.heap().load(addr) != spot {
            return Ok(());
        }
        // By cell, and then by the place of the leaf.
        let mut effects: BTreeMap<Addr, Vec<Effect>> = BTreeMap::new();
        let mut viable = 0;
        for (at, leaf) in self.values_left(var, &leaves) {
            let see = |heap: &Heap, cell: Addr| {
                effects.entry(cell).or_insert_with(|| vec![Effect::NONE; leaves.len()])[at] =
                    Effect::at(program, heap, cell);
            };
            let is_viable = self.fits(program, spot.cell, leaf)
                && self.try_leaf(program, spot.addr, self.heap().type_of(program, leaf), see);
            viable |= u128::from(is_viable) << at;
        }
        if viable == 0 {
            return Err(self.mismatch(program.model.types.declared_span(ty)));
        }
        self.store.give(var, Domain::of_bits(viable))?;
        effects.retain(|&cell, _| viable.count_ones() > 1 && !self.heap().is_spare_slot(program, cell));
        for (cell, effects) in effects {
            self.notes.listen(cell, Listener::Node(spot.addr));
            self.tabulate(program, (var, ty), viable, self.heap().load(cell), &effects)?;
        }
        Ok(())
    }

    /// Links a node of a type with very many leaves to those that it has left, in the order in which to try them.
    fn link_viable(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Reasoned<Link> {
        let mut leaves = self.candidates(program, spot, ty);
        leaves.retain(|&leaf| self.try_leaf(program, spot.addr, leaf, |_, _| ()));
        if leaves.is_empty() {
            return Err(self.mismatch(program.model.types.declared_span(ty)));
        }
        self.strategy.arrange(program, &mut leaves);
        self.link_one_of(program, spot.addr, leaves.into_iter().map(|leaf| program.free(leaf)).collect())
    }

    /// Ties the variable of a node of a type to a cell, on which each of the `viable` leaves has its effect.
    fn tabulate(
        &mut self,
        program: &Program,
        (node, ty): (Var, TypeId),
        viable: u128,
        cell: Spot,
        effects: &[Effect],
    ) -> Reasoned {
        let live: Vec<_> = ones(viable).map(|at| effects[at]).collect();
        if cell.cell.is_constant_or_resolved() {
            return Ok(());
        }
        let Some(link) = self.link_for(program, cell, &live)? else { return Ok(()) };
        if link.var == node || !self.notes.add(Note::Tabled(node, link.var)) {
            return Ok(());
        }
        let span = program.model.types.declared_span(ty);
        self.store.work += 10 + effects.len() as u64;
        match link.meaning {
            Meaning::OneOf(values) if values.len() <= NARROW => {
                let row = |effect: &Effect| bits_of(&values, |value| self.fits(program, effect.cell, value));
                let rows = effects.iter().map(row).collect();
                self.store.post_table([node, link.var], rows, span)?
            }
            Meaning::OneOf(_) => {}
            Meaning::Scaled(scale) => {
                let range = |effect: &Effect| match effect.bounds {
                    _ if effect.cell.is_constant() => self.bounds_of(effect.cell, scale),
                    Some(Domain { low, high, .. }) => {
                        [low, high].map(|it| i128::from(it) * i128::from(scale)).into()
                    }
                    None => (i128::MIN, i128::MAX),
                };
                let ranges =
                    effects.iter().map(range).map(|(low, high)| Domain::between(low, high)).collect();
                self.store.post_element(node, link.var, ranges, span)?
            }
        }
        Ok(())
    }

    /// The link of a cell on which some leaves have these effects, if it has one or they are worth one.
    fn link_for(&mut self, program: &Program, spot: Spot, effects: &[Effect]) -> Reasoned<Option<Link>> {
        if let Some(link) = self.link_at(spot.addr) {
            return Ok(Some(link.clone()));
        }
        let ty = self.heap().type_of(program, spot.cell);
        let says_more =
            |effect: &Effect| effect.cell != Cell::UNSET && effect.cell != Cell::typed(Tag::Free, ty);
        let hull = |a: Domain, b: Domain| Domain { low: a.low.min(b.low), high: a.high.max(b.high), ..a };
        let bounds: Option<Vec<_>> = effects.iter().map(|effect| effect.bounds).collect();
        if let Some(hull) =
            bounds.and_then(|all| all.into_iter().reduce(hull)).filter(|it| *it != Domain::ALL)
        {
            self.link(program, spot.addr, hull, Meaning::Scaled(1)).map(Some)
        } else if program.ty(ty).kind == Kind::Open && effects.iter().all(|effect| effect.cell.is_constant())
        {
            let mut values: Vec<_> = effects.iter().map(|effect| effect.cell).collect();
            values.sort_unstable();
            values.dedup();
            self.link_one_of(program, spot.addr, values.into()).map(Some)
        } else if effects.iter().any(|it| says_more(it) || it.bounds.is_some_and(|it| it != Domain::ALL)) {
            self.natural_link(program, spot)
        } else {
            Ok(None)
        }
    }
}

impl Heap {
    /// Whether a cell is a slot for a feature that its node's type does not have yet. What such a slot
    /// means depends on the leaf.
    fn is_spare_slot(&self, program: &Program, addr: Addr) -> bool {
        let mut before = (0..addr).rev().take(program.max_size as usize);
        self.get(addr) == Cell::UNSET
            && before.find(|&at| self.get(at).is_header()).is_some_and(|node| {
                let (ty, offset) = (self.get(node).ty(), addr - node);
                offset < program.ty(ty).size
                    && program.model.features.slots(ty).iter().all(|it| it.offset != offset)
            })
    }
}
