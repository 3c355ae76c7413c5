//! Reads the strings of shape rules while loading, though a search may never come to them.

use std::collections::BTreeMap;

use super::LIBRARY;
use super::settings::{ELEMENTS, MODE, UNDER};
use crate::diagnostic::Problem;
use crate::grammar::{Graph, Literal, Model};
use crate::shape::read_in_grammar;
use crate::syntax::{Sources, Span};

/// The types and features that hold shapes.
const SHAPES: [(&str, &str); 4] =
    [("rule", "LEFT"), ("rule", "RIGHT"), ("derivation", "INITIAL"), ("derivation", "GIVEN")];

/// Reads the shapes and settings that a grammar states, and adds what is wrong with them.
pub(super) fn grammar(model: &Model, problems: &mut Vec<Problem>) {
    let graphs: Vec<_> = model.graphs().collect();
    let strings = |ty, feature| strings(model, &graphs, ty, feature);
    // Every use of a named shape has the same string again.
    let shapes: BTreeMap<_, _> = SHAPES
        .into_iter()
        .flat_map(|(ty, feature)| strings(ty, feature))
        .map(|(text, place)| (place, text))
        .collect();
    for (place, text) in shapes {
        read(text, place, &model.sources, problems);
    }
    for (text, place) in strings("rule", UNDER.feature) {
        problems.extend(UNDER.read(text, place).err());
    }
    for (ty, setting) in [("rule", ELEMENTS), ("derivation", MODE)] {
        for (text, place) in strings(ty, setting.feature) {
            problems.extend(setting.read(text, place).err());
        }
    }
}

/// Reads the shapes that terms have added to a query. `sources` has those terms too.
pub(super) fn added_terms(model: &Model, query: &Graph, sources: &Sources, problems: &mut Vec<Problem>) {
    let all = SHAPES.into_iter().flat_map(|(ty, feature)| strings(model, &[query], ty, feature));
    for (text, place) in all.filter(|&(_, place)| !model.sources.has(place)) {
        read(text, place, sources, problems);
    }
}

/// Adds the errors and warnings of one shape.
fn read(text: &str, place: Span, sources: &Sources, problems: &mut Vec<Problem>) {
    let mut others = Vec::new();
    let read = read_in_grammar(text, place, sources, &|path| sources.attachment(path), &mut others);
    problems.extend(read.err().into_iter().chain(others));
}

/// The strings that are written for a feature of one of the library's types.
fn strings<'a>(model: &Model, graphs: &[&'a Graph], ty: &str, feature: &str) -> Vec<(&'a str, Span)> {
    let Some((ty, feature)) = model.type_from(LIBRARY, ty).zip(model.names.get(feature)) else {
        return Vec::new();
    };
    let mut found = Vec::new();
    for graph in graphs {
        let owners = graph.ids().filter(|&id| model.types.subsumes(ty, graph.node(id).ty));
        for node in owners.filter_map(|id| graph.get(id, feature)).map(|id| graph.node(id)) {
            if let Some(Literal::String(text)) = node.literal.as_deref() {
                found.push((&**text, node.span));
            }
        }
    }
    found
}
