//! A design in a derivation, the ways in which a rule applies to it, and what comes of each.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use glam::DVec3;
use hashbrown::HashMap;

use super::figures::Figures;
use super::identity::Register;
use super::matching::{Options, Pattern};
use super::placed::Placement;
use super::{Fallible, Matches, Shape, Transformation, refuse};
use crate::budget::Allowance;
use crate::diagnostic::Problem;
use crate::hash::Fingerprint;

/// Rules that compute their left sides could otherwise fill the memory with patterns.
const MAX_PATTERNS: usize = 4096;

#[derive(Debug)]
pub(crate) struct Design {
    pub drawn: Arc<Figures>,
    /// In Trescak's tree search: what has been put down.
    placed: Option<Vec<Placement>>,
}

/// What all searches of one query share, on whichever thread.
#[derive(Debug, Default)]
pub(crate) struct Studio {
    register: Mutex<Register>,
    patterns: Mutex<HashMap<(Fingerprint, Options), Arc<Pattern>>>,
}

/// The transformations by which a left side is part of a design, counted from 0.
#[derive(Debug)]
pub(crate) enum Choices {
    Seen(Matches),
    Placed(Vec<Transformation>),
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Studio {
    pub fn fingerprint(&self, design: &Design) -> Fingerprint {
        let mut register = locked(&self.register);
        let own = register.fingerprint(design.shape()).then(design.placed.is_some().into());
        let placed = design.placed.iter().flatten();
        let mut prints: Vec<_> =
            placed.map(|placed| placed.fingerprint(&mut register, design.shape().tolerance())).collect();
        prints.sort_unstable_by_key(|print| (print.0, print.1));
        prints.dedup();
        prints.into_iter().fold(own, Fingerprint::toggled)
    }

    pub fn bytes(&self) -> u64 {
        locked(&self.register).bytes()
    }

    pub fn pattern(&self, left: &Figures, options: Options, allowance: &Allowance) -> Fallible<Arc<Pattern>> {
        let key = (left.exact(), options);
        if let Some(known) = locked(&self.patterns).get(&key) {
            return Ok(known.clone());
        }
        let pattern = Pattern::new(&left.shape, options, allowance)?;
        let mut patterns = locked(&self.patterns);
        if patterns.len() == MAX_PATTERNS {
            patterns.clear();
        }
        patterns.insert(key, pattern.clone());
        Ok(pattern)
    }
}

impl Design {
    pub fn new(drawn: Arc<Figures>) -> Self {
        Self { drawn, placed: None }
    }

    /// A design in which rules see only the figures that were put down, beginning with these.
    pub fn for_tree_search(drawn: Arc<Figures>) -> Self {
        Self { placed: Some(vec![Placement::new(drawn.clone(), Transformation::IDENTITY)]), drawn }
    }

    pub fn shape(&self) -> &Shape {
        &self.drawn.shape
    }

    pub fn is_for_tree_search(&self) -> bool {
        self.placed.is_some()
    }

    pub fn bytes(&self) -> u64 {
        self.shape().bytes() + 256 + self.placed.iter().flatten().map(Placement::bytes).sum::<u64>()
    }

    pub fn choices(
        &self,
        left: &Figures,
        options: Options,
        studio: &Studio,
        allowance: &Allowance,
    ) -> Fallible<Choices> {
        let Some(placed) = &self.placed else {
            return studio
                .pattern(left, options, allowance)?
                .find(self.shape(), allowance)
                .map(Choices::Seen);
        };
        let pattern = studio.pattern(left, options.for_figures(), allowance)?;
        let mut found = Placement::sightings(placed, left, &pattern, allowance)?;
        found.retain(|by| {
            let seen = left.shape.transformed(by);
            let slack = 4.0 * (self.shape().tolerance() + seen.tolerance()) / seen.size();
            options.under.allows(by, slack.min(0.05)) && seen.is_part_of(self.shape())
        });
        Ok(Choices::Placed(found))
    }

    /// The design without `erased`, and with a right side in its place.
    pub fn rewritten(
        &self,
        erased: Option<&Shape>,
        right: &Arc<Figures>,
        by: &Transformation,
    ) -> Fallible<Self> {
        let rest = erased.map_or(self.shape().clone(), |erased| self.shape().difference(erased));
        let placed = self.placed.as_ref().map(|placed| {
            let kept = placed
                .iter()
                .filter_map(|placed| erased.map_or(Some(placed.clone()), |erased| placed.without(erased)));
            kept.chain([Placement::new(right.clone(), *by)]).collect()
        });
        Ok(Self { drawn: Arc::new(rest.sum(&moved_whole(&right.shape, by)?).into()), placed })
    }
}

/// Like [`Shape::transformed`], but fails rather than lose an element.
pub(crate) fn moved_whole(shape: &Shape, by: &Transformation) -> Fallible<Shape> {
    let moved = shape.transformed(by);
    if moved.elements().len() < shape.elements().len() || (moved.size() < 1e-60 && shape.size() > 0.0) {
        return refuse(Problem::error("a shape has grown beyond the limit of 10^60, or shrunk below 10^-60"));
    }
    Ok(moved)
}

impl Choices {
    pub fn len(&self) -> usize {
        match self {
            Self::Seen(matches) => matches.len() * matches.each(),
            Self::Placed(found) => found.len(),
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::Seen(matches) => matches.bytes(),
            Self::Placed(found) => size_of_val(&found[..]) as u64,
        }
    }

    pub fn transformation(&self, choice: usize) -> Option<Transformation> {
        match self {
            _ if choice >= self.len() => None,
            Self::Seen(matches) => {
                matches.transformations(choice / matches.each()).nth(choice % matches.each())
            }
            Self::Placed(found) => Some(found[choice]),
        }
    }

    /// t(A), for a choice that there is.
    pub fn part(&self, choice: usize, left: &Shape) -> Shape {
        match self {
            Self::Seen(matches) => matches.part(choice / matches.each()),
            Self::Placed(found) => left.transformed(&found[choice]),
        }
    }
}

impl Shape {
    /// The mean of its elements' middles, which all its symmetries leave in place.
    pub(crate) fn middle(&self) -> DVec3 {
        let (corner, count) = (self.bounds().low, self.elements().len().max(1) as f64);
        corner + self.elements().iter().map(|element| element.middle() - corner).sum::<DVec3>() / count
    }
}
