//! Diagrams of grammars: matrices and hierarchies.

mod hierarchy;
mod matrix;
mod sheet;

pub use hierarchy::Hierarchy;
pub(crate) use matrix::write as write_matrix;
