//! Strokes as a text or a file gives them, before it is known how exact they are.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use glam::{DAffine2, DMat2, DVec2, DVec3};
use svgtypes::{PathParser, PathSegment};

use super::index::Bounds;
use super::tolerance::{Rounding, Tolerance};
use super::{Element, Figures, Shape};

/// The share of its radius by which the usual cubic strays from a quarter circle, and a little more.
const CUBIC_ERROR: f64 = 4e-4;

/// In the coordinates of the whole drawing.
#[derive(Clone, Copy)]
pub(super) enum Stroke {
    Line(DVec2, DVec2),
    /// `axes` takes the unit circle to the ellipse.
    Ellipse {
        centre: DVec2,
        axes: DMat2,
    },
    Arc {
        from: DVec2,
        to: DVec2,
        axes: DMat2,
        is_large: bool,
        sweeps: bool,
    },
    Cubic([DVec2; 4]),
    Exact(Element),
}

/// A stroke that is no line or circular arc: where it is written, and what it is instead.
pub(super) type Refusal = (Range<usize>, String);

#[derive(Default)]
pub(super) struct Sketch {
    /// Each with its figure's number.
    strokes: Vec<(Stroke, usize)>,
    /// By figure: where it is written.
    places: Vec<Range<usize>>,
    pub rounding: Rounding,
}

impl Sketch {
    pub fn len(&self) -> usize {
        self.strokes.len()
    }

    pub fn begin_figure(&mut self, place: Range<usize>) {
        self.places.push(place);
    }

    pub fn add(&mut self, stroke: Stroke) {
        self.strokes.push((stroke, self.places.len() - 1));
    }

    /// How far from a point the strokes reach, from the `first` on.
    pub fn reach_from(&self, first: usize, point: DVec2) -> f64 {
        let elements =
            self.strokes[first..].iter().filter_map(|(stroke, _)| stroke.element(f64::MAX, 0.0).ok()?);
        elements
            .flat_map(|element| element.samples())
            .map(|sample| sample.truncate().distance(point))
            .fold(0.0, f64::max)
    }

    /// Adds SVG path data, each subpath as a figure.
    pub fn path(
        &mut self,
        data: &str,
        to_drawing: DAffine2,
        place: Range<usize>,
    ) -> Result<(), svgtypes::Error> {
        let (mut start, mut at, mut run) = (DVec2::ZERO, DVec2::ZERO, 0);
        // The last control point, if the last segment was a cubic or a quadratic.
        let (mut cubic_handle, mut quadratic_handle) = (None, None);
        let placed = |point: DVec2| to_drawing.transform_point2(point);
        let scale = stretches(to_drawing.matrix2).0;
        for segment in PathParser::from(data) {
            let segment = segment?;
            let origin = if segment.is_abs() { DVec2::ZERO } else { at };
            run = if segment.is_abs() { 0 } else { run + 1 };
            self.rounding.note_relative_run(run);
            let mut point = |x: f64, y: f64| {
                self.rounding.note(&[x, y], scale);
                origin + DVec2::new(x, y)
            };
            let mirrored = |handle: Option<DVec2>| handle.map_or(at, |handle| 2.0 * at - handle);
            let (after_cubic, after_quadratic) =
                (mirrored(cubic_handle.take()), mirrored(quadratic_handle.take()));
            let line = |to: DVec2| (Stroke::Line(placed(at), placed(to)), to);
            let mut cubic = |first: DVec2, second: DVec2, to: DVec2| {
                cubic_handle = Some(second);
                (Stroke::Cubic([at, first, second, to].map(placed)), to)
            };
            let mut quadratic = |handle: DVec2, to: DVec2| {
                quadratic_handle = Some(handle);
                (
                    Stroke::Cubic(
                        [at, at.lerp(handle, 2.0 / 3.0), to.lerp(handle, 2.0 / 3.0), to].map(placed),
                    ),
                    to,
                )
            };
            let (stroke, to) = match segment {
                PathSegment::MoveTo { x, y, .. } => {
                    at = point(x, y);
                    start = at;
                    self.begin_figure(place.clone());
                    continue;
                }
                PathSegment::LineTo { x, y, .. } => line(point(x, y)),
                PathSegment::HorizontalLineTo { x, .. } => line(point(x, 0.0).with_y(at.y)),
                PathSegment::VerticalLineTo { y, .. } => line(point(0.0, y).with_x(at.x)),
                PathSegment::ClosePath { .. } => line(start),
                PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => {
                    cubic(point(x1, y1), point(x2, y2), point(x, y))
                }
                PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => {
                    cubic(after_cubic, point(x2, y2), point(x, y))
                }
                PathSegment::Quadratic { x1, y1, x, y, .. } => quadratic(point(x1, y1), point(x, y)),
                PathSegment::SmoothQuadratic { x, y, .. } => quadratic(after_quadratic, point(x, y)),
                PathSegment::EllipticalArc { rx, ry, x, y, .. } if rx == 0.0 || ry == 0.0 => {
                    line(point(x, y))
                }
                PathSegment::EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                    let to = point(x, y);
                    point(rx, ry);
                    let axes =
                        DMat2::from_scale_angle(DVec2::new(rx, ry).abs(), x_axis_rotation.to_radians());
                    let axes = to_drawing.matrix2 * axes;
                    (
                        Stroke::Arc {
                            from: placed(at),
                            to: placed(to),
                            axes,
                            is_large: large_arc,
                            sweeps: sweep,
                        },
                        to,
                    )
                }
            };
            self.add(stroke);
            at = to;
        }
        Ok(())
    }

    /// The shape, with the `asked` tolerance, or else at least `least` and enough for its rounding.
    pub fn finish(mut self, asked: Option<f64>, least: f64) -> Result<Figures, Vec<Refusal>> {
        let mut error = self.rounding.error();
        let rough = self
            .strokes
            .iter()
            .filter_map(|(stroke, _)| Some((stroke, stroke.element(f64::MAX, error).ok()??)));
        let (mut bounds, mut magnified) = (None, error);
        for (stroke, element) in rough {
            let extent = stroke.bounds(&element);
            bounds = Some(bounds.map_or(extent, |all: Bounds| all.union(extent)));
            magnified = magnified.max(stroke.error(&element, error));
        }
        let tolerance = match (bounds, asked) {
            (None, _) => Tolerance::NONE,
            (Some(bounds), Some(fraction)) => Tolerance::relative(fraction, bounds),
            (Some(bounds), None) => Tolerance::covering(magnified, least, bounds),
        };
        error = if asked.is_some() { tolerance.distance } else { error.min(tolerance.distance) };
        let (mut figures, mut refusals) = (vec![Vec::new(); self.places.len()], Vec::new());
        for (stroke, figure) in &self.strokes {
            match stroke.element(tolerance.distance, error) {
                Ok(element) => figures[*figure].extend(element),
                Err(what) => refusals.push((self.places[*figure].clone(), what)),
            }
        }
        refusals.dedup_by(|a, b| a.0 == b.0);
        figures.retain(|figure| !figure.is_empty());
        if !refusals.is_empty() {
            return Err(refusals);
        }
        Ok(Figures::new(Shape::joining(&figures.concat(), tolerance), figures))
    }
}

impl Stroke {
    /// Nothing, for a stroke without length. `error` is what rounding may have done to its numbers.
    fn element(&self, tolerance: f64, error: f64) -> Result<Option<Element>, String> {
        let radius_of = |axes: DMat2, least: f64| {
            let (long, short) = stretches(axes);
            let is_round = (long - short) * (least / long).max(1.0) <= 2.0 * tolerance;
            let refusal = || format!("an ellipse with the radii {} and {}", long as f32, short as f32);
            is_round.then_some((long + short) / 2.0).ok_or_else(refusal)
        };
        let element = match *self {
            Self::Exact(element) => Some(element),
            Self::Line(from, to) | Self::Arc { from, to, .. } if from == to => return Ok(None),
            Self::Cubic(points) if points.iter().all(|&point| point == points[0]) => return Ok(None),
            Self::Line(from, to) => Element::between(from.extend(0.0), to.extend(0.0)),
            Self::Ellipse { centre, axes } => {
                Element::around(centre.extend(0.0), radius_of(axes, 0.0)?, [DVec3::X, DVec3::Y], TAU)
            }
            Self::Arc { from, to, axes, is_large, sweeps } => {
                let half = from.distance(to) / 2.0;
                let radius = radius_of(axes, half)?;
                // A radius that is rounded up would put a semicircle's centre far off its chord.
                let is_half = radius - half <= (error / 2.0).max(1e-7 * radius);
                let small = if is_half { PI } else { 2.0 * libm::asin(half / radius) };
                let sign = if sweeps == (axes.determinant() > 0.0) { 1.0 } else { -1.0 };
                bent(from, to, sign * if is_large { TAU - small } else { small })
            }
            Self::Cubic(points) => return cubic(points, tolerance),
        };
        element.map(Some).ok_or_else(|| "a coordinate beyond the limit of 10^60".to_owned())
    }

    fn bounds(&self, element: &Element) -> Bounds {
        match *self {
            Self::Cubic(points) => element.bounds().with(bezier(points, 0.5)),
            _ => element.bounds(),
        }
    }

    /// How far its element may be off, if its numbers are off by `error`.
    fn error(&self, element: &Element, error: f64) -> f64 {
        match (*self, element.radius()) {
            (Self::Arc { .. }, Some(radius)) => {
                // An arc is given by its chord, which says little near a half or a whole turn.
                let (sin, cos) = libm::sincos(element.length() / radius / 2.0);
                let magnifier = if cos < -0.5 {
                    1.0 / sin
                } else if cos.abs() < 1e-12 {
                    1.0
                } else {
                    1.0 / cos.abs()
                };
                error * (magnifier / 2.0).clamp(1.0, 8.0)
            }
            (Self::Cubic(points), _)
                if cubic(points, error).is_ok_and(|arc| arc.is_some_and(|arc| !arc.is_line())) =>
            {
                error + 2.0 * CUBIC_ERROR * element.length()
            }
            _ => error,
        }
    }
}

/// The arc between two points that turns by `sweep`, from x towards y.
fn bent(from: DVec2, to: DVec2, sweep: f64) -> Option<Element> {
    let (sin, cos) = libm::sincos(sweep / 2.0);
    let rise = if sweep.abs() == PI { 0.0 } else { cos / sin };
    let spoke = (from - to) / 2.0 - (to - from).perp() * rise / 2.0;
    let u = spoke.try_normalize()?;
    let axes = [u, sweep.signum() * u.perp()].map(|axis| axis.extend(0.0));
    Element::around((from - spoke).extend(0.0), spoke.length(), axes, sweep.abs())
}

fn bezier([a, b, c, d]: [DVec2; 4], t: f64) -> DVec3 {
    let (ab, bc, cd) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
    ab.lerp(bc, t).lerp(bc.lerp(cd, t), t).extend(0.0)
}

/// The line or arc that a cubic stands for. Its tangents tell the arc better than its points do,
/// since programs differ in how long they make the handles.
fn cubic(points: [DVec2; 4], tolerance: f64) -> Result<Option<Element>, String> {
    let [from, first, second, to] = points;
    let samples = || (1..12).map(|at| bezier(points, f64::from(at) / 12.0));
    let misfit = |element: &Element| samples().map(|point| element.distance(point)).fold(0.0, f64::max);
    let line = Element::between(from.extend(0.0), to.extend(0.0));
    let straightness = line.map_or(from.distance(first).max(from.distance(second)), |line| misfit(&line));
    let angle = |a: DVec2, b: DVec2| libm::atan2(a.perp_dot(b), a.dot(b));
    let sweep = angle(first - from, to - from) + angle(to - from, to - second);
    let arc = bent(from, to, sweep).map(|arc| (arc, misfit(&arc)));
    // A short piece of a circle is nearly straight too, but it is rounder still.
    let is_rounder = sweep.abs() > 0.02 && arc.is_some_and(|(_, misfit)| misfit < straightness / 8.0);
    if straightness <= tolerance && !is_rounder {
        return Ok(line);
    }
    let allowed = CUBIC_ERROR * (sweep.abs() / FRAC_PI_2).clamp(1.0, 1.4).powi(6);
    match arc {
        Some((arc, misfit))
            if misfit <= tolerance + allowed * arc.length().min(arc.radius().unwrap_or(0.0)) =>
        {
            Ok(Some(arc))
        }
        _ => {
            let [from, to] = [from, to].map(|point| format!("{},{}", point.x as f32, point.y as f32));
            Err(format!("a curve from {from} to {to} that is no circular arc"))
        }
    }
}

/// The most and the least that a matrix stretches by.
pub(super) fn stretches(matrix: DMat2) -> (f64, f64) {
    let [a, b, c, d] = matrix.to_cols_array();
    let (turning, flipping) = (libm::hypot(a + d, b - c) / 2.0, libm::hypot(a - d, b + c) / 2.0);
    (turning + flipping, (turning - flipping).abs())
}
