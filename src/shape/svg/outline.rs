//! The strokes of SVG's basic shapes.

use std::ops::Range;

use glam::{DMat2, DVec2};
use roxmltree::Node;
use svgtypes::{Length, NumberListParser};

use super::place::{Place, Read};
use crate::shape::Element;
use crate::shape::sketch::Sketch;
use crate::shape::stroke::{Stroke, stretches};

pub(super) const SHAPES: [&str; 7] = ["path", "line", "polyline", "polygon", "rect", "circle", "ellipse"];
const LENGTHS: [&str; 13] =
    ["x", "y", "x1", "y1", "x2", "y2", "cx", "cy", "r", "rx", "ry", "width", "height"];

/// Adds one of the [`SHAPES`], which is `written` there.
pub(super) fn add(sketch: &mut Sketch, node: Node<'_, '_>, place: &Place, written: Range<usize>) -> Read<()> {
    let (name, to_drawing) = (node.tag_name().name(), place.to_drawing);
    if name == "path" {
        let data = node.attribute("d").filter(|data| data.trim() != "none").unwrap_or_default();
        return sketch
            .path(data, to_drawing, written)
            .map_err(|error| format!("path data that cannot be read: {error}"));
    }
    let scale = stretches(to_drawing.matrix2).0;
    for name in LENGTHS {
        if let Some((length, pixels)) =
            node.attribute(name).and_then(|text| text.parse::<Length>().ok()).zip(place.length(node, name)?)
        {
            sketch.rounding.note(&[length.number], scale * pixels / length.number);
        }
    }
    sketch.begin_figure(written);
    let placed = |point: DVec2| to_drawing.transform_point2(point);
    let size = |name: &str| match place.length(node, name)? {
        Some(..0.0) => Err(format!("a negative `{name}`")),
        length => Ok(length),
    };
    let radii = || {
        let (x, y) = if name == "circle" { (size("r")?, None) } else { (size("rx")?, size("ry")?) };
        Ok::<_, String>(DVec2::new(x.or(y).unwrap_or(0.0), y.or(x).unwrap_or(0.0)))
    };
    let axes = |radii: DVec2| to_drawing.matrix2 * DMat2::from_diagonal(radii);
    match name {
        "line" => sketch.add(Stroke::Line(
            placed(place.point(node, "x1", "y1")?),
            placed(place.point(node, "x2", "y2")?),
        )),
        "circle" | "ellipse" if radii()?.min_element() == 0.0 => {}
        "circle" | "ellipse" => {
            let centre = placed(place.point(node, "cx", "cy")?);
            let marker = marker_label(node).map(|label| {
                Element::marker(label, centre.extend(0.0).into())
                    .ok_or("a marker's label that is not a word of up to 48 letters")
            });
            sketch.add(
                marker.transpose()?.map_or(Stroke::Ellipse { centre, axes: axes(radii()?) }, Stroke::Exact),
            );
        }
        "rect" => {
            let extent = DVec2::new(size("width")?.unwrap_or(0.0), size("height")?.unwrap_or(0.0));
            let (low, radii) = (place.point(node, "x", "y")?, radii()?.min(extent / 2.0));
            let radii = if radii.min_element() > 0.0 { radii } else { DVec2::ZERO };
            let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y, DVec2::ZERO];
            for side in corners.windows(2).filter(|_| extent.min_element() > 0.0) {
                let (along, corner) = (side[1] - side[0], low + side[1] * extent);
                let (from, to) = (placed(corner - along * radii), placed(corner + along.perp() * radii));
                sketch.add(Stroke::Line(placed(low + side[0] * extent + along * radii), from));
                sketch.add(Stroke::Arc { from, to, axes: axes(radii), is_large: false, sweeps: true });
            }
        }
        _ => {
            let numbers: Result<Vec<_>, _> =
                NumberListParser::from(node.attribute("points").unwrap_or_default().trim()).collect();
            let numbers = numbers
                .ok()
                .filter(|numbers| numbers.len() % 2 == 0)
                .ok_or("`points` that are not pairs of numbers")?;
            sketch.rounding.note(&numbers, scale);
            let mut points: Vec<_> = numbers.chunks(2).map(|pair| placed(DVec2::from_slice(pair))).collect();
            points.extend(points.first().copied().filter(|_| name == "polygon"));
            points.windows(2).for_each(|pair| sketch.add(Stroke::Line(pair[0], pair[1])));
        }
    }
    Ok(())
}

/// A circle is a marker if it is named `marker-LABEL`. Programs tell copies apart by what they append.
fn marker_label<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    let names =
        node.attributes().filter(|attribute| matches!(attribute.name(), "id" | "label" | "data-name"));
    let mut labels =
        names.filter_map(|name| name.value().strip_prefix("marker-")?.split(['-', '_', ' ']).next());
    node.attribute("data-marker").or_else(|| labels.next())
}
