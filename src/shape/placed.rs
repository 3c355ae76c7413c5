//! Trescak's tree search, in which a rule matches only figures as they were put down.
//!
//! Every design of a derivation stays alive, for backtracking and for the answer's steps, and each has its
//! own record of what was put down. The records are persistent maps, so a step copies only what it changes.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use hashbrown::HashMap;
use im::OrdMap;

use super::figures::Figures;
use super::identity::Register;
use super::matching::Pattern;
use super::{Element, Fallible, Shape, Transformation};
use crate::budget::Allowance;
use crate::hash::Fingerprint;

/// About what one change to a shared map allocates: the nodes on the path to its entry.
const PATH_BYTES: usize = 1024;

/// All that has been put down in one design and is not yet wholly erased.
#[derive(Debug)]
pub(super) struct Placements {
    /// By the number of the step that put each down.
    by_step: OrdMap<usize, Arc<Placement>>,
    steps: usize,
    own_bytes: usize,
}

impl Placements {
    /// The initial shape alone.
    pub fn new(initial: Arc<Figures>) -> Self {
        let mut placements = Self { by_step: OrdMap::new(), steps: 0, own_bytes: 0 };
        placements.set(0, Placement::new(initial, Transformation::IDENTITY));
        placements
    }

    /// The version after one more step, which takes away the figures that lie wholly in `erased` and puts
    /// down `right`. It shares all other placements with this one.
    pub fn after(&self, erased: Option<&Shape>, right: Arc<Figures>, by: Transformation) -> Self {
        let mut next = Self { by_step: self.by_step.clone(), steps: self.steps + 1, own_bytes: 0 };
        if let Some(erased) = erased {
            for (&step, placement) in &self.by_step {
                let gone = placement.gone_with(erased);
                if gone.len() == placement.source.count() {
                    next.by_step.remove(&step);
                    next.own_bytes += PATH_BYTES;
                } else if gone != placement.erased {
                    next.set(step, Placement { erased: gone, ..Placement::clone(placement) });
                }
            }
        }
        next.set(next.steps, Placement::new(right, by));
        next
    }

    fn set(&mut self, step: usize, placement: Placement) {
        self.own_bytes += PATH_BYTES + size_of::<Placement>() + size_of_val(&placement.erased[..]);
        self.by_step.insert(step, Arc::new(placement));
    }

    /// An estimate of the memory that this version does not share with the one that it came from.
    pub fn bytes(&self) -> u64 {
        self.own_bytes as u64
    }

    /// Agrees for the same figures in the same places, in whatever order and however often they were put down.
    pub fn fingerprint(&self, register: &mut Register, tolerance: f64) -> Fingerprint {
        let mut prints: Vec<_> =
            self.by_step.values().map(|placement| placement.fingerprint(register, tolerance)).collect();
        prints.sort_unstable_by_key(|print| (print.0, print.1));
        prints.dedup();
        prints.into_iter().fold(Fingerprint::default(), Fingerprint::toggled)
    }

    /// The transformations that take a left side to placed figures, the oldest first. A figure
    /// keeps the orientation that it was written with.
    pub fn sightings(
        &self,
        left: &Figures,
        pattern: &Arc<Pattern>,
        allowance: &Allowance,
    ) -> Fallible<Vec<Transformation>> {
        let (mut by_source, mut found) = (HashMap::new(), Vec::new());
        for Placement { source, by, erased } in self.by_step.values().map(Arc::as_ref) {
            if !by_source.contains_key(&source.exact()) {
                by_source.insert(source.exact(), likenesses(source, left, pattern, allowance)?);
            }
            let whole = by_source[&source.exact()]
                .iter()
                .filter(|(run, _)| !erased.iter().any(|figure| run.contains(figure)));
            found.extend(whole.map(|(_, onto)| onto.then(by)));
        }
        Ok(found)
    }
}

/// The initial shape or a rule's right side, where it was put.
#[derive(Clone, Debug)]
struct Placement {
    source: Arc<Figures>,
    by: Transformation,
    /// The figures that rules have erased since, in rising order.
    erased: Vec<usize>,
}

impl Placement {
    fn new(source: Arc<Figures>, by: Transformation) -> Self {
        Self { source, by, erased: Vec::new() }
    }

    /// The figures that were erased before or lie wholly in `erased`, in rising order.
    fn gone_with(&self, erased: &Shape) -> Vec<usize> {
        let reach = erased.bounds().grown(erased.tolerance());
        let is_erased = |&figure: &usize| {
            self.erased.contains(&figure) || {
                let elements = self.source.elements(figure..figure + 1);
                elements.iter().all(|element| element.transformed(&self.by).bounds().meets(reach))
                    && self.source.shape.of_parts(&elements).transformed(&self.by).is_part_of(erased)
            }
        };
        (0..self.source.count()).filter(is_erased).collect()
    }

    /// Tells transformations apart by where they take four points, within `tolerance`.
    fn fingerprint(&self, register: &mut Register, tolerance: f64) -> Fingerprint {
        let (middle, size) = (self.source.shape.middle(), self.source.shape.size().max(1e-30));
        let probes = [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z].map(|axis| self.by.of(middle + size * axis));
        let numbers = probes.map(|probe| {
            register.of_elements(Element::marker("-", probe.into()).as_slice(), 4.0 * tolerance).0
        });
        let words = numbers.into_iter().chain(self.erased.iter().map(|&figure| figure as u64));
        words.fold(self.source.exact(), Fingerprint::then)
    }
}

/// The runs of figures that are like the left side: single ones, as many as it has itself, or all.
fn likenesses(
    source: &Figures,
    left: &Figures,
    pattern: &Arc<Pattern>,
    allowance: &Allowance,
) -> Fallible<Vec<(Range<usize>, Transformation)>> {
    let mut lengths = vec![1, left.count(), source.count()];
    lengths.sort_unstable();
    lengths.dedup();
    let mut found = Vec::new();
    for length in lengths.into_iter().filter(|length| (1..=source.count()).contains(length)) {
        for run in (0..=source.count() - length).map(|first| first..first + length) {
            let figure = source.shape.of_parts(&source.elements(run.clone()));
            if figure.elements().len() == left.shape.elements().len() {
                let matches = pattern.find(&figure, allowance)?;
                found.extend(
                    (0..matches.len())
                        .filter_map(|number| Some((run.clone(), matches.transformations(number).next()?))),
                );
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_shares_what_it_leaves_alone_and_keeps_the_earlier_version() {
        let strokes = ["M0 0 H1", "M0 2 H1"].map(|text| Shape::parse(text).unwrap());
        let figures = strokes.iter().map(|stroke| stroke.elements().to_vec()).collect();
        let pair = Arc::new(Figures::new(strokes[0].sum(&strokes[1]), figures));
        let at = |step: usize| Transformation::translation([5.0 * step as f64, 0.0, 0.0]);
        let first = Placements::new(pair.clone());
        let first_bytes = first.bytes();
        let before = (1..100).fold(first, |placed, step| placed.after(None, pair.clone(), at(step)));
        assert_eq!(before.bytes(), first_bytes);

        let erased = pair.shape.transformed(&at(7)).sum(&strokes[1].transformed(&at(40)));
        let after = before.after(Some(&erased), pair.clone(), at(100));
        let is_shared = |step: &usize| {
            after.by_step.get(step).is_some_and(|placement| Arc::ptr_eq(placement, &before.by_step[step]))
        };
        assert_eq!(Vec::from_iter((0..100).filter(|step| !is_shared(step))), [7, 40]);
        assert!(after.by_step.keys().copied().eq((0..=100).filter(|&step| step != 7)));
        assert_eq!(after.by_step[&40].erased, [1]);
        assert!(before.by_step.values().all(|placement| placement.erased.is_empty()));
    }
}
