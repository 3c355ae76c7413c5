//! Infers the types of nodes from their features, and from their position where several types
//! introduce a feature of one name.

use hashbrown::HashSet;

use super::features::{FeatureNames, Features};
use super::graph::{Edge, Graph, NodeId, Unified};
use super::hierarchy::TypeId;
use super::types::Types;
use crate::diagnostic::{Problem, listing};
use crate::syntax::Origin;

/// How much may be assumed to settle a feature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Settling {
    /// Only one introducing type fits the node.
    Forced,
    /// Only one of the user's own fits. Built-in and library features yield to those.
    OwnFirst,
}

#[derive(Clone, Copy)]
pub(super) struct Inference<'a> {
    pub types: &'a Types,
    pub features: &'a Features,
}

impl Inference<'_> {
    /// The features whose nodes' types do not have them yet.
    pub fn unsettled(&self, graph: &Graph) -> Vec<(NodeId, Edge)> {
        let edges = graph.ids().flat_map(|id| graph.node(id).edges.iter().map(move |edge| (id, *edge)));
        edges.filter(|(id, edge)| self.features.slot(graph.node(*id).ty, edge.name).is_none()).collect()
    }

    /// A feature with one introducing type implies that type.
    pub fn imply(&self, graph: &mut Graph) -> Unified {
        for (id, edge) in self.unsettled(graph) {
            if let &[only] = self.features.introducers(edge.name) {
                graph.narrow(self.types, id, only, edge.span)?;
            }
        }
        Ok(())
    }

    /// A copy of `graph` with the constraints of its nodes' types applied to them.
    fn in_context(&self, graph: &Graph, constraints: &[Graph]) -> Graph {
        let mut context = graph.clone();
        let mut applied = HashSet::new();
        let mut seen: Vec<_> = graph.ids().map(|id| (id, TypeId::TOP)).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, last_type) in &mut seen {
                let ty = context.node(*id).ty;
                if std::mem::replace(last_type, ty) == ty {
                    continue;
                }
                for ancestor in
                    self.types.ancestors(ty).into_iter().filter(|&ancestor| applied.insert((*id, ancestor)))
                {
                    // A clash is reported when the constraint is checked. What was merged before it still helps.
                    let _ = context.apply(self.types, *id, &constraints[ancestor.index()]);
                    changed = true;
                }
            }
        }
        context
    }

    fn candidates(&self, ty: TypeId, edge: Edge) -> Vec<TypeId> {
        let introducers = self.features.introducers(edge.name).iter().copied();
        introducers.filter(|&introducer| self.types.meet(ty, introducer).is_some()).collect()
    }

    /// Types that the position of unsettled nodes gives them, each with the feature that asks for it.
    pub fn settle(
        &self,
        graph: &Graph,
        constraints: &[Graph],
        settling: Settling,
    ) -> Vec<(NodeId, TypeId, Edge)> {
        let context = self.in_context(graph, constraints);
        let settle = |(id, edge): (NodeId, Edge)| {
            let ty = context.node(id).ty;
            if self.features.slot(ty, edge.name).is_some() {
                return Some((id, ty, edge));
            }
            let mut candidates = self.candidates(ty, edge);
            if settling == Settling::OwnFirst {
                candidates.retain(|&candidate| self.types.declared(candidate).origin == Origin::User);
            }
            let meets: Vec<_> =
                candidates.iter().filter_map(|&candidate| self.types.meet(ty, candidate)).collect();
            let widest =
                meets.iter().find(|&&meet| meets.iter().all(|&other| self.types.subsumes(meet, other)))?;
            Some((id, *widest, edge))
        };
        let mut settled: Vec<_> = self.unsettled(graph).into_iter().filter_map(settle).collect();
        // An assumption about one node may settle those inside it, so it is made alone.
        if settling == Settling::OwnFirst {
            settled.truncate(1);
        }
        settled
    }

    /// Says why each unsettled feature is so.
    pub fn complain(&self, graph: &Graph, constraints: &[Graph], names: &FeatureNames) -> Vec<Problem> {
        let context = self.in_context(graph, constraints);
        let complain = |(id, edge): (NodeId, Edge)| {
            let (name, ty) = (names.text(edge.name), context.node(id).ty);
            let introducers = self.features.introducers(edge.name);
            let candidates = self.candidates(ty, edge);
            let named = |types: &[TypeId]| listing(types.iter().map(|&ty| self.types.name(ty)));
            if introducers.is_empty() {
                let known = names.all().filter(|&other| !self.features.introducers(other).is_empty());
                let advice = "a feature is introduced at the top level of a type's definition";
                Problem::error(format!("no type has the feature `{name}`"))
                    .missing(name)
                    .at(edge.span)
                    .suggest(name, known.map(|other| names.text(other)), advice)
            } else if candidates.is_empty() {
                Problem::error(format!(
                    "a node of type `{}` cannot have the feature `{name}`",
                    self.types.name(ty)
                ))
                .at(edge.span)
                .hint(format!("`{name}` belongs to {}", named(introducers)))
            } else {
                let has_all = |&&candidate: &&TypeId| {
                    graph.node(id).edges.iter().all(|edge| self.features.slot(candidate, edge.name).is_some())
                };
                let likeliest = *candidates.iter().find(has_all).unwrap_or(&candidates[0]);
                Problem::error(format!(
                    "the feature `{name}` is ambiguous here: {} each introduce it",
                    named(&candidates)
                ))
                .at(edge.span)
                .hint(format!(
                    "state the node's type, as in `{} & [ {name} ... ]`",
                    self.types.name(likeliest)
                ))
            }
        };
        let is_certain = |(id, edge): &(NodeId, Edge)| {
            !self
                .features
                .introducers(edge.name)
                .iter()
                .chain([&context.node(*id).ty, &graph.node(Graph::ROOT).ty])
                .any(|&ty| self.types.is_suspect(ty))
        };
        self.unsettled(graph).into_iter().filter(is_certain).map(complain).collect()
    }

    /// Gives each value the type that its feature declares. The engine relies on that.
    pub fn declare(&self, graph: &mut Graph, constraints: &[Graph]) -> Unified {
        for id in graph.ids().collect::<Vec<_>>() {
            for edge in graph.node(id).edges.clone() {
                let ty = graph.node(id).ty;
                let Some(slot) = self.features.slot(ty, edge.name) else { continue };
                if self.types.subsumes(slot.declared, graph.node(edge.to).ty) {
                    continue;
                }
                let introducer = self
                    .features
                    .introducers(edge.name)
                    .iter()
                    .find(|&&introducer| self.types.subsumes(introducer, ty));
                let stated = introducer.map(|introducer| &constraints[introducer.index()]);
                let span =
                    stated.and_then(|stated| Some(stated.node(stated.get(Graph::ROOT, edge.name)?).span));
                graph.narrow(self.types, edge.to, slot.declared, span.unwrap_or(edge.span))?;
            }
        }
        Ok(())
    }
}
