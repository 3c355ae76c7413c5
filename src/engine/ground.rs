//! Keeps one copy of each *ground* structure, which is one that is resolved and has no unknown in it.
//!
//! The copies lie at the bottom of a heap, just above the program's constants. So a frozen structure names
//! a ground part in one cell, however large it is, and thawing does not copy it.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::cell::{Addr, Cell, Tag};
use super::heap::{Heap, Mark};
use super::meter::bytes_of;
use crate::number::Number;

pub(super) struct Ground {
    /// The nodes, as they lie on the heap from `start` on, and the address and size of each.
    cells: Vec<Cell>,
    start: Addr,
    nodes: HashTable<(Addr, u32)>,
    hasher: DefaultHashBuilder,
    /// The numbers that no cell can hold, and those of them that are not on the heap yet.
    numbers: HashMap<Number, Cell>,
    new_numbers: Vec<Number>,
    number_bytes: u64,
    /// The state of the heap with all else cleared away.
    floor: Mark,
}

impl Ground {
    /// What the heap holds now stays on it for good.
    pub fn new(heap: &mut Heap) -> Self {
        Self {
            cells: Vec::new(),
            start: heap.len(),
            nodes: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            numbers: HashMap::new(),
            new_numbers: Vec::new(),
            number_bytes: 0,
            floor: heap.mark(),
        }
    }

    /// The first address above the ground structures that are on the heap.
    #[inline]
    pub fn floor(&self) -> Addr {
        self.floor.cells
    }

    /// Clears the heap of all else, and puts the structures on it that have been added since the last time.
    #[inline]
    pub fn clear(&mut self, heap: &mut Heap) {
        heap.roll_back(self.floor);
        let new = &self.cells[(self.floor() - self.start) as usize..];
        heap.cells.extend(new.len()).copy_from_slice(new);
        for number in self.new_numbers.drain(..) {
            heap.store_number(number);
        }
        self.floor = heap.mark();
    }

    /// A reference to the node with these cells. It may be followed once the heap has next been cleared.
    pub fn node(&mut self, node: &[Cell]) -> Cell {
        let (cells, start) = (&self.cells, self.start);
        let cells_of = |&(addr, size): &(Addr, u32)| &cells[(addr - start) as usize..][..size as usize];
        let hash = |node: &[Cell]| self.hasher.hash_one(node);
        let next = start + cells.len() as Addr;
        let entry = self.nodes.entry(hash(node), |it| cells_of(it) == node, |it| hash(cells_of(it)));
        let addr = entry.or_insert((next, node.len() as u32)).get().0;
        if addr == next {
            self.cells.extend_from_slice(node);
        }
        Cell::reference(addr)
    }

    /// The same for a number that no cell can hold.
    pub fn number(&mut self, number: Number) -> Cell {
        *self.numbers.entry(number).or_insert_with_key(|number| {
            self.number_bytes += 4 * size_of::<Number>() as u64 + number.big_bits() / 8;
            self.new_numbers.push(number.clone());
            Cell::new(Tag::Boxed, self.floor.stores.boxed + self.new_numbers.len() as u32 - 1)
        })
    }

    /// Its own memory, without the heap's.
    pub fn bytes(&self) -> u64 {
        bytes_of(&self.cells) + self.nodes.allocation_size() as u64 + self.number_bytes
    }
}
