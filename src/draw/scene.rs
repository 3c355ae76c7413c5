//! A picture with all transforms and inheritance resolved: what is left is only to paint.

use std::ops::Range;

use kurbo::{Affine, BezPath, Circle, Point, Rect, Shape as _, Size};

use super::fonts::Font;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Paint {
    pub rgb: [u8; 3],
    pub alpha: f32,
}

impl Paint {
    pub const BLACK: Self = Self { rgb: [0; 3], alpha: 1.0 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cap {
    Round,
    Butt,
    Square,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stroke {
    pub paint: Paint,
    pub width: f64,
    pub cap: Cap,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Style {
    pub fill: Option<Paint>,
    pub stroke: Option<Stroke>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug)]
pub(super) struct Text {
    pub content: String,
    pub size: f64,
    pub anchor: Anchor,
    pub font: Font,
    /// From the text's own coordinates, whose origin is on its baseline.
    pub transform: Affine,
}

#[derive(Debug)]
pub(super) enum Geometry {
    /// A run of [`Scene::points`].
    Polygon(Range<usize>),
    Polyline(Range<usize>),
    Rect(Rect),
    Circle(Circle),
    Path(Box<BezPath>),
    Text(Box<Text>),
}

#[derive(Debug)]
pub(super) struct Shape {
    pub geometry: Geometry,
    pub style: Style,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Background {
    /// Nothing in SVG, and white in PNG.
    #[default]
    Paper,
    Clear,
    Painted(Paint),
}

#[derive(Debug, Default)]
pub(super) struct Scene {
    pub shapes: Vec<Shape>,
    pub points: Vec<Point>,
    pub canvas: Rect,
    pub display: Size,
    pub background: Background,
}

impl Scene {
    pub fn bounds(&self, geometry: &Geometry) -> Option<Rect> {
        match geometry {
            Geometry::Polygon(run) | Geometry::Polyline(run) => {
                let (first, others) = self.points[run.clone()].split_first()?;
                Some(
                    others
                        .iter()
                        .fold(Rect::from_points(*first, *first), |bounds, &point| bounds.union_pt(point)),
                )
            }
            Geometry::Rect(rect) => Some(*rect),
            Geometry::Circle(circle) => Some(circle.bounding_box()),
            Geometry::Path(path) => path.segments().next().map(|_| path.bounding_box()),
            Geometry::Text(text) => Some(text.transform.transform_rect_bbox(text.bounds())),
        }
    }

    /// The outline of anything but text, with curves true to `tolerance`.
    pub fn outline(&self, geometry: &Geometry, tolerance: f64) -> BezPath {
        match geometry {
            Geometry::Polygon(run) | Geometry::Polyline(run) => {
                let mut path = BezPath::with_capacity(run.len() + 1);
                for (at, &point) in self.points[run.clone()].iter().enumerate() {
                    if at == 0 { path.move_to(point) } else { path.line_to(point) }
                }
                if matches!(geometry, Geometry::Polygon(_)) && !run.is_empty() {
                    path.close_path();
                }
                path
            }
            Geometry::Rect(rect) => rect.to_path(tolerance),
            Geometry::Circle(circle) => circle.to_path(tolerance.max(circle.radius * 1e-9)),
            Geometry::Path(path) => (**path).clone(),
            Geometry::Text(_) => BezPath::new(),
        }
    }
}

impl Text {
    fn bounds(&self) -> Rect {
        let width = self.font.advance(&self.content) * self.size;
        let left = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -width / 2.0,
            Anchor::End => -width,
        };
        Rect::new(left, -0.93 * self.size, left + width, 0.24 * self.size)
    }
}
