//! The stages of a shape derivation, one at a time or as a film.

use std::collections::BTreeMap;

use kurbo::BezPath;

use super::pen::Pen;
use super::steps::ShapeStep;
use crate::answer::Answer;
use crate::draw::{Film, Life, MAX_FRAMES, Shape};
use crate::formalism::step_caption;
use crate::shape;

pub(super) struct Stages<'a> {
    initial: shape::Shape,
    steps: Vec<ShapeStep<'a>>,
}

impl<'a> Stages<'a> {
    /// Nothing, if the answer is no shape derivation.
    pub fn of(answer: &Answer<'a>) -> Option<Self> {
        Some(Self { initial: answer.root.get("START.SHAPE")?.as_shape()?, steps: answer.shape_steps() })
    }

    /// The initial shape, and the design after each step.
    pub fn designs(&self) -> impl Iterator<Item = &shape::Shape> + Clone {
        std::iter::once(&self.initial).chain(self.steps.iter().map(ShapeStep::after))
    }

    /// The design after so many steps, or after all if there are fewer.
    pub fn design(&self, taken: usize) -> &shape::Shape {
        self.last_of(taken).map_or(&self.initial, ShapeStep::after)
    }

    /// The design after so many steps, with what the last of them matched.
    pub fn draw(&self, pen: &Pen, taken: usize) -> Vec<Shape> {
        let mut shapes = self.highlight(pen, taken);
        shapes.extend(pen.strokes(self.design(taken)));
        shapes.extend(pen.markers(self.design(taken)));
        shapes
    }

    /// The stages with a caption, and in the last frame the `finished` shapes. Returns the shapes to add after those.
    pub fn film(&self, pen: &Pen, finished: usize) -> (Film, Vec<Shape>) {
        let stride = self.steps.len().div_ceil(MAX_FRAMES).max(1);
        let frames = 0..=self.steps.len().div_ceil(stride);
        let taken: Vec<_> = frames.map(|frame| (frame * stride).min(self.steps.len())).collect();
        let last = taken.len();
        let mut film = Film { last, lives: vec![Life { from: last, until: None }; finished] };
        let mut shapes = Vec::new();
        let mut add = |shape: Shape, from: usize, until: usize| {
            film.lives.push(Life { from, until: Some(until) });
            shapes.push(shape);
        };
        for (frame, &taken) in taken.iter().enumerate() {
            let passing = self.highlight(pen, taken).into_iter().chain(pen.markers(self.design(taken)));
            passing.chain(self.caption(pen, taken)).for_each(|shape| add(shape, frame, frame + 1));
        }
        for ((from, until), path) in lasting(taken.iter().map(|&taken| pen.curves(self.design(taken)))) {
            pen.trace(path).into_iter().for_each(|shape| add(shape, from, until));
        }
        (film, shapes)
    }

    fn last_of(&self, taken: usize) -> Option<&ShapeStep<'a>> {
        self.steps[..taken.min(self.steps.len())].last()
    }

    fn highlight(&self, pen: &Pen, taken: usize) -> Vec<Shape> {
        self.last_of(taken).map(|step| pen.highlight(step.matched())).unwrap_or_default()
    }

    fn caption(&self, pen: &Pen, taken: usize) -> Option<Shape> {
        let step = self.last_of(taken)?;
        Some(pen.caption(&step_caption(taken, step.rule(), &step.bag_after())))
    }
}

/// Most curves outlast a step, and are written once for all their frames. They are grouped by the
/// first frame that has them and the first that no longer does.
fn lasting(frames: impl Iterator<Item = Vec<BezPath>>) -> BTreeMap<(usize, usize), BezPath> {
    let (mut alive, mut groups) = (BTreeMap::new(), BTreeMap::<_, BezPath>::new());
    for (frame, curves) in frames.chain([Vec::new()]).enumerate() {
        let mut gone = std::mem::take(&mut alive);
        for curve in curves {
            let key = curve.to_svg();
            let life = gone.remove(&key).unwrap_or((frame, curve));
            alive.insert(key, life);
        }
        for (from, curve) in gone.into_values() {
            groups.entry((from, frame)).or_default().extend(curve);
        }
    }
    groups
}
