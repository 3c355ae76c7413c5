//! Whether one expanded graph says no more than another.

use super::expand::Expander;
use super::graph::{Graph, Literal, NodeId};
use super::model::Model;
use crate::diagnostic::Problem;

/// Why `general` does not subsume `specific`, if it does not.
pub(crate) fn why_not_subsumes(
    model: &Model,
    expander: &mut Expander<'_>,
    general: &Graph,
    specific: &mut Graph,
) -> Option<Problem> {
    let Model { types, names, features, .. } = model;
    let place = |id: NodeId| {
        Some(names.path(&general.path_to(id)))
            .filter(|path| !path.is_empty())
            .map(|path| format!("at {path}, "))
            .unwrap_or_default()
    };
    let mut images: Vec<Option<NodeId>> = vec![None; general.len()];
    let mut pairs = std::collections::VecDeque::from([(Graph::ROOT, Graph::ROOT)]);
    while let Some((id, other)) = pairs.pop_front() {
        let (id, other) = (general.find(id), specific.find(other));
        let (wanted, found) = (general.fact(id), specific.fact(other));
        if let Some(image) = images[id.index()].replace(other) {
            let is_value = match found.literal.as_deref() {
                Some(literal) => !matches!(literal, Literal::Range(_)),
                None => {
                    types.is_leaf(found.ty) && !types.is_open(found.ty) && features.slots(found.ty).is_empty()
                }
            };
            if image != other
                && !(is_value
                    && specific.node(image).ty == found.ty
                    && specific.node(image).literal == found.literal)
            {
                let [one, two] = [image, other].map(|id| names.path(&specific.path_to(id)));
                let message =
                    format!("the first has one node at `{one}` and `{two}`, but the second has two");
                return Some(Problem::note(message).label(wanted.span, "the shared node"));
            }
            continue;
        }
        let covers = match (wanted.literal.as_deref(), found.literal.as_deref()) {
            (None, _) => types.subsumes(wanted.ty, found.ty),
            (Some(Literal::Range(range)), Some(Literal::Number(number))) => range.contains(number),
            (Some(Literal::Range(range)), Some(Literal::Range(inner))) => range.intersect(inner) == *inner,
            (wanted, found) => wanted == found,
        };
        if !covers {
            let (first, second) = (wanted.describe(types), found.describe(types));
            let problem = Problem::note(format!("{}`{first}` does not subsume `{second}`", place(id)));
            return Some(
                problem
                    .label(wanted.span, format!("the first has `{first}`"))
                    .label(found.span, format!("the second has `{second}`")),
            );
        }
        for edge in &general.node(id).edges {
            if specific.get(other, edge.name).is_none() {
                // Its type has the feature, so it is only folded, and a fault in it is not this one's.
                let _ = expander.unfold(specific, other);
            }
            pairs.push_back((edge.to, specific.follow(other, edge.name, edge.span)));
        }
    }

    // A test is met if it can be decided for the second, or if the second has the same.
    let image = |id: NodeId| images[general.find(id).index()].unwrap_or(Graph::ROOT);
    general.conditions.iter().find_map(|condition| {
        let moved = condition.renumbered(image);
        let mut trial = specific.clone();
        trial.conditions = vec![moved.clone()];
        let is_decided = trial.decide(types).is_ok()
            && trial.conditions.is_empty()
            && trial.node(moved.node).literal == specific.node(moved.node).literal;
        let is_shared =
            specific.conditions.iter().any(|other| other.renumbered(|id| specific.find(id)).is_same(&moved));
        (!is_decided && !is_shared).then(|| {
            Problem::note(format!(
                "{}the second is not known to meet a test of the first",
                place(condition.node)
            ))
            .at(condition.span)
        })
    })
}
