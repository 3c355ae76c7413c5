//! Animation: which shapes of a scene are seen in which frames.

use std::collections::BTreeMap;

use kurbo::{Affine, Point, Rect, Shape as _};

use super::fonts::Font;
use super::grid::Grid;
use super::scene::{Anchor, Geometry, Paint, Shape, Style, Text};
use crate::bag::{Cell, Derivation};

/// Longer derivations show several steps a frame.
pub(super) const MAX_FRAMES: usize = 150;

pub(super) const MARKER: Paint = Paint { rgb: [200, 68, 46], alpha: 1.0 };
pub(super) const CAPTION: Paint = Paint { rgb: [120, 116, 108], alpha: 1.0 };

/// A shape is seen from one frame until before another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Life {
    pub from: usize,
    pub until: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Film {
    /// The frame with the finished picture.
    pub last: usize,
    /// By shape.
    pub lives: Vec<Life>,
}

impl Film {
    /// The shapes appear one after another.
    pub fn of_shapes(count: usize) -> Self {
        let last = count.saturating_sub(1).min(MAX_FRAMES);
        Self {
            last,
            lives: (0..count).map(|at| Life { from: at * (last + 1) / count, until: None }).collect(),
        }
    }

    /// The forms of a derivation, with their variables and a caption, and in the last frame the
    /// `finished` shapes. Returns the shapes to add after those.
    pub fn of_derivation(
        derivation: &Derivation<'_>,
        grid: &Grid<'_>,
        finished: usize,
    ) -> (Self, Vec<Shape>) {
        let stride = derivation.steps.len().div_ceil(MAX_FRAMES).max(1);
        let last = derivation.steps.len().div_ceil(stride);
        let mut film = Self { last, lives: vec![Life { from: last, until: None }; finished] };
        let mut shapes = Vec::new();
        let mut add = |more: Vec<Shape>, from: usize, until: Option<usize>| {
            film.lives.extend(more.iter().map(|_| Life { from, until }));
            shapes.extend(more);
        };
        let all = derivation.steps.iter().flat_map(|step| step.terminals.iter().chain([&step.rewritten]));
        let extent = all.map(square).reduce(|a, b| a.union(b)).unwrap_or_default();

        let mut born: BTreeMap<Cell<'_>, usize> = derivation.start.iter().map(|&cell| (cell, 0)).collect();
        let mut markers = Vec::new();
        for (frame, steps) in (1..).zip(derivation.steps.chunks(stride)) {
            for step in steps {
                markers.extend(
                    born.remove(&step.rewritten)
                        .filter(|&from| from < frame)
                        .map(|from| (from, frame, step.rewritten)),
                );
                for &cell in &step.variables {
                    born.entry(cell).or_insert(frame);
                }
            }
            if frame < last {
                let mut cells: Vec<_> =
                    steps.iter().flat_map(|step| step.terminals.iter().copied()).collect();
                cells.sort_unstable();
                let crisp = |shape: Shape| Shape {
                    style: Style { crisp: shape.style.crisp || is_upright(&shape), ..shape.style },
                    ..shape
                };
                add(grid.shapes(&cells).into_iter().map(crisp).collect(), frame, Some(last));
            }
            let (step, number) = (&steps[steps.len() - 1], (frame - 1) * stride + steps.len());
            let bag = Some(step.bag_after())
                .filter(|bag| bag != "()")
                .map(|bag| format!(", bag {bag}"))
                .unwrap_or_default();
            let size = extent.size().max_side().max(4.0) / 22.0;
            let caption = label(
                format!("step {number}: rule {}{bag}", step.rule),
                Point::new(extent.center().x, extent.y0 - 2.0 * size),
                size,
                CAPTION,
                grid,
            );
            add(vec![caption], frame, (frame < last).then_some(frame + 1));
        }
        for (from, until, cell) in markers {
            add(marker(&cell, grid).into(), from, Some(until));
        }
        (film, shapes)
    }
}

/// A variable: its name on a tile.
pub(super) fn marker(cell: &Cell<'_>, grid: &Grid<'_>) -> [Shape; 2] {
    let back = Geometry::Path(Box::new(grid.to_canvas() * square(cell).inset(-0.06).to_path(0.0)));
    let back = Shape { geometry: back, style: Style::filled(MARKER) };
    let size = 0.62 / Font::Sans.advance(cell.label).max(1.0);
    let name = label(
        cell.label.to_owned(),
        square(cell).center() - (0.0, 0.36 * size),
        size,
        Paint { rgb: [255; 3], alpha: 1.0 },
        grid,
    );
    [back, name]
}

pub(super) fn square(cell: &Cell<'_>) -> Rect {
    Rect::from_origin_size((cell.x as f64, cell.y as f64), (1.0, 1.0))
}

/// The pieces of a growing area are separate shapes, and would show seams if they were smoothed.
fn is_upright(shape: &Shape) -> bool {
    let Geometry::Path(path) = &shape.geometry else { return false };
    shape.style.stroke.is_none()
        && path.segments().all(|segment| {
            segment.as_line().is_some_and(|line| line.p0.x == line.p1.x || line.p0.y == line.p1.y)
        })
}

/// Fonts are hinted for sizes of about this many units, so text is set at it and then scaled.
const TYPE_SIZE: f64 = 16.0;

fn label(content: String, baseline: Point, size: f64, paint: Paint, grid: &Grid<'_>) -> Shape {
    caption(&content, grid.to_canvas() * Affine::translate(baseline.to_vec2()) * Affine::FLIP_Y, size, paint)
}

/// A line of text whose middle is at the origin of `place`.
pub(super) fn caption(content: &str, place: Affine, size: f64, paint: Paint) -> Shape {
    let transform = place * Affine::scale(size / TYPE_SIZE);
    let text = Text::new(content, TYPE_SIZE, Anchor::Middle, Font::Sans, transform);
    Shape { geometry: Geometry::Text(Box::new(text)), style: Style::filled(paint) }
}
