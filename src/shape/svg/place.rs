//! Units, viewports and transforms.

use glam::{DAffine2, DVec2};
use roxmltree::Node;
use svgtypes::{Align, AspectRatio, Length, LengthUnit, TransformListParser, TransformListToken, ViewBox};

use super::style::Declared;
use crate::shape::tolerance::last_place;

/// What is wrong with an element, after "this `rect` has".
pub(super) type Read<T> = Result<T, String>;

/// The coordinate system that an element is in.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub to_drawing: DAffine2,
    /// The size that percentages refer to, if there is one.
    pub viewport: Option<DVec2>,
    /// The share by which rounded matrices may misplace a point.
    pub skew: f64,
    /// What `to_drawing` was after the last of those.
    pub after_rounded: DAffine2,
}

impl Place {
    pub const ROOT: Self =
        Self { to_drawing: DAffine2::IDENTITY, viewport: None, skew: 0.0, after_rounded: DAffine2::IDENTITY };

    pub fn then(self, inner: DAffine2) -> Self {
        Self { to_drawing: self.to_drawing * inner, ..self }
    }

    /// An attribute's length in user units, if it is given.
    pub fn length(&self, node: Node<'_, '_>, name: &str) -> Read<Option<f64>> {
        let Some(text) = node.attribute(name).map(str::trim).filter(|&text| text != "auto") else {
            return Ok(None);
        };
        let length: Length = text.parse().map_err(|_| format!("a `{name}` that is no length"))?;
        let extent = |size: DVec2| match name {
            "r" => size.length() / std::f64::consts::SQRT_2,
            _ if name.contains('x') || name == "width" => size.x,
            _ => size.y,
        };
        let pixels = pixels(length, self.viewport.map(extent));
        pixels.map(Some).ok_or_else(|| {
            format!("a percentage in `{name}`, and the drawing has no size for it to refer to")
        })
    }

    pub fn point(&self, node: Node<'_, '_>, x: &str, y: &str) -> Read<DVec2> {
        Ok(DVec2::new(self.length(node, x)?.unwrap_or(0.0), self.length(node, y)?.unwrap_or(0.0)))
    }

    /// Inside an element's own `transform`.
    pub fn transformed(mut self, declared: &Declared<'_>) -> Read<Self> {
        let Some(text) = declared.get("transform").filter(|&text| text != "none") else { return Ok(self) };
        let origin = self.transform_origin(declared)?;
        self = self.then(DAffine2::from_translation(origin));
        // As a CSS property, it has units.
        for token in TransformListParser::from(text.replace("px", "").replace("deg", "").as_str()) {
            let shear = |degrees: f64| libm::tan(degrees.to_radians());
            let mut skew = 0.0;
            self = self.then(
                match token.map_err(|error| format!("a `transform` that cannot be read: {error}"))? {
                    TransformListToken::Matrix { a, b, c, d, e, f } => {
                        let units = [a, b, c, d].into_iter().filter_map(|entry| last_place(entry, 3));
                        let unit = units.reduce(f64::min).filter(|_| b != 0.0 || c != 0.0).unwrap_or(0.0);
                        skew = unit / libm::hypot(a, b);
                        DAffine2::from_cols_array(&[a, b, c, d, e, f])
                    }
                    TransformListToken::Translate { tx, ty } => {
                        DAffine2::from_translation(DVec2::new(tx, ty))
                    }
                    TransformListToken::Scale { sx, sy } => DAffine2::from_scale(DVec2::new(sx, sy)),
                    TransformListToken::Rotate { angle } => DAffine2::from_angle(angle.to_radians()),
                    TransformListToken::SkewX { angle } => {
                        DAffine2::from_cols(DVec2::X, DVec2::new(shear(angle), 1.0), DVec2::ZERO)
                    }
                    TransformListToken::SkewY { angle } => {
                        DAffine2::from_cols(DVec2::new(1.0, shear(angle)), DVec2::Y, DVec2::ZERO)
                    }
                },
            );
            if skew > 0.0 {
                (self.skew, self.after_rounded) = (self.skew + skew, self.to_drawing);
            }
        }
        Ok(self.then(DAffine2::from_translation(-origin)))
    }

    fn transform_origin(&self, declared: &Declared<'_>) -> Read<DVec2> {
        if declared.get("transform-box").is_some_and(|value| value != "view-box") {
            return Err("a `transform-box`, which is not supported".to_owned());
        }
        let Some(text) = declared.get("transform-origin") else { return Ok(DVec2::ZERO) };
        let origin = text.parse::<svgtypes::TransformOrigin>().ok().and_then(|origin| {
            let x = pixels(origin.x_offset, self.viewport.map(|size| size.x))?;
            Some(DVec2::new(x, pixels(origin.y_offset, self.viewport.map(|size| size.y))?))
        });
        origin.ok_or_else(|| "a `transform-origin` that cannot be read".to_owned())
    }

    /// Inside an `svg` or a `symbol`. The `use` that shows it may give its size.
    pub fn viewport(self, node: Node<'_, '_>, user: Option<Node<'_, '_>>) -> Read<Self> {
        let is_root = node.parent_element().is_none();
        let side = |name: &str| {
            let owner = user.filter(|user| user.has_attribute(name)).unwrap_or(node);
            if is_root { Ok(self.length(owner, name).ok().flatten()) } else { self.length(owner, name) }
        };
        let width = side("width")?.or(self.viewport.map(|size| size.x));
        let height = side("height")?.or(self.viewport.map(|size| size.y));
        let corner = if is_root { DVec2::ZERO } else { self.point(node, "x", "y")? };
        let moved = self.then(DAffine2::from_translation(corner));
        let Some(view) = node.attribute("viewBox").and_then(|text| text.parse::<ViewBox>().ok()) else {
            return Ok(Self { viewport: width.zip(height).map(DVec2::from), ..moved });
        };
        let (low, shown) = (DVec2::new(view.x, view.y), DVec2::new(view.w, view.h));
        let (across, down) = (width.map(|width| width / view.w), height.map(|height| height / view.h));
        let stretch = DVec2::new(across.or(down).unwrap_or(1.0), down.or(across).unwrap_or(1.0));
        let ratio: AspectRatio =
            node.attribute("preserveAspectRatio").and_then(|text| text.parse().ok()).unwrap_or_default();
        let scale = match ratio.align {
            Align::None => stretch,
            _ => DVec2::splat(if ratio.slice { stretch.max_element() } else { stretch.min_element() }),
        };
        // The outermost view only frames the drawing, which keeps its own origin.
        let shift = if is_root {
            DVec2::ZERO
        } else {
            (stretch - scale) * shown * alignment(ratio.align) - low * scale
        };
        Ok(Self {
            viewport: Some(shown),
            ..moved.then(DAffine2::from_scale_angle_translation(scale, 0.0, shift))
        })
    }
}

/// How much of the spare room comes before the view.
fn alignment(align: Align) -> DVec2 {
    use Align::*;
    let rows =
        [[XMinYMin, XMidYMin, XMaxYMin], [XMinYMid, XMidYMid, XMaxYMid], [XMinYMax, XMidYMax, XMaxYMax]];
    let at = rows.as_flattened().iter().position(|&known| known == align).unwrap_or(0);
    DVec2::new((at % 3) as f64, (at / 3) as f64) / 2.0
}

fn pixels(length: Length, whole: Option<f64>) -> Option<f64> {
    let unit = match length.unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::In => 96.0,
        LengthUnit::Cm => 96.0 / 2.54,
        LengthUnit::Mm => 96.0 / 25.4,
        LengthUnit::Pt => 96.0 / 72.0,
        LengthUnit::Pc | LengthUnit::Em => 16.0,
        LengthUnit::Ex => 8.0,
        LengthUnit::Percent => whole? / 100.0,
    };
    Some(length.number * unit)
}
