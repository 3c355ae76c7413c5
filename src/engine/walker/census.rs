//! Tells that an answer is complete without sweeping over it.
//!
//! A cell is *pending* if resolving it could make a choice, apply a constraint or meet a waiting
//! goal. The *census* of a state is the number of pending cells on its heap, reachable or not. When it
//! is 0, the rest of the walk can change nothing that an answer shows.
//!
//! A choice remembers the census of its state, and the trail says what has changed since. So each
//! census costs only as much as the work that was done since the last, however long the answer is.

use super::Walker;
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::heap::{Heap, Mark, Undo};
use crate::engine::program::{Kind, Program};

/// Counting a cell takes about as long as sweeping over so many passed nodes.
const COST: u64 = 2;

impl Walker {
    /// Whether the census is known to be 0. It is not taken without a choice to share the work with,
    /// or if censuses would then have cost more than all the sweeps that they might have spared.
    pub(super) fn nothing_is_pending(&mut self, program: &Program) -> bool {
        if self.is_forced() {
            return false;
        }
        let (heap, choices) = (&mut self.machine.heap, &mut self.choices);
        let known = choices.as_slice().iter().rposition(|choice| choice.census != 0);
        let first = known.unwrap_or(0);
        let since = known.map_or(Mark::default(), |at| choices[at].mark);
        let cost = u64::from(heap.len() - since.cells) + heap.trail.len as u64 - u64::from(since.trail);
        self.census_credit += (self.passed.len - self.settled as usize) as u64;
        let Some(credit) = self.census_credit.checked_sub(cost * COST) else { return false };
        self.census_credit = credit;
        // Going back in time, each choice is given the growth of the census from there to now.
        let (mut later, mut growth) = ((heap.len(), heap.trail.len), 0);
        let base = choices[first].census as i64 - 1;
        for at in (first..choices.len).rev() {
            let mark = choices[at].mark;
            growth += heap.census(program, mark.cells..later.0);
            growth +=
                (mark.trail as usize..later.1).rev().map(|entry| heap.undo(program, entry)).sum::<i64>();
            (choices[at].census, later) = (growth as u64, (mark.cells, mark.trail as usize));
        }
        let now = growth + if known.is_some() { base } else { heap.census(program, 0..later.0) };
        (later.1..heap.trail.len).for_each(|entry| heap.exchange(entry));
        for at in first..choices.len {
            choices[at].census = (now - choices[at].census as i64) as u64 + 1;
        }
        now == 0
    }
}

impl Heap {
    /// Swaps a cell with what an entry of the trail holds for it, which undoes a change or does it again.
    fn exchange(&mut self, entry: usize) {
        let Undo { addr, cell } = &mut self.trail[entry];
        std::mem::swap(&mut self.cells[*addr as usize], cell);
    }

    /// Undoes a change with [`Self::exchange`], and returns how much the change had raised the census.
    fn undo(&mut self, program: &Program, entry: usize) -> i64 {
        let Undo { addr, cell } = self.trail[entry];
        // An unset slot counts with its node's header.
        let mut before =
            (0..addr).rev().take(if cell == Cell::UNSET { program.max_size as usize } else { 0 });
        let owner = before.find(|&at| self.get(at).is_header());
        let count =
            |heap: &Self| heap.pending(program, addr) + owner.map_or(0, |at| heap.pending(program, at));
        let after = count(self);
        self.exchange(entry);
        after - count(self)
    }

    fn census(&self, program: &Program, cells: std::ops::Range<Addr>) -> i64 {
        cells.map(|addr| self.pending(program, addr)).sum()
    }

    /// What one cell adds to the census.
    #[inline(always)]
    fn pending(&self, program: &Program, addr: Addr) -> i64 {
        let cell = self.get(addr);
        match cell.tag() {
            Tag::Free => (program.ty(cell.ty()).kind != Kind::Open).into(),
            Tag::Watched => 1,
            Tag::Node | Tag::Resolved => {
                let slots = program.model.features.slots(cell.ty()).iter();
                let unset = slots.filter(|slot| {
                    self.get(addr + slot.offset) == Cell::UNSET
                        && program.ty(slot.declared).kind != Kind::Open
                });
                unset.count() as i64 + i64::from(cell.is(Tag::Node) && !program.is_unconstrained(cell.ty()))
            }
            _ => 0,
        }
    }
}
