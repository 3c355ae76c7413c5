//! Loads a large answer into the cache just before it is drawn.
//!
//! Drawings are mostly read in the order in which the search built them, but in hops that the
//! processor cannot foresee. Waiting for a block's lines together is quicker than for each in turn.

use crate::answer::Value;
use crate::engine::Cell;

/// In cells.
const BLOCK: usize = 16_384 / size_of::<Cell>();
const CACHE_LINE: usize = 64 / size_of::<Cell>();
/// A block is loaded once this many drawings in a row lay near each other, so that scattered ones cost nothing.
const RUN: u32 = 8;

#[derive(Default)]
pub(super) struct ReadAhead {
    block: usize,
    run: u32,
    loaded: usize,
}

impl ReadAhead {
    #[inline]
    pub fn reach(&mut self, drawing: Value<'_>) {
        let block = drawing.spot.addr as usize / BLOCK;
        self.run = if block == self.block { self.run.saturating_add(1) } else { 0 };
        self.block = block;
        if self.run == RUN && block >= self.loaded {
            self.loaded = block + 1;
            let next = drawing.heap.cells().chunks(BLOCK).nth(self.loaded).unwrap_or_default();
            std::hint::black_box(
                next.iter().step_by(CACHE_LINE).filter(|&&cell| cell == Cell::UNSET).count(),
            );
        }
    }
}
