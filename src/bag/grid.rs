//! Pictures as text: a grid with a character a cell, or a list such as `d@0,-1`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthStr;

use crate::answer::Cell;
use crate::diagnostic::{Problem, listing};
use crate::syntax::{Span, is_space};

const MAX_AREA: i128 = 100_000_000;

/// Prints cells on one line, as `d@0,-1 d@0,0`.
pub(super) fn write_cells(cells: &[Cell<'_>], out: &mut dyn Write) -> io::Result<()> {
    cells.iter().enumerate().try_for_each(|(at, Cell { label, x, y })| {
        write!(out, "{}{label}@{x},{y}", if at == 0 { "" } else { " " })
    })
}

/// Prints cells as rows of text. A dot is a blank. If a cell needs more than one column, all stand between spaces, and labels
/// that share a cell are joined by `+`.
pub(super) fn write_grid(cells: &[Cell<'_>], out: &mut dyn Write) -> io::Result<()> {
    let mut labels: BTreeMap<(i64, i64), String> = BTreeMap::new();
    for cell in cells {
        let label = labels.entry((cell.x, cell.y)).or_default();
        *label = if label.is_empty() { cell.label.to_owned() } else { format!("{label}+{}", cell.label) };
    }
    let extent = |of: fn(&Cell<'_>) -> i64| {
        cells.iter().map(of).min().unwrap_or(0)..=cells.iter().map(of).max().unwrap_or(0)
    };
    let (across, up) = (extent(|cell| cell.x), extent(|cell| cell.y));
    if i128::from(across.end() - across.start() + 1) * i128::from(up.end() - up.start() + 1) > MAX_AREA {
        return Err(io::Error::other(format!(
            "a grid is limited to {MAX_AREA} cells, so print this picture as `cells`"
        )));
    }
    let width = labels.values().map(|label| label.width().max(label.chars().count())).max().unwrap_or(1);
    for y in up.clone().rev() {
        let mut line = String::from(if y == *up.end() { "" } else { "\n" });
        for x in across.clone() {
            let label = labels.get(&(x, y)).map_or(".", String::as_str);
            line += label;
            line.extend(std::iter::repeat_n(' ', if width > 1 { width + 1 - label.width() } else { 0 }));
        }
        out.write_all(line.trim_end_matches(' ').as_bytes())?;
    }
    Ok(())
}

/// Reads a picture that is typed in one of those ways, for a grammar with these terminals.
pub(super) fn read_grid(
    file: u32,
    text: &str,
    terminals: &BTreeSet<&str>,
) -> Result<BTreeSet<(String, i64, i64)>, Box<Problem>> {
    let span = |part: &str| {
        let start = (part.as_ptr() as usize - text.as_ptr() as usize) as u32;
        Span { file, start, end: start + part.len() as u32 }
    };
    let words = || text.split(is_space).filter(|word| !word.is_empty());
    let listed = |word: &'_ str| {
        let (label, (x, y)) =
            word.rsplit_once('@').and_then(|(label, place)| Some((label, place.split_once(',')?)))?;
        Some((label.to_owned(), x.parse::<i32>().ok()?.into(), y.parse::<i32>().ok()?.into()))
    };
    let mut cells = BTreeSet::new();
    if words().next().is_some_and(|word| listed(word).is_some()) {
        let wrong = |word| {
            Box::new(
                Problem::error(format!("`{word}` is no cell"))
                    .at(span(word))
                    .hint("a cell is written `d@0,-1`"),
            )
        };
        cells = words().map(|word| listed(word).ok_or_else(|| wrong(word))).collect::<Result<_, _>>()?;
    } else {
        // Spaces are blanks, unless they stand between all the cells.
        let is_word = |word: &str| {
            word.chars().count() == 1
                || word.split('+').all(|label| terminals.contains(&*label.nfc().collect::<String>()))
        };
        let has_gaps = text.lines().any(|line| line.trim_end().contains("  ") || line.starts_with(' '));
        let is_spaced = words().all(is_word)
            && (text.contains('.') || !has_gaps || words().any(|word| word.chars().count() > 1));
        let has_labels = terminals.iter().any(|label| text.contains(label));
        for (y, line) in (0..).zip(text.lines()) {
            let symbols: Vec<&str> = if is_spaced {
                line.split(is_space).filter(|word| !word.is_empty()).collect()
            } else {
                line.split_inclusive(|_| true).collect()
            };
            for (x, symbol) in (0..).zip(symbols) {
                // `#` is the papers' blank, but also the usual ink.
                let is_ink =
                    !has_labels && terminals.len() == 1 && ["#", "█", "■", "*", "X", "x"].contains(&symbol);
                if is_ink {
                    cells.extend(terminals.iter().map(|&label| (label.to_owned(), x, -y)));
                } else if symbol == "\t"
                    && !line[span(symbol).start as usize - span(line).start as usize..].trim().is_empty()
                {
                    return Err(Box::new(
                        Problem::error("a tab has no certain width")
                            .at(span(symbol))
                            .hint("write `.` for a blank cell"),
                    ));
                } else if terminals.contains(symbol)
                    || !(symbol.chars().all(is_space) || [".", "·", "_", "-", "#"].contains(&symbol))
                {
                    let labels = if symbol.len() > 1 { symbol.split('+').collect() } else { vec![symbol] };
                    cells.extend(labels.into_iter().map(|label| (label.nfc().collect(), x, -y)));
                }
            }
        }
    }
    if cells.is_empty() {
        let hint = format!("type one line a row, with `.` for a blank and {} for a cell", listing(terminals));
        return Err(Box::new(Problem::error("the picture has no cell").at(span(&text[..0])).hint(hint)));
    }
    Ok(cells)
}
