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
use crate::engine::store::{Column, Domain, INFINITY, NARROW};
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

/// For each leaf: the values that it leaves a narrow variable, or a wide one.
enum Allowed {
    Bits(Vec<u128>),
    Ranges(Vec<Domain>),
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
        let is_wide = leaves.len() > NARROW;
        if self.heap().load(addr) != spot || (is_wide && self.notes.has(Note::Tabled(var, var))) {
            return Ok(());
        }
        // By cell, and then by the place of the leaf.
        let mut effects: BTreeMap<Addr, Vec<Effect>> = BTreeMap::new();
        let mut viable = self.values_left(var, &leaves);
        viable.retain(|&(at, leaf)| {
            let see = |heap: &Heap, cell: Addr| {
                effects.entry(cell).or_insert_with(|| vec![Effect::NONE; leaves.len()])[at] =
                    Effect::at(program, heap, cell);
            };
            self.fits(program, spot.cell, leaf)
                && self.try_leaf(program, spot.addr, self.heap().type_of(program, leaf), see)
        });
        let span = program.model.types.declared_span(ty);
        if viable.is_empty() {
            return Err(self.mismatch(span));
        } else if !is_wide {
            self.store.give(var, Domain::of_bits(viable.iter().map(|(at, _)| 1 << at).sum()))?;
        }
        effects.retain(|&cell, _| viable.len() > 1 && !self.heap().is_spare_slot(program, cell));
        let mut columns = Vec::new();
        for (cell, effects) in effects {
            self.notes.listen(cell, Listener::Node(spot.addr));
            let (cell, live) = (self.heap().load(cell), viable.iter().map(|&(at, _)| effects[at]));
            let link = if cell.cell.is_constant_or_resolved() {
                None
            } else {
                self.link_for(program, cell, &live.collect::<Vec<_>>())?
            };
            let Some(link) =
                link.filter(|link| link.var != var && self.notes.add(Note::Tabled(var, link.var)))
            else {
                continue;
            };
            match (self.allowed(program, &link, &effects), is_wide) {
                (Some(Allowed::Bits(rows)), false) => self.store.post_table([var, link.var], rows, span)?,
                (Some(Allowed::Ranges(ranges)), false) => {
                    self.store.post_element(var, link.var, ranges, span)?
                }
                (Some(Allowed::Bits(rows)), true) => columns.extend(Column::new(link.var, &rows)),
                _ => {}
            }
        }
        if is_wide {
            self.notes.add(Note::Tabled(var, var));
            self.store.post_rows(var, columns, span)?;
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

    /// What each of some effects on a cell allows its variable to be.
    fn allowed(&mut self, program: &Program, link: &Link, effects: &[Effect]) -> Option<Allowed> {
        self.store.work += 10 + effects.len() as u64;
        match link.meaning {
            Meaning::OneOf(ref values) => {
                let row = |effect: &Effect| bits_of(values, |value| self.fits(program, effect.cell, value));
                (values.len() <= NARROW).then(|| Allowed::Bits(effects.iter().map(row).collect()))
            }
            Meaning::Scaled(scale) => {
                let range = |effect: &Effect| match effect.bounds {
                    _ if effect.cell.is_constant() => self.bounds_of(effect.cell, scale),
                    Some(Domain { low, high, .. }) => {
                        [low, high].map(|it| i128::from(it) * i128::from(scale)).into()
                    }
                    None => (i128::MIN, i128::MAX),
                };
                let ranges: Vec<_> =
                    effects.iter().map(range).map(|(low, high)| Domain::between(low, high)).collect();
                Some(match self.store.base(link.var) {
                    Some(_) => Allowed::Bits(self.store.bits_within(link.var, &ranges)),
                    None => Allowed::Ranges(ranges),
                })
            }
        }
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
