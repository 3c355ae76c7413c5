//! Bag context shape grammars. A `.bag` file is lowered to TDL, so nothing here searches, and
//! nothing knows the heap.

mod analysis;
mod derivation;
mod grid;
mod independence;
mod lexer;
mod lower;
mod model;
mod narration;
mod notation;
mod parser;

pub(crate) use derivation::{Cell, Derivation, cells, written_bag};
pub(crate) use grid::{read_grid, write_cells, write_grid};
pub(crate) use narration::Narration;

use self::analysis::Use;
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

/// Returns nothing exactly if it adds an error to `problems`. What follows from the rules as a
/// whole only holds if the file `is_whole`, and not included by one that may add rules.
pub(crate) fn lower(file: u32, text: &str, is_whole: bool, problems: &mut Vec<Problem>) -> Option<Lowered> {
    let mut found = Vec::new();
    let written = parser::parse(file, text, &mut found);
    let grammar = (!any_error(&found))
        .then(|| notation::resolve(written, Span { file, start: 0, end: 0 }, &mut found))
        .flatten();
    let lowered = grammar.filter(|_| !any_error(&found)).map(|grammar| {
        let uses = if is_whole {
            analysis::analyse(&grammar, &mut found)
        } else {
            vec![Use::Live; grammar.rules.len()]
        };
        let live: Vec<_> = grammar
            .rules
            .iter()
            .zip(&uses)
            .filter(|(_, used)| **used == Use::Live)
            .map(|(rule, _)| rule)
            .collect();
        // Where the start leads nowhere, dead rules stay too, so that the search can show where it ends.
        let is_hopeless = live.iter().all(|rule| rule.variable.text != grammar.start.label.text);
        let uses = if is_hopeless { analysis::without_runaways(&grammar) } else { uses };
        lower::write(
            &grammar,
            &uses,
            is_whole && !is_hopeless && independence::is_order_free(&grammar, &live),
            text,
        )
    });
    problems.append(&mut found);
    lowered
}
