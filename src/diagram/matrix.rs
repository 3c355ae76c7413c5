//! An attribute-value matrix as SVG, with square brackets and boxed tags.

use std::io::{self, Write};

use super::sheet::{INK, Sheet, Type};
use crate::draw::Font;
use crate::print::{Content, Event, Events};

/// Deeper matrices are put below the first. That also bounds the recursion here.
const MAX_DEPTH: usize = 14;
const LINE: f64 = 18.0;
const GAP: f64 = 5.0;
const BRACKET: f64 = 7.0;
/// A list that would be wider has its items below each other.
const WIDEST_ROW: f64 = 620.0;

/// A taller value has its feature at the top, where a reader meets it first.
const TALL: f64 = 400.0;

const TYPE: Type = Type { is_italic: true, ..VALUE };
const VALUE: Type = Type::plain(Font::Serif, 13.0);
const FEATURE: Type = Type::plain(Font::Serif, 11.5);
const TAG: Type = Type::plain(Font::Serif, 9.5);

enum Kind {
    Text(String, Type),
    Tag(usize),
    /// Side by side, and centred on one line.
    Row(Vec<Block>),
    Column(Vec<Block>),
    /// Between square brackets, or between angles.
    Bracketed(Box<Block>, bool),
}

struct Block {
    kind: Kind,
    width: f64,
    height: f64,
}

impl Block {
    fn new(kind: Kind) -> Self {
        let extent = |blocks: &[Self], of: fn(&Self) -> f64, gap: f64| {
            (
                blocks.iter().map(|block| of(block) + gap).sum::<f64>() - gap,
                blocks.iter().map(of).fold(0.0, f64::max),
            )
        };
        let (width, height) = match &kind {
            Kind::Text(text, kind) => (kind.width(text), LINE),
            Kind::Tag(tag) => (TAG.width(&tag.to_string()) + 6.0, LINE),
            Kind::Row(blocks) => {
                (extent(blocks, |block| block.width, GAP).0, extent(blocks, |block| block.height, 0.0).1)
            }
            Kind::Column(blocks) => {
                (extent(blocks, |block| block.width, 0.0).1, extent(blocks, |block| block.height, 1.0).0)
            }
            Kind::Bracketed(inside, _) => {
                (inside.width + 2.0 * BRACKET, inside.height + if inside.height > LINE { 6.0 } else { 0.0 })
            }
        };
        Self { kind, width, height }
    }

    fn text(text: impl Into<String>, kind: Type) -> Self {
        Self::new(Kind::Text(text.into(), kind))
    }

    fn tagged(self, tag: Option<usize>) -> Self {
        match tag {
            Some(tag) => Self::new(Kind::Row(vec![Self::new(Kind::Tag(tag)), self])),
            None => self,
        }
    }

    fn draw(&self, sheet: &mut Sheet, mut x: f64, mut y: f64) {
        let middle = y + self.height / 2.0;
        match &self.kind {
            Kind::Text(text, _) if text.is_empty() => {}
            Kind::Text(text, kind) => sheet.text(text, x, middle, *kind),
            Kind::Tag(tag) => {
                sheet.frame([x, middle - 6.5, self.width, 13.0], 0.0, "none", INK);
                sheet.text(&tag.to_string(), x + 3.0, middle, TAG);
            }
            Kind::Row(blocks) => blocks.iter().for_each(|block| {
                block.draw(sheet, x, if self.height > TALL { y } else { middle - block.height / 2.0 });
                x += block.width + GAP;
            }),
            Kind::Column(blocks) => blocks.iter().for_each(|block| {
                block.draw(sheet, x, y);
                y += block.height + 1.0;
            }),
            Kind::Bracketed(inside, is_square) => {
                let (top, bottom) = (y + 1.5, y + self.height - 1.5);
                for (edge, tip) in [(x + 0.5, x + 5.0), (x + self.width - 0.5, x + self.width - 5.0)] {
                    let bend = if *is_square {
                        format!("H{edge:.1}V{bottom:.1}")
                    } else {
                        format!("L{edge:.1},{middle:.1}")
                    };
                    sheet.line(&format!("M{tip:.1},{top:.1}{bend}L{tip:.1},{bottom:.1}"), INK);
                }
                inside.draw(sheet, x + BRACKET, middle - inside.height / 2.0);
            }
        }
    }
}

/// The value that starts with the next event.
fn read(events: &mut dyn Events<'_>, depth: usize) -> Option<Block> {
    Some(match events.next(depth >= MAX_DEPTH)? {
        Event::Reference(tag) => Block::new(Kind::Tag(tag)),
        Event::Plain(Some(tag), plain) if plain.is_top() => Block::new(Kind::Tag(tag)),
        Event::Plain(tag, plain) => match plain.content {
            Content::EmptyList => Block::new(Kind::Bracketed(Box::new(Block::text("", VALUE)), false)),
            Content::Folded => Block::text(format!("{} …", plain.type_name), TYPE),
            Content::Nothing if plain.tests.is_empty() => Block::text(plain.type_name, TYPE),
            _ => Block::text(plain.to_tdl(true), VALUE),
        }
        .tagged(tag),
        Event::OpenNode { tag, type_name, .. } => {
            let mut pairs = Vec::new();
            while let Event::Feature { name, .. } = events.next(false)? {
                pairs.push((Block::text(name, FEATURE), read(events, depth + 1)?));
            }
            let width = pairs.iter().map(|(name, _)| name.width).fold(0.0, f64::max) + GAP;
            let rows = pairs
                .into_iter()
                .map(|(name, value)| Block::new(Kind::Row(vec![Block { width, ..name }, value])));
            let column =
                Block::new(Kind::Column(std::iter::once(Block::text(type_name, TYPE)).chain(rows).collect()));
            Block::new(Kind::Bracketed(Box::new(column), true)).tagged(tag)
        }
        Event::OpenList { tag, .. } => {
            let mut rows: Vec<Vec<Block>> = vec![Vec::new()];
            while let event @ (Event::Item { .. } | Event::Tail) = events.next(false)? {
                let (item, row) = (read(events, depth + 1)?, rows.last_mut()?);
                if !matches!(event, Event::Item { is_first: true }) {
                    row.push(Block::text(if matches!(event, Event::Tail) { "|" } else { "," }, VALUE));
                }
                let is_full = !row.is_empty()
                    && row.iter().map(|block| block.width + GAP).sum::<f64>() + item.width > WIDEST_ROW;
                if is_full { rows.push(vec![item]) } else { row.push(item) }
            }
            let column =
                Block::new(Kind::Column(rows.into_iter().map(|row| Block::new(Kind::Row(row))).collect()));
            Block::new(Kind::Bracketed(Box::new(column), false)).tagged(tag)
        }
        Event::Continue => read(events, 0)?,
        _ => return None,
    })
}

pub(crate) fn write(events: &mut dyn Events<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (mut sheet, mut width, mut y) = (Sheet::default(), 0.0_f64, 0.0);
    while let Some(block) = read(events, 0) {
        block.draw(&mut sheet, 0.0, y);
        (width, y) = (width.max(block.width), y + block.height + LINE);
    }
    sheet.write(width, y - LINE, out)
}
