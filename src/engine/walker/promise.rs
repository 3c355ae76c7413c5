//! Spares the walk the lists and other plain data that it need not look at.
//!
//! A leaf is *plain* if it has features but no constraint, as `cons` has. Resolving a plain node
//! only visits its slots, so once their values are settled it changes nothing but the node's tag.
//!
//! A rule that builds a list would have to visit the new cell after its recursive call, and so could
//! not end with that call. If that visit is sure to change nothing, the cell is *promised* instead:
//! its header points to a *token*, and it counts as resolved once the token is *kept*, which
//! happens when the call returns. Until then it is unresolved like any other, so a walk that comes
//! to it by another way finds all that it would have found. A chain of last calls shares one token
//! and one frame, so returning from a chain of any length takes one write.
//!
//! A token is two cells: whether it is kept, and its *leftover*. That is an unknown which every
//! call of the chain would visit on its way back, and which is visited once instead.

use super::Walker;
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::code::{Duty, FULFIL, MAX_PROMISES, Needs, Pc, Register, START, offsets};
use crate::engine::heap::{Heap, KEPT, PENDING};

/// A chain of last calls takes a new token once its old one is so many cells behind, so that headers can reach it.
pub(in crate::engine) const TOKEN_REACH: u32 = 1 << 22;

impl Heap {
    #[inline(always)]
    fn are_settled(&self, node: Addr, needs: Needs) -> bool {
        offsets(needs).all(|offset| self.is_settled(self.load(node + offset)))
    }
}

impl Walker {
    #[inline(always)]
    pub(super) fn seal(&mut self, register: Register, needs: Needs) {
        let heap = &mut self.machine.heap;
        let node = heap.follow(self.machine.regs[register]);
        if node.cell.is(Tag::Node) && heap.are_settled(node.addr, needs) {
            heap.set(node.addr, Cell::typed(Tag::Resolved, node.cell.ty()));
        }
    }

    /// Makes the promises that stand in for the current node's remaining visits. If a duty cannot
    /// be met, it changes nothing and returns `false`.
    #[inline(always)]
    pub(super) fn promise(&mut self, duties: &[Duty]) -> bool {
        let heap = &self.machine.heap;
        let (mut promised, mut count) = ([0; MAX_PROMISES], 0);
        let (mut leftover, mut last) = (PENDING, 0);
        for duty in duties {
            match *duty {
                Duty::Settled { offset, may_be_left } => {
                    let spot = heap.load(self.node + offset);
                    if !heap.is_settled(spot) {
                        if !may_be_left || leftover != PENDING {
                            return false;
                        }
                        leftover = Cell::reference(spot.addr);
                    }
                }
                Duty::Plain { offset, is_nested, needs } => {
                    let spot = heap.load(if is_nested { last } else { self.node } + offset);
                    last = spot.addr;
                    if !heap.is_settled(spot) {
                        if !heap.are_settled(spot.addr, needs) {
                            return false;
                        }
                        (promised[count], count) = (spot.addr, count + 1);
                    }
                }
            }
        }
        if count > 0 || leftover != PENDING {
            let token = self.token(leftover);
            let heap = &mut self.machine.heap;
            for &addr in &promised[..count] {
                // A node too far from the token stays unresolved, which costs a later walk its time only.
                if let Some(header) = heap.get(addr).promised(i64::from(token) - i64::from(addr)) {
                    heap.set(addr, header);
                }
            }
        }
        true
    }

    /// A token that is kept when the current node's walk returns, and then has this leftover visited.
    #[inline(always)]
    pub(super) fn token(&mut self, leftover: Cell) -> Addr {
        let (heap, frame) = (&mut self.machine.heap, self.frames[self.up as usize]);
        if frame.pc == FULFIL
            && heap.len() - frame.node < TOKEN_REACH
            && (leftover == PENDING || heap.get(frame.node + 1) == leftover)
        {
            return frame.node;
        }
        let token = heap.len();
        heap.cells.extend(2).copy_from_slice(&[PENDING, leftover]);
        self.push_frame(token, FULFIL);
        token
    }

    #[inline(always)]
    pub(super) fn fulfil(&mut self) -> Pc {
        self.machine.heap.set(self.node, KEPT);
        if self.machine.heap.get(self.node + 1) == PENDING { self.pop_frame() } else { START }
    }
}
