//! A shape together with the figures that it was written as.

use std::ops::Range;
use std::sync::OnceLock;

use glam::DVec3;

use super::element::Carrier;
use super::{Element, Fallible, Shape, Transformation, refuse};
use crate::diagnostic::Problem;
use crate::hash::{Fingerprint, of_text};

/// A figure is a subpath, a statement or an SVG element.
#[derive(Debug, Default)]
pub(crate) struct Figures {
    pub shape: Shape,
    /// Nothing, if the whole shape is one figure.
    figures: Option<Vec<Vec<Element>>>,
    exact: OnceLock<Fingerprint>,
}

impl From<Shape> for Figures {
    fn from(shape: Shape) -> Self {
        Self { shape, ..Self::default() }
    }
}

impl Figures {
    pub(super) fn new(shape: Shape, figures: Vec<Vec<Element>>) -> Self {
        Self { figures: Some(figures), ..shape.into() }
    }

    pub(super) fn count(&self) -> usize {
        self.figures.as_ref().map_or(usize::from(!self.shape.is_empty()), Vec::len)
    }

    pub(super) fn elements(&self, run: Range<usize>) -> Vec<Element> {
        self.figures.as_ref().map_or_else(|| self.shape.elements().to_vec(), |figures| figures[run].concat())
    }

    fn each(&self) -> impl Iterator<Item = Vec<Element>> {
        (0..self.count()).map(|figure| self.elements(figure..figure + 1))
    }

    /// A fingerprint of its very numbers.
    pub fn exact(&self) -> Fingerprint {
        *self.exact.get_or_init(|| {
            let with_element = |print: Fingerprint, element: &Element| {
                let numbers =
                    element.samples().into_iter().flat_map(|point| point.to_array()).map(f64::to_bits);
                numbers.fold(print.then(of_text(0, element.label().unwrap_or_default())), Fingerprint::then)
            };
            let start = Fingerprint::default().then(self.shape.tolerance().to_bits());
            self.each().fold(start, |print, figure| figure.iter().fold(print.then(0), with_element))
        })
    }

    pub fn sum(&self, other: &Self) -> Self {
        Self::new(self.shape.sum(&other.shape), self.each().chain(other.each()).collect())
    }

    pub fn transformed(&self, by: &Transformation) -> Fallible<Self> {
        let moved = |figure: Vec<Element>| figure.iter().map(|element| element.transformed(by)).collect();
        Ok(Self::new(self.shape.moved_whole(by)?, self.each().map(moved).collect()))
    }

    /// Scaled about the origin by a factor for each axis. A negative one mirrors.
    pub fn stretched(&self, factors: [f64; 3]) -> Fallible<Self> {
        let factors = DVec3::from(factors);
        if factors.abs().min_element() == 0.0 {
            return refuse(Problem::error("a shape cannot be scaled by 0"));
        }
        let of_figure =
            |figure: Vec<Element>| figure.iter().map(|element| stretched(element, factors)).collect();
        let Some(figures): Option<Vec<Vec<_>>> = self.each().map(of_figure).collect() else {
            let message = "stretching this shape would make an ellipse of an arc, or pass the limit of 10^60";
            return refuse(Problem::error(message).hint("scale a shape with arcs alike in all directions"));
        };
        // The tolerance grows as the longest side does.
        let scale = if self.shape.is_flat() { factors.with_z(0.0) } else { factors }.abs().max_element();
        Ok(Self::new(
            self.shape.transformed(&Transformation::scaling(scale)).of_parts(&figures.concat()),
            figures,
        ))
    }
}

/// Nothing, if an arc would not stay circular.
fn stretched(element: &Element, factors: DVec3) -> Option<Element> {
    let origin = element.origin * factors;
    match element.carrier {
        Carrier::Point(_) => Element { origin, ..*element }.checked(),
        Carrier::Line(_) => Element::between(element.along(0.0) * factors, element.along(1.0) * factors),
        Carrier::Circle { radius, u, v } => {
            let scale = (u * factors).length();
            let [u, v] = [u, v].map(|axis| axis * factors / scale);
            let is_round = (v.length() - 1.0).abs().max(u.dot(v).abs()) < 1e-9;
            let carrier = Carrier::Circle { radius: radius * scale, u, v };
            let arc = Element { origin, carrier, start: element.start * scale, end: element.end * scale };
            arc.checked().filter(|_| is_round)
        }
    }
}
