//! Writes shapes in the notation that they are read in.

use std::f64::consts::PI;
use std::fmt;

use glam::DVec3;

use super::{Element, Shape};

/// Writes coordinates with the decimals that a tolerance calls for.
#[derive(Clone, Copy)]
pub(super) struct Digits(usize);

impl Digits {
    pub fn within(tolerance: f64) -> Self {
        Self((-libm::log10(tolerance / 4.0)).ceil().clamp(0.0, 80.0) as usize)
    }

    pub fn number(self, number: f64) -> String {
        let text = format!("{number:.*}", self.0);
        let text = if self.0 > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        if text == "-0" { "0" } else { text }.to_owned()
    }

    pub fn point(self, point: DVec3, is_flat: bool) -> String {
        let coordinates = point.to_array().map(|coordinate| self.number(coordinate));
        coordinates[..if is_flat { 2 } else { 3 }].join(" ")
    }

    /// A flat line or arc as one subpath.
    pub fn subpath(self, element: &Element) -> String {
        let at = |fraction: f64| self.point(element.along(fraction), true);
        let Some(radius) = element.radius() else { return format!("M{} L{}", at(0.0), at(1.0)) };
        let turns = element.length() / radius / (2.0 * PI);
        // The chord of nearly a half or a whole turn would not tell where the centre is.
        let pieces = match turns {
            _ if element.is_closed() || (0.42..0.58).contains(&turns) && (turns - 0.5).abs() > 1e-9 => 2,
            0.84.. => 3,
            _ => 1,
        };
        let flags = [pieces == 1 && turns > 0.55, element.axis().z > 0.0].map(u8::from);
        let (radius, mut text) = (self.number(radius), format!("M{}", at(0.0)));
        for piece in 1..=pieces {
            text += &format!(
                " A{radius} {radius} 0 {} {} {}",
                flags[0],
                flags[1],
                at(f64::from(piece) / f64::from(pieces))
            );
        }
        if element.is_closed() { text + " Z" } else { text }
    }

    fn statement(self, element: &Element, is_flat: bool) -> String {
        let at = |fraction: f64| self.point(element.along(fraction), is_flat);
        match (element.label(), element.radius()) {
            (Some(label), _) => format!("point {label} {}", at(0.0)),
            _ if is_flat => self.subpath(element),
            (_, None) => format!("line {}, {}", at(0.0), at(1.0)),
            (_, Some(radius)) if element.is_closed() => {
                let axis = Self(12).point(element.axis(), false);
                format!("circle {}, {}, {axis}", self.point(element.origin, false), self.number(radius))
            }
            _ => format!("arc {}, {}, {}", at(0.0), at(0.5), at(1.0)),
        }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Shape::new([*self]).fmt(f)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, is_flat) = (Digits::within(self.tolerance()), self.is_flat());
        for (at, element) in self.in_reading_order().iter().enumerate() {
            let gap = if at == 0 {
                ""
            } else if is_flat && !element.is_marker() {
                " "
            } else {
                "; "
            };
            write!(f, "{gap}{}", digits.statement(element, is_flat))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Shape(\"{self}\")")
    }
}
