//! Resolution: compiled constraints run on a flat heap, with a trail for backtracking.
//! Nothing here knows of files, of drawing or of any particular grammar.

// Some of the engine is there only for native code to read.
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]

mod cell;
mod choice;
mod compile;
mod diagnose;
mod evaluate;
mod execute;
mod extension;
mod goals;
mod heap;
mod index;
mod literals;
#[cfg_attr(not(target_arch = "x86_64"), path = "no_native.rs")]
mod native;
mod program;
mod search;
mod sets;
mod stop;
mod table;
#[cfg(test)]
mod tests;
mod unify;
mod walk;

pub(crate) use cell::{Addr, Cell, Tag};
pub(crate) use diagnose::{Alternative, Failure, Wanted};
pub(crate) use extension::{Extensions, Functions, Handle, NoValue, Opaque};
pub(crate) use heap::{Heap, Spot};
pub(crate) use program::Program;
pub use search::Order;
pub(crate) use search::{
    Aim, ByHand, DeadEnd, Driver, Explorer, Observer, Outcome, Plan, Trial, dead_ends, query_failure,
};
pub(crate) use walk::Walker;
