//! Draws the shapes of shape grammars, and the stages of their derivations.

use std::collections::BTreeMap;

use kurbo::{Affine, BezPath, Circle, Point, Rect};

use super::fields::{Drawn, Fields};
use super::film::{CAPTION, Film, Life, MARKER, MAX_FRAMES, caption};
use super::form::MATCHED;
use super::scene::{Geometry, Paint, Shape, Stroke, Style};
use super::style::{Inherited, paint};
use super::vocabulary::Field;
use crate::answer::{Answer, ShapeStep};
use crate::shape::{self, View};

/// Dots, marks and captions are measured in this share of the picture's longer side.
const UNIT: f64 = 1.0 / 400.0;
/// A marker's radius.
const DOT: f64 = 4.0;

/// The designs of a derivation.
pub(super) struct Stages<'a> {
    initial: shape::Shape,
    steps: Vec<ShapeStep<'a>>,
}

impl<'a> Stages<'a> {
    pub fn of(answer: &Answer<'a>) -> Option<Self> {
        Some(Self { initial: answer.root.get("START.SHAPE")?.as_shape()?, steps: answer.shape_steps() })
    }

    pub fn designs(&self) -> impl Iterator<Item = &shape::Shape> + Clone {
        std::iter::once(&self.initial).chain(self.steps.iter().map(ShapeStep::after))
    }
}

/// How one `figure` node is drawn.
pub(super) struct Pen {
    view: View,
    to_canvas: Affine,
    /// Around all that it was made for.
    pub extent: Rect,
    stroke: Option<Stroke>,
    marks: Option<Paint>,
    unit: f64,
}

/// The node's shape, which may be given as a text.
pub(super) fn shape_of(node: &Fields<'_>) -> Drawn<shape::Shape> {
    let value = node.required(Field::Shape)?;
    if value.as_str().is_none() && value.as_shape().is_none() {
        return Err(node.wrong(Field::Shape, value, "a shape, or its text"));
    }
    Ok(value.heap.figures(value.program, value.spot.cell)?.shape.clone())
}

impl Pen {
    pub fn new<'s>(
        node: &Fields<'_>,
        inherited: &Inherited,
        shapes: impl Iterator<Item = &'s shape::Shape> + Clone,
    ) -> Drawn<Self> {
        let (view, to_canvas) = (View::of(shapes.clone()), inherited.transform);
        let bounds = view.bounds(shapes.clone());
        let extent = to_canvas.transform_rect_bbox(Rect::new(
            bounds.low.x,
            bounds.low.y,
            bounds.high.x,
            bounds.high.y,
        ));
        let unit = Some(extent.size().max_side()).filter(|&side| side > 0.0).unwrap_or(1.0) * UNIT;
        // The more strokes there are, the finer they get.
        let most = shapes.map(|shape| shape.elements().len()).max().unwrap_or(0);
        let width = unit * (12.0 / (most as f64).sqrt()).clamp(0.5, 2.5);
        let stroke = inherited
            .style(node)
            .stroke
            .map(|stroke| if inherited.has_width() { stroke } else { Stroke { width, ..stroke } });
        let marks =
            node.get(Field::Marks).map_or(Ok(Some(MARKER)), |value| paint(node, Field::Marks, value))?;
        Ok(Self { view, to_canvas, extent, stroke, marks: marks.map(|marks| inherited.faded(marks)), unit })
    }

    pub fn draw(&self, shape: &shape::Shape) -> Vec<Shape> {
        self.layer(shape, self.stroke, self.marks, DOT)
    }

    /// The design after so many steps, with what the last of them matched.
    pub fn stage(&self, stages: &Stages<'_>, steps: usize) -> Vec<Shape> {
        let last = stages.steps[..steps.min(stages.steps.len())].last();
        let mut shapes = last.map(|step| self.highlight(step)).unwrap_or_default();
        shapes.extend(self.layer(
            last.map_or(&stages.initial, ShapeStep::after),
            self.stroke,
            self.marks.or(Some(MARKER)),
            DOT,
        ));
        shapes
    }

    /// The stages with a caption, and in the last frame the `finished` shapes. Returns the shapes to add after those.
    pub fn film(&self, stages: &Stages<'_>, finished: usize) -> (Film, Vec<Shape>) {
        let stride = stages.steps.len().div_ceil(MAX_FRAMES).max(1);
        let last = stages.steps.len().div_ceil(stride) + 1;
        let (mut film, mut shapes) =
            (Film { last, lives: vec![Life { from: last, until: None }; finished] }, Vec::new());
        let mut add = |more: Vec<Shape>, from: usize, until: usize| {
            film.lives.extend(more.iter().map(|_| Life { from, until: Some(until) }));
            shapes.extend(more);
        };
        // Most strokes outlast a step, and are written once for all their frames.
        let (mut alive, mut lives) = (BTreeMap::new(), BTreeMap::<_, BezPath>::new());
        for frame in 0..=last {
            let taken = (frame * stride).min(stages.steps.len());
            let step = stages.steps[..taken].last();
            let design = step.map_or(&stages.initial, ShapeStep::after);
            let curves = if frame < last { self.view.curves(design) } else { Vec::new() };
            let mut earlier = std::mem::take(&mut alive);
            for curve in curves {
                let key = curve.to_svg();
                alive.insert(key.clone(), earlier.remove(&key).unwrap_or((frame, curve)));
            }
            earlier
                .into_values()
                .for_each(|(from, curve)| lives.entry((from, frame)).or_default().extend(curve));
            if frame < last {
                let mut passing = step.map(|step| self.highlight(step)).unwrap_or_default();
                passing.extend(self.layer(design, None, self.marks.or(Some(MARKER)), DOT));
                passing.extend(step.map(|step| self.caption(taken, step)));
                add(passing, frame, frame + 1);
            }
        }
        for ((from, until), path) in lives {
            add(self.stroked(path, self.stroke).into_iter().collect(), from, until);
        }
        (film, shapes)
    }

    fn caption(&self, number: usize, step: &ShapeStep<'_>) -> Shape {
        let bag = Some(step.bag("AFTER"))
            .filter(|bag| bag != "()")
            .map(|bag| format!(", bag {bag}"))
            .unwrap_or_default();
        let size = 14.0 * self.unit;
        let baseline = Affine::translate((self.extent.center().x, self.extent.y1 + 2.0 * size));
        caption(&format!("step {number}: rule {}{bag}", step.rule()), baseline, size, CAPTION)
    }

    fn highlight(&self, step: &ShapeStep<'_>) -> Vec<Shape> {
        let paint = Paint { alpha: 0.55, ..MATCHED };
        let width = self.stroke.map_or(0.0, |stroke| stroke.width) + 5.0 * self.unit;
        self.layer(
            step.matched(),
            Some(Stroke { paint, width, cap: super::scene::Cap::Round }),
            Some(paint),
            2.0 * DOT,
        )
    }

    /// One path for the lines and arcs, and a dot of so many units for each marker.
    fn layer(
        &self,
        shape: &shape::Shape,
        stroke: Option<Stroke>,
        marks: Option<Paint>,
        dot: f64,
    ) -> Vec<Shape> {
        let path =
            stroke.map(|_| self.view.curves(shape).into_iter().flatten().collect()).unwrap_or_default();
        let dots = marks.into_iter().flat_map(|paint| {
            shape.markers().map(move |marker| {
                let centre = self.to_canvas
                    * Point::from(<(f64, f64)>::from(self.view.point(marker.point(0.0).into())));
                Shape {
                    geometry: Geometry::Circle(Circle::new(centre, dot * self.unit)),
                    style: Style::filled(paint),
                }
            })
        });
        self.stroked(path, stroke).into_iter().chain(dots).collect()
    }

    fn stroked(&self, path: BezPath, stroke: Option<Stroke>) -> Option<Shape> {
        let style = Style { fill: None, stroke, crisp: false };
        (stroke.is_some() && !path.is_empty())
            .then(|| Shape { geometry: Geometry::Path(Box::new(self.to_canvas * path)), style })
    }
}
