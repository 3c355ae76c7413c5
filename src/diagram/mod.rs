//! Diagrams of grammars: matrices, hierarchies and bar charts.

mod bars;
mod hierarchy;
mod matrix;
mod sheet;

pub(crate) use bars::write as write_bars;
pub use hierarchy::Hierarchy;
pub(crate) use matrix::write as write_matrix;
