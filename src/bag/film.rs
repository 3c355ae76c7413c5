//! A bag derivation as a film.

use std::collections::BTreeMap;

use kurbo::{Point, Shape as _};

use super::derivation::Derivation;
use super::forms::{label, marker, square};
use crate::answer::Cell;
use crate::draw::{CAPTION, Film, Geometry, Grid, Life, MAX_FRAMES, Shape, Style};
use crate::formalism::step_caption;

/// The forms of a derivation, with their variables and a caption, and in the last frame the
/// `finished` shapes. Returns the shapes to add after those.
pub(super) fn of(derivation: &Derivation<'_>, grid: &Grid<'_>, finished: usize) -> (Film, Vec<Shape>) {
    let stride = derivation.steps.len().div_ceil(MAX_FRAMES).max(1);
    let last = derivation.steps.len().div_ceil(stride);
    let mut film = Film { last, lives: vec![Life { from: last, until: None }; finished] };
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
            let mut cells: Vec<_> = steps.iter().flat_map(|step| step.terminals.iter().copied()).collect();
            cells.sort_unstable();
            let crisp = |shape: Shape| Shape {
                style: Style { crisp: shape.style.crisp || is_upright(&shape), ..shape.style },
                ..shape
            };
            add(grid.shapes(&cells).into_iter().map(crisp).collect(), frame, Some(last));
        }
        let (step, number) = (&steps[steps.len() - 1], (frame - 1) * stride + steps.len());
        let size = extent.size().max_side().max(4.0) / 22.0;
        let caption = label(
            step_caption(number, step.rule, &step.bag_after()),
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

/// Whether a shape is an area with only horizontal and vertical edges. The pieces of a growing area
/// are separate shapes, and would show seams if they were smoothed.
fn is_upright(shape: &Shape) -> bool {
    let Geometry::Path(path) = &shape.geometry else { return false };
    shape.style.stroke.is_none()
        && path.segments().all(|segment| {
            segment.as_line().is_some_and(|line| line.p0.x == line.p1.x || line.p0.y == line.p1.y)
        })
}
