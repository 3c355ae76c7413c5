//! A bar chart of counts, whose bars lie in rows so that long labels and counts can be read.

use std::io::{self, Write};

use super::sheet::{Sheet, Type};
use crate::draw::Font;
use crate::number::{Number, abridged};

const TITLE: Type = Type::plain(Font::Sans, 17.0);
const LABEL: Type = Type::plain(Font::Sans, 12.0);
const FIGURE: Type = Type { colour: Some("#6b675f"), ..LABEL };
const BAR: &str = "#2f6f8f";
const AXIS: &str = "#b9b4a9";

const ROW: f64 = 20.0;
/// More rows than this are squeezed into the room of so many, and only some of them are labelled.
const MOST_ROWS: usize = 50;
const GAP: f64 = 8.0;
const LONGEST_BAR: f64 = 420.0;
/// The rows begin below the heading.
const TOP: f64 = 52.0;
/// Longer labels are cut short.
const MOST_CHARACTERS: usize = 48;

/// Writes a chart without a final newline. The counts must be positive integers.
pub(crate) fn write(
    title: &str,
    subtitle: &str,
    bars: &[(String, &Number)],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut sheet = Sheet::default();
    sheet.text(title, 0.0, 10.0, TITLE);
    sheet.text(subtitle, 0.0, 32.0, FIGURE);
    let labels: Vec<_> = bars.iter().map(|(label, _)| shortened(label)).collect();
    let axis = labels.iter().map(|label| LABEL.width(label)).fold(0.0, f64::max) + GAP;
    let (mut width, greatest) =
        (TITLE.width(title).max(FIGURE.width(subtitle)), bars.iter().map(|bar| bar.1).max());
    let stride = bars.len().div_ceil(MOST_ROWS).max(1);
    let (height, thickness) = (ROW / stride as f64, if stride == 1 { 0.76 } else { 1.0 });
    // Even the rarest value gets a mark.
    let length = |count: &Number| {
        greatest.and_then(|greatest| count.div(greatest)).map_or(0.0, |it| it.to_f64() * LONGEST_BAR).max(0.6)
    };
    let lengths: Vec<_> = bars.iter().map(|(_, count)| length(count)).collect();
    for (row, (label, (_, count))) in labels.iter().zip(bars).enumerate() {
        let y = TOP + (row as f64 + 0.5) * height;
        sheet.frame(
            [axis, y - thickness * height / 2.0, lengths[row], (thickness * height).max(0.1)],
            0.0,
            BAR,
            "none",
        );
        if row % stride == 0 {
            let near = &lengths[row.saturating_sub(stride / 2)..lengths.len().min(row + stride / 2 + 1)];
            let (x, figure) = (axis + near.iter().fold(0.0, |a, &b| f64::max(a, b)) + GAP, abridged(count));
            sheet.text(label, axis - GAP - LABEL.width(label), y, LABEL);
            sheet.text(&figure, x, y, FIGURE);
            width = width.max(x + FIGURE.width(&figure));
        }
    }
    let bottom = (TOP + bars.len() as f64 * height).round();
    width = width.max(axis + LONGEST_BAR);
    sheet.line(&format!("M{:.1} {TOP} V{bottom}", axis - 0.5), AXIS);
    sheet.write(width, bottom, out)
}

fn shortened(label: &str) -> String {
    match label.chars().count() > MOST_CHARACTERS {
        true => label.chars().take(MOST_CHARACTERS - 1).chain(['…']).collect(),
        false => label.to_owned(),
    }
}
