//! Trescak's tree search, in which a rule matches only figures as they were put down.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use hashbrown::HashMap;

use super::figures::Figures;
use super::identity::Register;
use super::matching::Pattern;
use super::{Element, Fallible, Shape, Transformation};
use crate::budget::Allowance;
use crate::hash::Fingerprint;

/// The initial shape or a rule's right side, where it was put.
#[derive(Clone, Debug)]
pub(super) struct Placement {
    source: Arc<Figures>,
    by: Transformation,
    /// The figures that rules have erased since.
    erased: Vec<usize>,
}

impl Placement {
    pub fn new(source: Arc<Figures>, by: Transformation) -> Self {
        Self { source, by, erased: Vec::new() }
    }

    pub fn bytes(&self) -> u64 {
        (size_of::<Self>() + size_of_val(&self.erased[..])) as u64
    }

    /// Nothing, if no figure is left.
    pub fn without(&self, erased: &Shape) -> Option<Self> {
        let (all, reach) = (0..self.source.count(), erased.bounds().grown(erased.tolerance()));
        let is_erased = |&figure: &usize| {
            self.erased.contains(&figure) || {
                let elements = self.source.elements(figure..figure + 1);
                elements.iter().all(|element| element.transformed(&self.by).bounds().meets(reach))
                    && self.source.shape.of_parts(&elements).transformed(&self.by).is_part_of(erased)
            }
        };
        let erased: Vec<_> = all.clone().filter(is_erased).collect();
        (erased.len() < all.len()).then(|| Self { erased, ..self.clone() })
    }

    pub fn fingerprint(&self, register: &mut Register, tolerance: f64) -> Fingerprint {
        let (middle, size) = (self.source.shape.middle(), self.source.shape.size().max(1e-30));
        let probes = [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z].map(|axis| self.by.of(middle + size * axis));
        let numbers = probes.map(|probe| {
            register.of_elements(Element::marker("-", probe.into()).as_slice(), 4.0 * tolerance).0
        });
        let words = numbers.into_iter().chain(self.erased.iter().map(|&figure| figure as u64));
        words.fold(self.source.exact(), Fingerprint::then)
    }

    /// The transformations that take a left side to placed figures, the oldest first. A figure
    /// keeps the orientation that it was written with.
    pub fn sightings(
        placed: &[Self],
        left: &Figures,
        pattern: &Arc<Pattern>,
        allowance: &Allowance,
    ) -> Fallible<Vec<Transformation>> {
        let (mut by_source, mut found) = (HashMap::new(), Vec::new());
        for Self { source, by, erased } in placed {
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
