//! Prints a value as an attribute-value matrix.

use std::fmt::Write as _;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{Content, Event, Events};

/// A matrix that would start beyond this column is printed below, under a tag.
const DEEPEST_COLUMN: usize = 56;
/// A list goes on in a new line beyond this column.
const WRAP_COLUMN: usize = 90;

const MIDDLE: &str = "⎢";

struct Level {
    /// The length of the margin outside this matrix or list.
    outer: usize,
    /// Where the matrix's bracket is in the margin, and the width of its widest feature.
    bracket: usize,
    width: usize,
    /// The list's last item took several lines.
    is_tall: bool,
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    /// The line being written. A bracket's last piece is only known when its matrix closes.
    line: String,
    /// What every new line starts with.
    margin: String,
    levels: Vec<Level>,
}

pub(super) fn write(events: &mut dyn Events<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut printer = Printer { out, line: String::new(), margin: String::new(), levels: Vec::new() };
    while let Some(event) = events.next(printer.is_too_deep()) {
        printer.print(event)?;
    }
    printer.out.write_all(printer.line.as_bytes())
}

impl Printer<'_> {
    fn is_too_deep(&self) -> bool {
        !self.levels.is_empty() && self.line.width() > DEEPEST_COLUMN
    }

    fn new_line(&mut self) -> io::Result<()> {
        writeln!(self.out, "{}", self.line)?;
        self.line.clone_from(&self.margin);
        Ok(())
    }

    fn tag(&mut self, tag: Option<usize>) {
        if let Some(tag) = tag {
            let _ = write!(self.line, "#{tag} ");
        }
    }

    fn open(&mut self, tag: Option<usize>, first: &str, later: &str, width: usize) {
        self.tag(tag);
        let outer = self.margin.len();
        self.margin.push_str(&" ".repeat(self.line.width().saturating_sub(self.margin.width())));
        self.levels.push(Level { outer, bracket: self.margin.len(), width, is_tall: false });
        let _ = write!(self.margin, "{later} ");
        let _ = write!(self.line, "{first} ");
    }

    fn print(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Plain(tag, plain) => {
                self.tag(tag);
                self.line.push_str(&plain.to_tdl(true));
                self.line.push_str(if matches!(plain.content, Content::Folded) { " …" } else { "" });
            }
            Event::Reference(tag) => drop(write!(self.line, "#{tag}")),
            Event::OpenNode { tag, type_name, width } => {
                self.levels.iter_mut().for_each(|level| level.is_tall = true);
                self.open(tag, "⎡", MIDDLE, width);
                self.line.push_str(&type_name);
            }
            Event::Feature { name, .. } => {
                self.new_line()?;
                let padding = self.levels.last().map_or(0, |level| level.width - name.width());
                let _ = write!(self.line, "{name}{:padding$} ", "");
            }
            Event::CloseNode => {
                if let Some(level) = self.levels.pop() {
                    self.line.replace_range(level.bracket..level.bracket + MIDDLE.len(), "⎣");
                    self.margin.truncate(level.outer);
                }
            }
            Event::OpenList { tag, .. } => self.open(tag, "<", " ", 0),
            Event::Item { is_first: true } => {}
            Event::Item { is_first: false } => self.separate(",")?,
            Event::Tail => self.separate(" .")?,
            Event::CloseList => {
                self.line.push_str(" >");
                self.margin.truncate(self.levels.pop().map_or(0, |level| level.outer));
            }
            Event::Continue => {
                self.new_line()?;
                self.new_line()?;
            }
        }
        Ok(())
    }

    fn separate(&mut self, separator: &str) -> io::Result<()> {
        self.line.push_str(separator);
        let was_tall = self.levels.last_mut().is_some_and(|level| std::mem::take(&mut level.is_tall));
        if was_tall || self.line.width() > WRAP_COLUMN {
            return self.new_line();
        }
        self.line.push(' ');
        Ok(())
    }
}
