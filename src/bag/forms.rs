//! Draws one form of a bag derivation: the cells and variables after so many steps.

use std::collections::BTreeSet;

use kurbo::{Affine, Point, Rect, Shape as _, Size};

use super::derivation::Derivation;
use crate::answer::Cell;
use crate::draw::{Cap, Font, Geometry, Grid, MARKER, MATCHED, Paint, Shape, Stroke, Style, caption};

/// Sets the mark off from cells of any colour.
const HALO: Paint = Paint { rgb: [255; 3], alpha: 1.0 };
/// A canvas has room for this many cells each way, so that the first few are not huge.
const LEAST_SIDE: f64 = 4.0;

/// The shapes of the form after so many steps, and the bounds of all the derivation's forms.
pub(super) fn after(steps: usize, derivation: &Derivation<'_>, grid: &Grid<'_>) -> (Vec<Shape>, Rect) {
    let taken = &derivation.steps[..steps.min(derivation.steps.len())];
    let mut variables: BTreeSet<_> = derivation.start.iter().copied().collect();
    for step in taken {
        variables.remove(&step.rewritten);
        variables.extend(&step.variables);
    }
    let cells: BTreeSet<_> = taken.iter().flat_map(|step| &step.terminals).copied().collect();
    let mut shapes = grid.shapes(&Vec::from_iter(cells));
    shapes.extend(variables.iter().flat_map(|cell| marker(cell, grid)));

    let placed = derivation.steps.iter().flat_map(|step| step.terminals.iter().chain(&step.variables));
    let extent = placed.chain(&derivation.start).map(square).reduce(|a, b| a.union(b)).unwrap_or_default();
    let size = Size::new(extent.width().max(LEAST_SIDE), extent.height().max(LEAST_SIDE));
    let pen = size.max_side().max(6.0) / 80.0;
    let scale = grid.to_canvas().determinant().abs().sqrt();
    if let Some(step) = taken.last() {
        shapes.extend([(HALO, 2.0 * pen), (MATCHED, pen)].map(|(paint, width)| Shape {
            geometry: Geometry::Path(Box::new(grid.to_canvas() * square(&step.rewritten).to_path(0.0))),
            style: Style {
                fill: None,
                stroke: Some(Stroke { paint, width: width * scale, cap: Cap::Round }),
                crisp: false,
            },
        }));
    }
    let bounds = Rect::from_center_size(extent.center(), size).inflate(pen, pen);
    (shapes, grid.to_canvas().transform_rect_bbox(bounds))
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

/// The area of a cell.
pub(super) fn square(cell: &Cell<'_>) -> Rect {
    Rect::from_origin_size((cell.x as f64, cell.y as f64), (1.0, 1.0))
}

/// A line of text whose middle is at `baseline` in the plane of the cells.
pub(super) fn label(content: String, baseline: Point, size: f64, paint: Paint, grid: &Grid<'_>) -> Shape {
    caption(&content, grid.to_canvas() * Affine::translate(baseline.to_vec2()) * Affine::FLIP_Y, size, paint)
}
