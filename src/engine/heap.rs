//! The heap, which holds all nodes of a derivation, and the trail, which undoes changes to it.
//!
//! A node with features is a header followed by one slot for each. Backtracking cuts the heap back
//! to a [`Mark`], and restores the older cells from the trail.

use super::cell::{Addr, Cell, Tag};
use super::sets::Sets;
use super::stack::Stack;
use crate::grammar::TypeId;
use crate::number::{Number, Range};

/// A cell that is no reference, and where it is. A constant's address means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spot {
    pub addr: Addr,
    pub cell: Cell,
}

impl Spot {
    /// What to store in order to share this node.
    #[inline]
    pub fn value(self) -> Cell {
        if self.cell.is_constant() { self.cell } else { Cell::reference(self.addr) }
    }
}

/// What is known of an unknown number or string. Records never change: a new one replaces the old.
#[derive(Clone, Copy)]
pub(crate) struct Watch {
    pub ty: TypeId,
    /// Inclusive bounds, or [`Cell::UNSET`].
    pub low: Cell,
    pub high: Cell,
    /// The first waiting goal, or 0.
    pub goals: Addr,
}

/// The places of a record's cells.
impl Watch {
    pub(super) const TYPE: i32 = 0;
    pub(super) const LOW: i32 = 1;
    pub(super) const HIGH: i32 = 2;
    pub(super) const GOALS: i32 = 3;
    pub(super) const CELLS: i32 = 4;
}

/// What the token of a promise can hold. See `walker/promise.rs`.
pub(super) const PENDING: Cell = Cell::ZERO;
pub(super) const KEPT: Cell = Cell::new(Tag::Int, 1);

/// What a cell held before it was overwritten.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Undo {
    pub addr: Addr,
    pub cell: Cell,
}

/// The lengths of what is stored beside the cells. Native code copies and compares them as one word.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(8))]
pub(super) struct Stores {
    pub boxed: u32,
    sets: u32,
}

/// A state that the heap can be rolled back to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    pub(super) cells: u32,
    pub(super) trail: u32,
    pub(super) stores: Stores,
}

#[derive(Clone, Default)]
#[cfg_attr(test, derive(Debug, PartialEq))]
pub(crate) struct Heap {
    pub(super) cells: Stack<Cell>,
    /// Old contents of cells below `protected`. Newer cells are dropped whole.
    pub(super) trail: Stack<Undo>,
    pub(super) protected: Addr,
    boxed: Vec<Number>,
    /// The bytes that boxed numbers hold elsewhere.
    boxed_bytes: u64,
    pub sets: Sets,
}

impl Heap {
    /// Address 0 holds nothing, so that it can end a chain.
    pub fn new() -> Self {
        let mut heap = Self::default();
        heap.push(Cell::UNSET);
        heap
    }

    #[inline]
    pub fn len(&self) -> Addr {
        self.cells.len as Addr
    }

    pub fn cells(&self) -> &[Cell] {
        self.cells.as_slice()
    }

    pub fn bytes(&self) -> u64 {
        self.cells.bytes()
            + self.trail.bytes()
            + size_of_val(&self.boxed[..]) as u64
            + self.boxed_bytes
            + self.sets.bytes()
    }

    #[inline(always)]
    pub fn get(&self, addr: Addr) -> Cell {
        debug_assert!(addr < self.len());
        self.cells[addr as usize]
    }

    /// Overwrites a cell, in a way that backtracking undoes.
    #[inline(always)]
    pub fn set(&mut self, addr: Addr, cell: Cell) {
        let old = std::mem::replace(&mut self.cells[addr as usize], cell);
        if addr < self.protected {
            self.trail.push(Undo { addr, cell: old });
        }
    }

    #[inline]
    pub fn push(&mut self, cell: Cell) -> Addr {
        let addr = self.len();
        self.cells.push(cell);
        addr
    }

    /// A node of `size` cells, all of its slots unset.
    #[inline(always)]
    pub fn allocate(&mut self, header: Cell, size: u32) -> Addr {
        let addr = self.len();
        let cells = self.cells.extend(size as usize);
        cells.fill(Cell::UNSET);
        cells[0] = header;
        addr
    }

    /// Follows references from an address.
    #[inline(always)]
    pub fn load(&self, mut addr: Addr) -> Spot {
        let mut cell = self.get(addr);
        while cell.is(Tag::Ref) {
            addr = cell.payload();
            cell = self.get(addr);
        }
        Spot { addr, cell }
    }

    /// Follows references from a value.
    #[inline(always)]
    pub fn follow(&self, value: Cell) -> Spot {
        if value.is(Tag::Ref) { self.load(value.payload()) } else { Spot { addr: 0, cell: value } }
    }

    /// Whether a visit would do nothing: the node is a constant, is resolved, or has a kept promise.
    #[inline(always)]
    pub(super) fn is_settled(&self, spot: Spot) -> bool {
        spot.cell.is_constant_or_resolved()
            || (spot.cell.is(Tag::Node)
                && spot.cell.promise() != 0
                && self.get(spot.addr.wrapping_add_signed(spot.cell.promise())) == KEPT)
    }

    /// From here on, changes to the cells that exist now can be undone.
    #[inline]
    pub fn mark(&mut self) -> Mark {
        self.protected = self.len();
        Mark { cells: self.len(), trail: self.trail.len as u32, stores: self.stores() }
    }

    #[inline]
    pub(super) fn stores(&self) -> Stores {
        Stores { boxed: self.boxed.len() as u32, sets: self.sets.len() }
    }

    /// Goes back to the state at a mark that has not been given up.
    #[inline(always)]
    pub fn roll_back(&mut self, mark: Mark) {
        for &Undo { addr, cell } in self.trail.as_slice()[mark.trail as usize..].iter().rev() {
            self.cells[addr as usize] = cell;
        }
        (self.trail.len, self.cells.len) = (mark.trail as usize, mark.cells as usize);
        if self.sets.len() > mark.stores.sets || self.boxed.len() > mark.stores.boxed as usize {
            self.truncate_stores(mark.stores);
        }
    }

    #[inline(never)]
    fn truncate_stores(&mut self, stores: Stores) {
        self.sets.truncate(stores.sets);
        self.boxed_bytes -=
            self.boxed.drain(stores.boxed as usize..).map(|number| extra_bytes(&number)).sum::<u64>();
    }

    /// Gives up every mark that is newer than `newest`.
    #[inline]
    pub fn release(&mut self, newest: Mark) {
        self.protected = newest.cells;
    }

    #[inline]
    pub fn store_number(&mut self, number: Number) -> Cell {
        Cell::of_number(&number).unwrap_or_else(|| {
            self.boxed_bytes += extra_bytes(&number);
            self.boxed.push(number);
            Cell::new(Tag::Boxed, self.boxed.len() as u32 - 1)
        })
    }

    #[inline]
    pub fn number(&self, cell: Cell) -> Option<Number> {
        match cell.tag() {
            Tag::Int => Some(Number::from(cell.as_int())),
            Tag::Ratio => Some(Number::from_parts(cell.as_ratio().0, cell.as_ratio().1)),
            Tag::Boxed => Some(self.boxed[cell.payload() as usize].clone()),
            _ => None,
        }
    }

    /// Compares two cells that hold numbers.
    #[inline]
    pub fn compare(&self, a: Cell, b: Cell) -> std::cmp::Ordering {
        if a.is(Tag::Int) && b.is(Tag::Int) {
            a.as_int().cmp(&b.as_int())
        } else {
            self.number(a).cmp(&self.number(b))
        }
    }

    /// The record of a watched node, or the one that a free node would have.
    #[inline]
    pub fn watch(&self, cell: Cell) -> Watch {
        if cell.is(Tag::Free) {
            return Watch { ty: cell.ty(), low: Cell::UNSET, high: Cell::UNSET, goals: 0 };
        }
        let record = &self.cells()[cell.payload() as usize..][..Watch::CELLS as usize];
        let [ty, low, high, goals] =
            [Watch::TYPE, Watch::LOW, Watch::HIGH, Watch::GOALS].map(|at| record[at as usize]);
        Watch { ty: ty.ty(), low, high, goals: goals.payload() }
    }

    #[inline]
    pub fn set_watch(&mut self, addr: Addr, watch: Watch) {
        let record = self.len();
        self.cells.extend(Watch::CELLS as usize).copy_from_slice(&[
            Cell::typed(Tag::Free, watch.ty),
            watch.low,
            watch.high,
            Cell::new(Tag::Int, watch.goals),
        ]);
        self.set(addr, Cell::new(Tag::Watched, record));
    }

    /// Whether a cell is an unknown integer with both bounds.
    #[inline(always)]
    pub fn is_finite_range(&self, cell: Cell) -> bool {
        let watch = cell.is(Tag::Watched).then(|| self.watch(cell));
        watch.is_some_and(|watch| watch.low != Cell::UNSET && watch.high != Cell::UNSET)
    }

    /// How far a finite range's last value is above its first. No search gets to the end of a longer one.
    #[inline]
    pub fn last_offset(&self, range: Cell) -> i64 {
        let Watch { low, high, .. } = self.watch(range);
        if low.is(Tag::Int) && high.is(Tag::Int) {
            return high.as_int() - low.as_int();
        }
        let span = self.number(high).zip(self.number(low)).and_then(|(high, low)| high.sub(&low).to_i64());
        span.unwrap_or(i64::MAX).min(i64::MAX / 2)
    }

    pub fn range(&self, watch: Watch) -> Range {
        Range { low: self.number(watch.low), high: self.number(watch.high) }
    }
}

fn extra_bytes(number: &Number) -> u64 {
    // The shared allocation and the two digit vectors' overhead.
    const FIXED: u64 = 128;
    match number.big_bits() {
        0 => 0,
        bits => FIXED + bits / 8,
    }
}
