//! Animation: which shapes of a scene are seen in which frames.

use kurbo::Affine;

use super::fonts::Font;
use super::scene::{Anchor, Geometry, Paint, Shape, Style, Text};

/// Longer derivations show several steps a frame.
pub(crate) const MAX_FRAMES: usize = 150;

/// For what a derivation works with, and the finished picture lacks.
pub(crate) const MARKER: Paint = Paint { rgb: [200, 68, 46], alpha: 1.0 };
/// For what the last step matched.
pub(crate) const MATCHED: Paint = Paint { rgb: [20, 115, 230], alpha: 1.0 };
pub(crate) const CAPTION: Paint = Paint { rgb: [120, 116, 108], alpha: 1.0 };

/// A shape is seen from one frame until before another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Life {
    pub from: usize,
    pub until: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Film {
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
}

/// Fonts are hinted for sizes of about this many units, so text is set at it and then scaled.
const TYPE_SIZE: f64 = 16.0;

/// A line of text whose middle is at the origin of `place`.
pub(crate) fn caption(content: &str, place: Affine, size: f64, paint: Paint) -> Shape {
    let transform = place * Affine::scale(size / TYPE_SIZE);
    let text = Text::new(content, TYPE_SIZE, Anchor::Middle, Font::Sans, transform);
    Shape { geometry: Geometry::Text(Box::new(text)), style: Style::filled(paint) }
}
