//! Reads the strings of shape rules while loading, though a search may never come to them.

use super::graph::{Graph, Literal};
use super::model::Model;
use crate::diagnostic::Problem;
use crate::library::settings::{ELEMENTS, MODE, UNDER};
use crate::shape::read_in_grammar;
use crate::syntax::Span;

pub(super) fn check(model: &Model, graphs: &[&Graph], problems: &mut Vec<Problem>) {
    if !model.is_shape_grammar() {
        return;
    }
    let strings = |ty, feature| strings(model, graphs, ty, feature);
    for (ty, feature) in [("rule", "LEFT"), ("rule", "RIGHT"), ("derivation", "INITIAL")] {
        for (text, place) in strings(ty, feature) {
            let error = read_in_grammar(text, place, &model.sources, problems).err();
            problems.extend(error);
        }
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

/// The strings that are written for a feature of one of the library's types.
fn strings<'a>(model: &Model, graphs: &[&'a Graph], ty: &str, feature: &str) -> Vec<(&'a str, Span)> {
    let Some((ty, feature)) = model.library_type(ty).zip(model.names.get(feature)) else { return Vec::new() };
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
