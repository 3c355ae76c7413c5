//! Shapes on paper: the projection of space, path data, and OBJ.

use std::f64::consts::{PI, TAU};
use std::fmt::Write as _;

use glam::{DMat2, DVec2, DVec3};
use hashbrown::HashMap;
use kurbo::BezPath;

use super::element::Carrier;
use super::index::Bounds;
use super::writing::Digits;
use super::{Element, Shape};

/// OBJ has no arcs that programs read, so a circle has this many sides.
const SIDES: f64 = 72.0;
/// With this many cubics, a circle is true to seven digits.
const CUBICS: f64 = 12.0;

/// How a shape is laid on the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    Plan,
    /// A parallel projection from above with z up, at angles that keep the lines of a cubic grid apart.
    Oblique,
}

impl View {
    pub fn of<'a>(shapes: impl IntoIterator<Item = &'a Shape>) -> Self {
        if shapes.into_iter().all(Shape::is_flat) { Self::Plan } else { Self::Oblique }
    }

    pub fn point(self, point: DVec3) -> DVec2 {
        if self == Self::Plan {
            return point.truncate();
        }
        let turned = DVec2::from_angle(21f64.to_radians()).rotate(point.truncate());
        let (sin, cos) = libm::sincos(22f64.to_radians());
        DVec2::new(turned.x, sin * turned.y - cos * point.z)
    }

    /// The box around some shapes on the page.
    pub fn bounds<'a>(self, shapes: impl IntoIterator<Item = &'a Shape>) -> Bounds {
        let on_page = |element: &Element| match (self, element.radius()) {
            (Self::Plan, _) => element.bounds(),
            (_, radius) => {
                let points = divisions(element, if radius.is_some() { SIDES } else { 1.0 });
                let points = points.map(|point| Bounds::at(self.point(point).extend(0.0)));
                points.reduce(Bounds::union).unwrap_or(element.bounds())
            }
        };
        let all = shapes.into_iter().flat_map(Shape::elements).map(on_page);
        all.reduce(Bounds::union).unwrap_or(Bounds::at(DVec3::ZERO))
    }

    /// The lines and arcs that lie flat on the page, and the arcs that are yet to be projected.
    fn lay(self, shape: &Shape) -> (Vec<Element>, Vec<Element>) {
        let strokes = shape.in_reading_order().into_iter().filter(|element| !element.is_marker());
        if self == Self::Plan {
            return (strokes.collect(), Vec::new());
        }
        let (lines, arcs): (Vec<_>, Vec<_>) = strokes.partition(Element::is_line);
        let end = |line: &Element, end: f64| self.point(line.along(end)).extend(0.0);
        let flat: Vec<_> =
            lines.iter().filter_map(|line| Element::between(end(line, 0.0), end(line, 1.0))).collect();
        // Lines that are apart in space may overlap on the page.
        (shape.of_parts(&flat).in_reading_order(), arcs)
    }

    /// SVG path data with a subpath for each maximal line or arc on the page.
    pub(super) fn path_data(self, shape: &Shape, digits: Digits) -> String {
        let (flat, arcs) = self.lay(shape);
        let ellipses = arcs.iter().map(|arc| self.ellipse(arc, digits));
        flat.iter().map(|element| digits.subpath(element)).chain(ellipses).collect::<Vec<_>>().join(" ")
    }

    /// The same as lines and cubics.
    pub fn curves(self, shape: &Shape) -> Vec<BezPath> {
        let (flat, arcs) = self.lay(shape);
        flat.iter()
            .map(|element| Self::Plan.curve(element))
            .chain(arcs.iter().map(|arc| self.curve(arc)))
            .collect()
    }

    fn curve(self, element: &Element) -> BezPath {
        let on_page = |point: DVec3| <(f64, f64)>::from(self.point(point));
        let (points, mut path) = (Vec::from_iter(divisions(element, CUBICS)), BezPath::new());
        path.move_to(on_page(points[0]));
        for pair in points.windows(2) {
            let Some(radius) = element.radius() else {
                path.line_to(on_page(pair[1]));
                continue;
            };
            let reach = 4.0 / 3.0 * libm::tan(element.length() / radius / (points.len() - 1) as f64 / 4.0);
            let handle = |point: DVec3| reach * element.axis().cross(point - element.origin);
            path.curve_to(
                on_page(pair[0] + handle(pair[0])),
                on_page(pair[1] - handle(pair[1])),
                on_page(pair[1]),
            );
        }
        path
    }

    fn ellipse(self, arc: &Element, digits: Digits) -> String {
        let spoke = arc.along(0.0) - arc.origin;
        let axes = DMat2::from_cols(self.point(spoke), self.point(arc.axis().cross(spoke)));
        let (long, short) = super::stroke::stretches(axes);
        let spread = axes * axes.transpose();
        let tilt = libm::atan2(2.0 * spread.x_axis.y, spread.x_axis.x - spread.y_axis.y) * 90.0 / PI;
        let [long, short] = [long, short].map(|radius| digits.number(radius));
        let command = format!(" A{long} {short} {tilt:.6} 0 {} ", u8::from(axes.determinant() > 0.0));
        let points = divisions(arc, 4.0).map(|point| digits.point(self.point(point).extend(0.0), true));
        format!("M{}", points.collect::<Vec<_>>().join(&command))
    }
}

/// Evenly spaced points from end to end, with at least `sides` pieces to a whole turn.
fn divisions(element: &Element, sides: f64) -> impl Iterator<Item = DVec3> {
    let count = element
        .radius()
        .map_or(1.0, |radius| (element.length() / radius / TAU * sides - 1e-9).ceil().max(1.0));
    (0..=count as u32).map(move |at| element.along(f64::from(at) / count))
}

impl Shape {
    /// SVG path data with one subpath for each maximal line and arc. A shape that is not flat is projected.
    pub fn path_data(&self) -> String {
        View::of([self]).path_data(self, Digits::within(self.tolerance()))
    }

    /// The shape in Wavefront's OBJ format: a line `l` for each maximal element, and a point `p` for each
    /// marker. Arcs have a vertex every five degrees. OBJ's y points up, so it is the shape's z, and its z is y.
    pub fn to_obj(&self) -> String {
        let digits = Digits::within(self.tolerance());
        let (mut numbers, mut vertices, mut elements) = (HashMap::new(), String::new(), String::new());
        for element in self.in_reading_order() {
            elements += &element.label().map_or("l".to_owned(), |label| format!("g {label}\np"));
            for point in divisions(&element, SIDES).skip(element.is_marker().into()) {
                let next = numbers.len() + 1;
                let vertex = digits.point(DVec3::new(point.x, point.z, point.y), false);
                let number = numbers.entry(vertex).or_insert_with_key(|vertex| {
                    let _ = writeln!(vertices, "v {vertex}");
                    next
                });
                let _ = write!(elements, " {number}");
            }
            elements.push('\n');
        }
        vertices + &elements
    }

    /// The elements in an order and with directions that do not depend on how the shape came about.
    pub(super) fn in_reading_order(&self) -> Vec<Element> {
        let (corner, step) = (self.bounds().low, 61.7 * self.tolerance());
        let key = |point: DVec3| {
            let steps = ((point - corner) / step).round();
            [steps.z, steps.y, steps.x].map(|steps| steps as i64)
        };
        let forwards = |element: &Element| match element.carrier {
            Carrier::Circle { radius, .. } if element.is_closed() => {
                let axis = element.axis();
                let up = axis * axis.dot(DVec3::new(0.0013, 0.037, 1.0)).signum();
                Element::circle(element.origin.into(), radius, up.into()).unwrap_or(*element)
            }
            _ if key(element.along(0.0)) <= key(element.along(1.0)) => *element,
            Carrier::Circle { radius, u, v } => Element {
                carrier: Carrier::Circle { radius, u, v: -v },
                ..element.part(-element.end, -element.start)
            },
            _ => Element {
                carrier: Carrier::Line(-element.axis()),
                ..element.part(-element.end, -element.start)
            },
        };
        let mut elements: Vec<_> = self.elements().iter().map(forwards).collect();
        elements.sort_by_cached_key(|element| {
            (element.label().map(str::to_owned), [0.0, 1.0, 0.5].map(|fraction| key(element.along(fraction))))
        });
        elements
    }
}
