//! The SVG that diagrams have in common.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::draw::{Font, xml_text};

pub(super) const INK: &str = "#23211d";
const MARGIN: f64 = 14.0;

#[derive(Clone, Copy)]
pub(super) struct Type {
    pub font: Font,
    pub size: f64,
    /// Further SVG attributes.
    pub attributes: &'static str,
}

impl Type {
    pub fn width(self, text: &str) -> f64 {
        self.font.advance(text) * self.size
    }
}

#[derive(Default)]
pub(super) struct Sheet(String);

impl Sheet {
    /// `y` is the middle of the line. The length is fixed, so that a substitute font fits too.
    pub fn text(&mut self, text: &str, x: f64, y: f64, kind: Type) {
        let Type { font, size, attributes } = kind;
        let _ = writeln!(
            self.0,
            r#"<text x="{x:.1}" y="{:.1}" textLength="{:.1}" font-family="{}" font-size="{size}"{attributes}>{}</text>"#,
            y + 0.35 * size,
            kind.width(text),
            font.family(),
            xml_text(text),
        );
    }

    pub fn line(&mut self, data: &str, colour: &str) {
        let _ = writeln!(self.0, r#"<path d="{data}" fill="none" stroke="{colour}"/>"#);
    }

    pub fn frame(&mut self, [x, y, width, height]: [f64; 4], radius: f64, fill: &str, stroke: &str) {
        let _ = writeln!(
            self.0,
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}" fill="{fill}" stroke="{stroke}"/>"#
        );
    }

    /// Writes the document, without a final newline.
    pub fn write(&self, width: f64, height: f64, out: &mut dyn Write) -> io::Result<()> {
        let (width, height) = ((width + 2.0 * MARGIN).ceil(), (height + 2.0 * MARGIN).ceil());
        write!(
            out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"-{MARGIN} -{MARGIN} {width} {height}\" fill=\"{INK}\">\n\
             <rect x=\"-{MARGIN}\" y=\"-{MARGIN}\" width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{}</svg>",
            self.0,
        )
    }
}
