//! Fingerprints that agree for shapes that are equal within their tolerance.
//!
//! Rounding coordinates would tell apart two values on either side of a step, however close. So
//! elements are numbered as they are first met, and a later one takes the number of its like.

use super::index::{Bounds, Index};
use super::{Element, Shape};
use crate::hash::Fingerprint;

#[derive(Debug, Default)]
pub(crate) struct Register {
    elements: Vec<Element>,
    index: Index,
}

impl Register {
    pub fn fingerprint(&mut self, shape: &Shape) -> Fingerprint {
        self.of_elements(shape.elements(), shape.tolerance())
    }

    pub fn of_elements(&mut self, elements: &[Element], tolerance: f64) -> Fingerprint {
        let numbers = elements.iter().map(|element| self.number(element, tolerance) as u64);
        numbers
            .fold(Fingerprint::default(), |print, number| print.toggled(Fingerprint::default().then(number)))
    }

    pub fn bytes(&self) -> u64 {
        2 * size_of_val(&self.elements[..]) as u64
    }

    fn number(&mut self, element: &Element, tolerance: f64) -> usize {
        // Nested figures share their middles, so the size moves the place that they are filed under.
        let place = element.middle() + element.length() * glam::DVec3::new(0.113, 0.071, 0.0);
        let near = self.index.near(Bounds::at(place).grown(4.0 * tolerance));
        near.filter(|&at| self.elements[at].is_same(element, tolerance)).min().unwrap_or_else(|| {
            self.index.insert(Bounds::at(place), self.elements.len());
            self.elements.push(*element);
            self.elements.len() - 1
        })
    }
}
