//! Resolution: compiled constraints run on a flat heap, with a trail for backtracking.
//! Nothing here knows of files, of drawing or of any particular grammar.

mod cell;
mod compile;
mod execute;
mod goals;
mod heap;
mod index;
mod literals;
mod program;
mod resolve;
mod stop;
#[cfg(test)]
mod tests;
mod unify;

pub(crate) use cell::{Addr, Cell, Tag};
pub(crate) use heap::{Heap, Spot};
pub(crate) use program::Program;
pub(crate) use resolve::{Outcome, Resolver};
