//! Freezes calls and states, and thaws them.
//!
//! Both have one form: the nodes, then the lists of a [`State`] and its goals, and last where those begin. A call is a state
//! with one node on its agenda. The state of its caller has a hole for each of the call's nodes that it refers to.

use smallvec::SmallVec;

use super::counters::{Linear, Side};
use super::halt::{Halt, Step};
use super::late::is_late_leaf;
use super::masks::{Label, Masks, Place};
use super::state::{Marks, StandIn, StandIns, Waiting};
use super::tables::Outputs;
use super::worker::Worker;
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::frozen::{self, Freezer, Lens, Source};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::grammar::FeatureName;

fn word(number: usize) -> Cell {
    Cell::new(Tag::Int, number as u32)
}

/// The lists of a frozen state, in this order. An entry of the agenda has two cells, and so has a stand-in.
#[derive(Default)]
pub(super) struct Lists {
    agenda: Vec<Cell>,
    wanted: Vec<Cell>,
    passed: Vec<Cell>,
    needed: Vec<Cell>,
    goals: Vec<Cell>,
    stand_ins: Vec<Cell>,
}

impl Lists {
    /// Appends them to their nodes, and empties them.
    fn append_to(&mut self, cells: &mut Vec<Cell>, is_sweeping: bool, depth: u32) {
        let start = cells.len();
        cells.push(word(2 * depth as usize + usize::from(is_sweeping)));
        let Self { agenda, wanted, passed, needed, goals, stand_ins } = self;
        for list in [agenda, wanted, passed, needed, goals, stand_ins] {
            cells.push(word(list.len()));
            cells.append(list);
        }
        cells.push(word(start));
    }
}

/// What a state is frozen with, besides the freezers. It is kept for its memory.
#[derive(Default)]
pub(super) struct Packing {
    call: Lists,
    state: Lists,
    /// The unknown and the unresolved nodes of the call, by their offsets there, with their places.
    places: Vec<(u32, Label)>,
    /// The offsets of those that the caller refers to.
    holes: Vec<u32>,
    /// The places at which it refers to the call's own node.
    subject_places: Vec<Option<Label>>,
    /// The values of the state's counters.
    counters: Vec<Linear>,
}

impl Packing {
    /// The offsets of the frozen call's wanted nodes, and the places of what becomes of them.
    pub fn outputs(&self, masks: &mut Masks) -> Outputs {
        let label = |&offset: &u32| {
            let place = || self.places[self.places.partition_point(|it| it.0 < offset)].1;
            self.inherited().filter(|_| offset == 0).unwrap_or_else(|| masks.label(Place::Output(place())))
        };
        (self.holes[..].into(), self.holes.iter().map(label).collect())
    }

    /// The place of the call's own node, if the caller wants it only as a part of one of its own wanted nodes.
    /// The result is then masked as that part is, so that a look two nodes deep does not unmask a whole recursion.
    fn inherited(&self) -> Option<Label> {
        if let [place] = self.subject_places[..] { place } else { None }
    }
}

/// Masks values as they are frozen.
struct Veil<'a> {
    program: &'a Program,
    heap: &'a Heap,
    masks: &'a mut Masks,
    stand_ins: &'a StandIns,
    /// The nodes that this sub-problem is sure to resolve. They can be masked already, so that they are not wanted of the calls to come.
    due: &'a Marks,
    packing: &'a mut Packing,
    part: Part<'a>,
}

#[derive(Clone, Copy)]
enum Part<'a> {
    Call,
    /// With the call that it waits for, if any.
    State {
        call: Option<&'a Freezer>,
        is_sweeping: bool,
    },
}

impl Veil<'_> {
    /// The place whose mask applies to a value.
    fn own_place(&mut self, place: Option<Label>, can_count: bool) -> Option<Label> {
        let is_counter = can_count && matches!(self.part, Part::State { .. });
        place.map(|place| if is_counter { self.masks.label(Place::Counter(place)) } else { place })
    }

    /// A call has no counters. What it does with a number must not depend on its value, or the mask is lifted.
    fn stand_in(&mut self, spot: Spot, label: Label, counter: Option<Linear>, freezer: &mut Freezer) -> Cell {
        let reference = freezer.push(Cell::typed(Tag::Free, self.heap.type_of(self.program, spot.cell)));
        let (lists, counter) = match self.part {
            Part::Call => (&mut self.packing.call, None),
            Part::State { .. } => (&mut self.packing.state, counter),
        };
        lists.stand_ins.extend([reference, word(2 * label.0 as usize + usize::from(counter.is_some()))]);
        self.packing.counters.extend(counter);
        reference
    }
}

impl Lens for Veil<'_> {
    /// Only calls and wanted nodes have places. Nothing else is masked.
    type Place = Option<Label>;

    #[inline]
    fn inside(&mut self, place: Self::Place, feature: FeatureName) -> Self::Place {
        place.map(|place| self.masks.label(Place::Inside(place, feature)))
    }

    #[inline]
    fn replace(&mut self, spot: Spot, place: Self::Place, freezer: &mut Freezer) -> Option<Cell> {
        if let Some(StandIn { label, counter, .. }) = self.stand_ins.at(spot) {
            if let Some(place) = self.own_place(place, counter.is_some()) {
                self.masks.flow(*label, place);
                return Some(self.stand_in(spot, place, counter.clone(), freezer));
            } else if freezer.copy_of(spot.addr).is_none() {
                let reference = self.stand_in(spot, *label, counter.clone(), freezer);
                freezer.remember(spot.addr, reference);
            }
            return freezer.copy_of(spot.addr);
        }
        let can_mask = match (spot.cell.tag(), self.part) {
            (Tag::Atom, _) => false,
            (Tag::Free | Tag::Node, Part::State { .. })
                if self.due.has(spot.addr) && place.is_some_and(|place| self.masks.covers(place)) =>
            {
                true
            }
            (Tag::Free | Tag::Watched | Tag::Node, Part::State { call: Some(call), .. })
                if let Some(copy) = call.copy_of(spot.addr) =>
            {
                self.packing.holes.push(frozen::offset_of(copy));
                self.packing.subject_places.extend((frozen::offset_of(copy) == 0).then_some(place));
                return Some(frozen::hole(frozen::offset_of(copy)));
            }
            (Tag::Node, Part::State { is_sweeping: false, .. }) => is_late_leaf(self.program, spot.cell),
            _ => spot.cell.is_constant_or_resolved(),
        };
        let place = self.own_place(place.filter(|_| can_mask), spot.cell.is(Tag::Int));
        let place = place.filter(|&place| self.masks.covers(place))?;
        let counter = spot.cell.is(Tag::Int).then(|| Linear::constant(spot.cell.as_int()).ok()).flatten();
        Some(self.stand_in(spot, place, counter, freezer))
    }

    #[inline]
    fn note(&mut self, offset: u32, place: Self::Place) {
        if let (Part::Call, Some(place)) = (self.part, place) {
            self.packing.places.push((offset, place));
        }
    }
}

impl Worker<'_> {
    /// Freezes a value into the call, or else into the state, which may wait for that call.
    fn freeze(
        &mut self,
        packing: &mut Packing,
        into: Aim,
        spot: Spot,
        place: Option<Label>,
    ) -> Result<Cell, Halt> {
        let (program, heap, is_sweeping) = (self.program, &self.machine.heap, self.state.is_sweeping);
        let (freezer, part) = match into {
            Aim::Call => (&mut self.key, Part::Call),
            Aim::State { waits } => {
                (&mut self.rest, Part::State { call: waits.then_some(&self.key), is_sweeping })
            }
        };
        let mut veil = Veil {
            program,
            heap,
            masks: &mut self.masks,
            stand_ins: &self.state.stand_ins,
            due: &self.marks,
            packing,
            part,
        };
        Ok(freezer.add(&mut Source { program, heap, ground: &mut self.ground }, &mut veil, (spot, place))?)
    }

    fn freeze_goals(&mut self, packing: &mut Packing, into: Aim, goals: &[Waiting]) -> Result<(), Halt> {
        for waiting in goals {
            let place = (into == Aim::Call).then(|| self.masks.label(Place::Goal(waiting.id)));
            let mut cells: SmallVec<[Cell; 8]> = SmallVec::from_elem(word(waiting.id as usize), 1);
            for &node in &waiting.nodes {
                cells.push(self.freeze(packing, into, node, place)?);
            }
            if into == Aim::Call { &mut packing.call } else { &mut packing.state }.goals.extend(cells);
        }
        Ok(())
    }

    /// Leaves the state in `rest`, and the call that it waits for, if any, in `key`. The state's counters become the rule's outputs.
    pub fn freeze_all(
        &mut self,
        packing: &mut Packing,
        call: Option<Spot>,
        places: Option<&[Label]>,
    ) -> Result<(), Halt> {
        let source = Source { program: self.program, heap: &self.machine.heap, ground: &mut self.ground };
        self.rest.begin(&source);
        packing.places.clear();
        packing.holes.clear();
        packing.subject_places.clear();
        if let Some(subject) = call {
            self.key.begin(&source);
            let place = self.masks.label(Place::Call(subject.cell.ty()));
            let node = self.freeze(packing, Aim::Call, subject, Some(place))?;
            packing.call.agenda.extend([node, word(0)]);
            let goals = self.goals_of_call();
            self.freeze_goals(packing, Aim::Call, &goals)?;
        }
        self.freeze_state(packing, call, places)?;
        self.rule.outputs.append(&mut packing.counters);
        packing.state.append_to(&mut self.rest.cells, self.state.is_sweeping, self.state.depth);
        if call.is_some() {
            packing.places.sort_unstable_by_key(|it| it.0);
            packing.holes.sort_unstable();
            packing.holes.dedup();
            packing.call.wanted.extend(packing.holes.iter().map(|&offset| frozen::local(offset)));
            let inherited = packing.inherited().map_or(0, |label| label.0 + 1);
            packing.call.append_to(&mut self.key.cells, self.state.is_sweeping, inherited);
        }
        Ok(())
    }

    /// Marks the call's node and those on the agenda, if any nodes are wanted. Those without features are left out, and so is any that may turn out late.
    fn mark_due(&mut self, call: Option<Spot>, is_wanted: bool) {
        self.marks.clear(self.ground.floor());
        let (program, heap) = (self.program, &self.machine.heap);
        let agenda = self.state.agenda.iter().map(|slot| heap.load(slot.0));
        for spot in agenda
            .chain(call)
            .take_while(|_| is_wanted)
            .filter(|it| it.cell.is(Tag::Node) || it.cell.is(Tag::Free))
        {
            let ty = spot.cell.ty();
            if program.ty(ty).size > 1
                && *self.is_closed[ty.index()].get_or_insert_with(|| program.is_closed(ty))
            {
                self.marks.add(spot.addr);
            }
        }
    }

    fn freeze_state(
        &mut self,
        packing: &mut Packing,
        call: Option<Spot>,
        places: Option<&[Label]>,
    ) -> Result<(), Halt> {
        let waits = call.is_some();
        let into = Aim::State { waits };
        for at in 0..self.state.agenda.len() {
            let (addr, feature) = self.state.agenda[at];
            if !self.state.stand_ins.is_settled(self.load(addr)) {
                let node = self.freeze(packing, into, self.load(addr), None)?;
                packing.state.agenda.extend([node, word(feature.index())]);
            }
        }
        // All that is still to be resolved is copied whole before anything is masked, since a node has only one copy.
        let passed = self.unsettled(|this| &mut this.state.passed);
        for &spot in &passed {
            if self.is_resolvable(spot) {
                self.freeze(packing, into, spot, None)?;
            }
        }
        self.mark_due(call, places.is_some_and(|places| !places.is_empty()));
        for at in 0..self.state.wanted.len() {
            let node = self.freeze(
                packing,
                into,
                self.load(self.state.wanted[at]),
                places.map(|places| places[at]),
            )?;
            packing.state.wanted.push(node);
        }
        let is_visible = |this: &Self, addr| {
            this.rest.copy_of(addr).is_some() || (waits && this.key.copy_of(addr).is_some())
        };
        if !self.goals.is_empty() {
            self.drop_idle_goals(is_visible);
            let goals = std::mem::take(&mut self.goals);
            self.freeze_goals(packing, into, &goals)?;
        }
        for spot in self.unsettled(|this| &mut this.state.needed) {
            let node = self.freeze(packing, into, spot, None)?;
            packing.state.needed.push(node);
        }
        packing.state.needed.sort_unstable();
        // An open node that nothing refers to stays as it is for good.
        for spot in passed {
            if is_visible(self, spot.addr) {
                let node = self.freeze(packing, into, spot, None)?;
                packing.state.passed.push(node);
            }
        }
        Ok(())
    }

    /// The nodes of a list that are not settled, each where it first occurs.
    fn unsettled(&mut self, list: impl Fn(&mut Self) -> &mut Vec<Addr>) -> SmallVec<[Spot; 4]> {
        let addrs = std::mem::take(list(self));
        self.marks.clear(self.ground.floor());
        let spots = addrs.iter().map(|&addr| self.machine.heap.load(addr));
        let spots = spots
            .filter(|&spot| !self.state.stand_ins.is_settled(spot) && self.marks.add(spot.addr))
            .collect();
        *list(self) = addrs;
        spots
    }

    /// Adds a frozen state to the derivation. Its counters are those of a side of the rule. Returns where its goals are, for [`Self::run_goals`].
    pub fn thaw(&mut self, frozen: &[Cell], holes: &[Cell], side: Side) -> std::ops::Range<Addr> {
        let start = frozen::thaw(frozen, &mut self.machine.heap, holes);
        let (heap, state) = (&self.machine.heap, &mut self.state);
        let mut next = start + frozen[frozen.len() - 1].payload();
        let flags = heap.get(next).payload();
        (state.is_sweeping, state.depth, next) = (flags % 2 == 1, flags / 2, next + 1);
        let mut list = || {
            let first = next + 1;
            next = first + heap.get(next).payload();
            first..next
        };
        state.agenda.extend(list().step_by(2).map(|addr| (addr, FeatureName(heap.get(addr + 1).payload()))));
        state.wanted.extend(list());
        // A result is thawed before its caller, whose nodes were passed earlier.
        state.passed.splice(..0, list());
        state.needed.extend(list());
        let (goals, mut counters) = (list(), usize::from(self.ask.steps.is_some())..);
        for entry in list().step_by(2) {
            let (spot, code) = (heap.load(entry), heap.get(entry + 1).payload());
            let counter = (code % 2 == 1).then(|| counters.next()).flatten().map(|at| Linear::of((side, at)));
            state.stand_ins.add(StandIn {
                addr: spot.addr,
                ty: spot.cell.ty(),
                label: Label(code / 2),
                counter,
            });
        }
        goals
    }

    /// Runs thawed goals, most of which will wait again.
    pub fn run_goals(&mut self, lists: &[std::ops::Range<Addr>]) -> Step {
        if lists.iter().all(|list| list.is_empty()) {
            return Ok(());
        }
        for mut list in lists.iter().cloned() {
            while let Some(id) = list.next().map(|addr| self.machine.heap.get(addr).payload()) {
                for (&reg, addr) in self.program.goals[id as usize].regs.iter().zip(&mut list) {
                    self.machine.regs[reg] = self.machine.heap.get(addr);
                }
                self.machine.run_goal(self.program, id)?;
            }
        }
        let attempt = self.machine.settle_all(self.program);
        self.conclude(attempt)
    }
}

/// What is being frozen.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Call,
    State { waits: bool },
}
