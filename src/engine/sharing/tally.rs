//! Keeps track of the tallied node, which the query's own sub-problem wants in place of a caller.

use hashbrown::HashSet;

use super::halt::{Halt, Obstacle, Step};
use super::worker::Worker;
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::{Kind, Program};
use crate::grammar::FeatureName;

/// The path whose values are to be told apart.
#[derive(Clone, Copy)]
pub(crate) struct Tallied<'a> {
    pub path: &'a [FeatureName],
    /// Of a node with features, only the type counts.
    pub is_by_type: bool,
}

impl Worker<'_> {
    /// Moves the wanted node along the path as far as that is built, and drops it if the path cannot go on.
    pub fn follow_tally(&mut self) -> Step {
        let (Some(tallied), program) = (self.ask.tally, self.program) else { return Ok(()) };
        while let Some((&addr, &name)) =
            self.state.wanted.first().zip(tallied.path.get(self.state.depth as usize))
        {
            let spot = self.load(addr);
            match program.model.features.slot(self.type_of(spot), name) {
                _ if self.state.stand_ins.at(spot).is_some() && program.ty(self.type_of(spot)).size > 1 => {
                    return self.unmask(spot);
                }
                Some(slot) if spot.cell.is_header() => {
                    let value = self.load(spot.addr + slot.offset);
                    if value.cell == Cell::UNSET {
                        self.machine.heap.set(value.addr, program.free(slot.declared));
                    }
                    (self.state.wanted[0], self.state.depth) =
                        (spot.addr + slot.offset, self.state.depth + 1);
                }
                _ if self.state.stand_ins.is_settled(spot) => self.lose_tally(),
                _ => break,
            }
        }
        let value = self.state.wanted.first().map(|&addr| self.load(addr));
        let Some(value) = value.filter(|&it| tallied.is_by_type && self.state.stand_ins.is_settled(it))
        else {
            return Ok(());
        };
        let ty = self.type_of(value);
        match program.ty(ty).kind {
            Kind::Leaf => self.state.wanted[0] = self.machine.heap.push(Cell::typed(Tag::Atom, ty)),
            Kind::Branch if self.state.stand_ins.at(value).is_some() => return self.unmask(value),
            _ => {}
        }
        Ok(())
    }

    fn unmask(&mut self, spot: Spot) -> Step {
        self.state.stand_ins.at(spot).into_iter().for_each(|stand_in| self.masks.lift(stand_in.label));
        Err(Halt::Unmasked.into())
    }

    fn lose_tally(&mut self) {
        self.state.wanted.clear();
        self.state.depth = 0;
    }

    /// In a finished answer: leaves the value at the path as the wanted node, if there is one. It may be a counter, but nothing else in it may be masked.
    pub fn finish_tally(&mut self) -> Step {
        self.follow_tally()?;
        if self.ask.tally.is_some_and(|tallied| (self.state.depth as usize) < tallied.path.len()) {
            self.lose_tally();
        }
        let Some(value) = self.state.wanted.first().map(|&addr| self.load(addr)) else { return Ok(()) };
        if self.state.stand_ins.at(value).is_some_and(|stand_in| stand_in.counter.is_some()) {
            return Ok(());
        }
        let (mut masked, mut has_unknown) = (Vec::new(), false);
        let is_tree = visit(self.program, &self.machine.heap, value, |spot| {
            masked.extend(self.state.stand_ins.at(spot).map(|stand_in| stand_in.label));
            has_unknown |= spot.cell.is_unknown() && spot != value;
        });
        masked.iter().for_each(|&label| self.masks.lift(label));
        match masked.is_empty() {
            true if is_tree && !has_unknown => Ok(()),
            true => Err(Obstacle::Structure.into()),
            false => Err(Halt::Unmasked.into()),
        }
    }
}

/// Shows `see` each node of a structure once, and says whether no node with features is in it twice.
///
/// Sharing takes equal ground nodes for one, though an answer tells them apart. Where none occurs twice, that makes no difference.
pub(super) fn visit(program: &Program, heap: &Heap, root: Spot, mut see: impl FnMut(Spot)) -> bool {
    let (mut due, mut seen, mut is_tree) = (vec![root], HashSet::new(), true);
    while let Some(spot) = due.pop() {
        see(spot);
        if spot.cell.is_header() && seen.insert(spot.addr) {
            due.extend(
                program
                    .model
                    .features
                    .slots(spot.cell.ty())
                    .iter()
                    .map(|it| heap.load(spot.addr + it.offset)),
            );
        } else if spot.cell.is_header() {
            is_tree = false;
        }
    }
    is_tree
}
