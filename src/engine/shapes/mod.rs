//! Shapes as values. They are kept among the versions of sets, so that they unify, are told apart
//! and are dropped on backtracking as sets are.

mod counters;
mod derivation;
mod functions;
mod measure;
mod node;
mod rule;

use std::sync::{Arc, Mutex};

use hashbrown::HashMap;

pub(crate) use self::derivation::most_steps;
pub(crate) use self::rule::Rule;
use super::cell::{Cell, Tag};
use super::heap::Heap;
use super::program::Program;
use crate::diagnostic::{ErrorKind, Problem};
use crate::hash::Fingerprint;
use crate::shape::{self, Choices, Design, Fallible, Figures, Options, Studio, locked};

#[derive(Clone, Debug)]
struct Entry {
    design: Arc<Design>,
    /// What has been looked for in it.
    choices: Vec<((Fingerprint, Options), Arc<Choices>)>,
    bytes: u64,
}

#[derive(Debug, Default)]
struct Shared {
    studio: Studio,
    /// By string.
    texts: Mutex<HashMap<u32, Arc<Figures>>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shapes {
    entries: Vec<Entry>,
    bytes: u64,
    /// Every search starts from a clone of the query's heap, and so has the same one.
    shared: Arc<Shared>,
    shared_bytes: u64,
    /// What is behind the machine's fault, if a function on shapes failed.
    pub(super) problem: Option<(ErrorKind, Problem)>,
}

impl PartialEq for Shapes {
    fn eq(&self, other: &Self) -> bool {
        let designs =
            |shapes: &Self| shapes.entries.iter().map(|entry| Arc::as_ptr(&entry.design)).collect::<Vec<_>>();
        designs(self) == designs(other)
    }
}

impl Shapes {
    #[inline]
    pub fn bytes(&self) -> u64 {
        self.bytes + self.shared_bytes
    }

    pub(super) fn pop(&mut self) {
        self.bytes -= self.entries.pop().map_or(0, |entry| entry.bytes);
    }
}

fn count(count: usize) -> Cell {
    Cell::int(count as i64).unwrap_or(Cell::UNSET)
}

impl Heap {
    /// The shape in a cell, unless it holds something else.
    pub fn design(&self, cell: Cell) -> Option<&Arc<Design>> {
        self.sets.shape_number(cell).map(|number| &self.sets.shapes.entries[number].design)
    }

    /// The shape in a cell, or the one that its string describes.
    pub fn figures(&self, program: &Program, cell: Cell) -> Fallible<Arc<Figures>> {
        if let Some(design) = self.design(cell) {
            return Ok(design.drawn.clone());
        } else if !cell.is(Tag::String) {
            let problem = Problem::error("something that is no shape stands where one is needed");
            return Err((
                ErrorKind::Input,
                problem.hint("write a shape as a string, such as \"M0 0 H2 V2 H0 Z\""),
            ));
        }
        let mut texts = locked(&self.sets.shapes.shared.texts);
        if let Some(known) = texts.get(&cell.payload()) {
            return Ok(known.clone());
        }
        let (text, span) = program.string(cell);
        let read = shape::read_in_grammar(text, *span, &program.sources, &mut Vec::new());
        let figures = Arc::new(read.map_err(|problem| (ErrorKind::Input, problem))?);
        texts.insert(cell.payload(), figures.clone());
        Ok(figures)
    }

    fn store_design(&mut self, design: Design) -> Cell {
        let shapes = &mut self.sets.shapes;
        let (fingerprint, bytes) = (shapes.shared.studio.fingerprint(&design), design.bytes());
        let size = design.shape().elements().len() as u32;
        (shapes.bytes, shapes.shared_bytes) = (shapes.bytes + bytes, shapes.shared.studio.bytes());
        shapes.entries.push(Entry { design: Arc::new(design), choices: Vec::new(), bytes });
        let number = shapes.entries.len() - 1;
        self.sets.with_shape(number, size, fingerprint)
    }

    fn store_figures(&mut self, figures: impl Into<Figures>) -> Cell {
        self.store_design(Design::new(Arc::new(figures.into())))
    }
}
