//! What plain depth-first search shares with its native code: choice points, and the next thing to do.

use super::cell::Addr;
use super::walk::Saved;
use crate::grammar::TypeId;

/// What a choice is among.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Among {
    /// Places in the index's leaves.
    Leaves,
    /// Offsets into a range whose bounds fit into cells.
    SmallIntegers,
    /// Offsets into any other range.
    Integers,
    /// The oldest choice, which ends the search.
    Nothing,
}

/// The alternatives from `next` to `last` are left for the node at `addr`.
pub(super) struct Choice {
    pub addr: Addr,
    pub among: Among,
    pub next: i64,
    pub last: i64,
    pub saved: Saved,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    /// Go on to the next node.
    Walk,
    Backtrack,
    /// Resolve or pass the node that the walk has come to.
    Visit(Addr, TypeId),
    /// Give a node this leaf.
    Take(Addr, TypeId),
    /// Run the woken goals, and then walk the node from this step.
    Settle(Addr, u32),
}
