//! *Frozen structures*: compact copies of parts of a heap, which can be compared, hashed and thawed again.
//!
//! A frozen structure is a run of cells as they would lie on the heap, with references that count from its
//! start. Nodes come in the order in which a depth-first traversal meets them, so equal structures have equal cells.
//! Ground parts are left to [`Ground`]. Waiting goals are not copied: whoever wants them records them and runs them again.

use super::cell::{Addr, Cell, Tag};
use super::ground::Ground;
use super::heap::{Heap, Spot, Watch};
use super::program::Program;
use super::sets::Sets;
use crate::grammar::{FeatureName, Slot};

/// In a reference: it counts from the structure's start, or it names a *hole*, which thawing fills in.
const LOCAL: u32 = 1 << 31;
const HOLE: u32 = 1 << 30;

/// A structure has a set or an opaque value in it. Those live beside the heap, and cannot be frozen.
#[derive(Debug)]
pub(super) struct HasSet;

/// Decides what is copied of a structure.
pub(super) trait Lens {
    /// What the lens knows of the way to a value.
    type Place: Copy;

    /// The place of a feature's value.
    fn inside(&mut self, place: Self::Place, feature: FeatureName) -> Self::Place;

    /// What is to stand for a value, unless it is to be copied.
    fn replace(&mut self, spot: Spot, place: Self::Place, freezer: &mut Freezer) -> Option<Cell>;

    /// An unknown or an unresolved node has been copied to an offset.
    fn note(&mut self, offset: u32, place: Self::Place);
}

/// What freezing reads, and where it keeps the ground parts.
pub(super) struct Source<'a> {
    pub program: &'a Program,
    pub heap: &'a Heap,
    pub ground: &'a mut Ground,
}

/// A node whose slots are being copied.
struct Open<'a, P> {
    addr: Addr,
    offset: u32,
    slots: std::slice::Iter<'a, Slot>,
    place: P,
    is_ground: bool,
    /// The slot that is to hold it.
    home: Option<u32>,
}

/// Makes one frozen structure after another.
#[derive(Default)]
pub(super) struct Freezer {
    pub cells: Vec<Cell>,
    /// By address, from the floor: the reference to a cell's copy, if it has one.
    copies: Vec<Cell>,
    floor: Addr,
}

impl Freezer {
    /// Begins a structure. The heap must not change until that is done.
    pub fn begin(&mut self, source: &Source<'_>) {
        self.floor = source.ground.floor();
        self.cells.clear();
        self.copies.clear();
        self.copies.resize((source.heap.len() - self.floor) as usize, Cell::UNSET);
    }

    /// The reference to the copy of a cell that is no constant.
    #[inline]
    pub fn copy_of(&self, addr: Addr) -> Option<Cell> {
        self.copies.get(addr.wrapping_sub(self.floor) as usize).copied().filter(|&copy| copy != Cell::UNSET)
    }

    /// Says what stands for a cell from now on.
    #[inline]
    pub fn remember(&mut self, addr: Addr, copy: Cell) {
        self.copies[(addr - self.floor) as usize] = copy;
    }

    /// Adds a cell, and returns a reference to it.
    pub fn push(&mut self, cell: Cell) -> Cell {
        self.cells.push(cell);
        local(self.cells.len() as u32 - 1)
    }

    /// Copies all that can be reached from a value and has no copy yet. Returns what stands for the value.
    pub fn add<L: Lens>(
        &mut self,
        source: &mut Source<'_>,
        lens: &mut L,
        (mut spot, mut place): (Spot, L::Place),
    ) -> Result<Cell, HasSet> {
        let (program, heap) = (source.program, source.heap);
        let mut open: smallvec::SmallVec<[Open<'_, L::Place>; 8]> = smallvec::SmallVec::new();
        let mut home = None;
        loop {
            let mut value = match lens.replace(spot, place, self) {
                Some(replacement) => Some(replacement),
                None if spot.cell.is_constant() => Some(constant(source, spot.cell)?),
                None if spot.addr < self.floor => Some(spot.value()),
                None => self.copy_of(spot.addr),
            };
            if value.is_none() {
                let offset = self.copy(source, spot, home)?;
                if !spot.cell.is(Tag::Resolved) {
                    lens.note(offset, place);
                }
                if spot.cell.is_header() {
                    let (slots, is_ground) =
                        (program.model.features.slots(spot.cell.ty()).iter(), spot.cell.is(Tag::Resolved));
                    open.push(Open { addr: spot.addr, offset, slots, place, is_ground, home });
                } else {
                    value = Some(local(offset));
                }
            }
            loop {
                let Some(node) = open.last_mut() else { return Ok(value.expect("nothing is open")) };
                if let (Some(value), Some(home)) = (value, home) {
                    node.is_ground &= is_ground(value);
                    if value != local(home) {
                        self.cells[home as usize] = value;
                    }
                }
                if let Some(slot) = node.slots.next() {
                    (spot, home) = (heap.load(node.addr + slot.offset), Some(node.offset + slot.offset));
                    if spot.cell == Cell::UNSET {
                        spot.cell = program.free(slot.declared);
                    }
                    place = lens.inside(node.place, slot.name);
                    break;
                }
                let node = open.pop().expect("it is the last");
                (value, home) = (Some(self.close(source.ground, &node)), node.home);
            }
        }
    }

    /// Copies an unknown, into the slot `home` if there is one, or a node without its slots. Returns the offset.
    fn copy(&mut self, source: &mut Source<'_>, spot: Spot, home: Option<u32>) -> Result<u32, HasSet> {
        let mut cell = spot.cell;
        if cell.is(Tag::Watched) {
            let Watch { ty, low, high, .. } = source.heap.watch(cell);
            cell = Cell::typed(Tag::Free, ty);
            if (low, high) != (Cell::UNSET, Cell::UNSET) {
                let record = [cell, constant(source, low)?, constant(source, high)?, Cell::ZERO];
                cell = Cell::new(Tag::Watched, self.cells.len() as u32);
                self.cells.extend(record);
            }
        }
        let offset = home.filter(|_| !cell.is_header()).unwrap_or_else(|| {
            let (end, size) =
                (self.cells.len(), if cell.is_header() { source.program.ty(cell.ty()).size } else { 1 });
            self.cells.resize(end + size as usize, Cell::UNSET);
            end as u32
        });
        self.cells[offset as usize] = cell;
        self.remember(spot.addr, local(offset));
        Ok(offset)
    }

    /// What stands for a node whose slots have been copied. Nothing lies behind the copy of a ground one.
    fn close<P>(&mut self, ground: &mut Ground, node: &Open<'_, P>) -> Cell {
        if !node.is_ground {
            return local(node.offset);
        }
        let reference = ground.node(&self.cells[node.offset as usize..]);
        self.cells.truncate(node.offset as usize);
        self.remember(node.addr, reference);
        reference
    }
}

fn constant(source: &mut Source<'_>, cell: Cell) -> Result<Cell, HasSet> {
    match cell.tag() {
        Tag::Boxed => Ok(source.heap.number(cell).map_or(cell, |number| source.ground.number(number))),
        Tag::Set if cell != Sets::EMPTY => Err(HasSet),
        _ => Ok(cell),
    }
}

/// A reference to an offset in a frozen structure.
#[inline]
pub(super) fn local(offset: u32) -> Cell {
    Cell::reference(LOCAL | offset)
}

/// A reference to the hole with a number.
pub(super) fn hole(number: u32) -> Cell {
    Cell::reference(LOCAL | HOLE | number)
}

/// The offset that a reference into a frozen structure leads to, or the number of its hole.
pub(super) fn offset_of(reference: Cell) -> u32 {
    reference.payload() & (HOLE - 1)
}

/// Whether a value in a frozen structure is a constant or a ground node.
#[inline]
pub(super) fn is_ground(value: Cell) -> bool {
    value.is_constant() || value.payload() & LOCAL == 0
}

/// Copies a frozen structure onto a heap, and returns where it starts. `holes` has a value for each hole, by number.
pub(super) fn thaw(frozen: &[Cell], heap: &mut Heap, holes: &[Cell]) -> Addr {
    let start = heap.len();
    for (cell, &copy) in heap.cells.extend(frozen.len()).iter_mut().zip(frozen) {
        *cell = match copy.tag() {
            Tag::Ref if copy.payload() & LOCAL == 0 => copy,
            Tag::Ref if copy.payload() & HOLE == 0 => Cell::reference(start + offset_of(copy)),
            Tag::Ref => holes[offset_of(copy) as usize],
            Tag::Watched => Cell::new(Tag::Watched, start + copy.payload()),
            _ => copy,
        };
    }
    start
}
