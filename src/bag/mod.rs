//! Bag context shape grammars. A `.bag` file is lowered to TDL, so nothing here searches, and
//! nothing knows the heap.

mod analysis;
mod derivation;
mod grid;
mod lexer;
mod lower;
mod model;
mod notation;
mod parser;

pub(crate) use derivation::{Cell, Derivation, cells};
pub(crate) use grid::{read_grid, write_cells, write_grid};

use crate::diagnostic::{Problem, any_error};
use crate::syntax::Span;

/// The TDL for a `.bag` file, with the place in that file where each stretch of it comes from.
pub(crate) struct Lowered {
    pub text: String,
    pub origins: Vec<(u32, Span)>,
}

pub(crate) fn is_bag_file(path: &std::path::Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bag"))
}

/// Returns nothing exactly if it adds an error to `problems`.
pub(crate) fn lower(file: u32, text: &str, problems: &mut Vec<Problem>) -> Option<Lowered> {
    let mut found = Vec::new();
    let written = parser::parse(file, text, &mut found);
    let grammar = (!any_error(&found))
        .then(|| notation::resolve(written, Span { file, start: 0, end: 0 }, &mut found))
        .flatten();
    let lowered = grammar.filter(|_| !any_error(&found)).map(|grammar| {
        let uses = analysis::analyse(&grammar, &mut found);
        lower::write(&grammar, &uses, text)
    });
    problems.append(&mut found);
    lowered
}
