//! One form of a bag derivation: the cells and variables after so many steps.

use std::collections::BTreeSet;

use kurbo::{Rect, Shape as _, Size};

use super::film::{marker, square};
use super::grid::Grid;
use super::scene::{Cap, Geometry, Paint, Shape, Stroke, Style};
use crate::bag::Derivation;

/// What the last step matched.
pub(super) const MATCHED: Paint = Paint { rgb: [20, 115, 230], alpha: 1.0 };
/// Sets the mark off from cells of any colour.
const HALO: Paint = Paint { rgb: [255; 3], alpha: 1.0 };
/// A canvas has room for this many cells each way, so that the first few are not huge.
const LEAST_SIDE: f64 = 4.0;

/// The shapes of the form, and the bounds of all the derivation's forms.
pub(super) fn of_cells(derivation: &Derivation<'_>, grid: &Grid<'_>, steps: usize) -> (Vec<Shape>, Rect) {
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
