//! Prints and draws answers, with the formalisms' help.

use std::io::{self, Write};

use super::formalisms;
use crate::answer::Answer;
use crate::diagnostic::Error;
use crate::draw::{Picture, Styling};
use crate::print::{self, Format, Printed, Walk};

impl Answer<'_> {
    /// Prints the answer, with a newline at its end. A format that does not suit the answer is
    /// an error of the kind `InvalidInput`.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Tokens => print::write_tokens(self, &mut out),
            Format::Avm | Format::Tdl | Format::Json | Format::Latex | Format::Svg => {
                write_whole(self.root, format, &mut out)
            }
            _ => formalisms::write(self, format, &mut out).unwrap_or_else(|| Err(print::lacks("nothing"))),
        }?;
        out.write_all(b"\n")
    }
}

/// Prints a graph in one of the formats that show all of it, without a final newline.
pub(super) fn write_whole<'a>(root: impl Printed<'a>, format: Format, out: &mut dyn Write) -> io::Result<()> {
    let events = &mut Walk::new(root);
    if format == Format::Svg {
        crate::diagram::write_matrix(events, out)
    } else {
        print::write(events, format, out)
    }
}

impl Picture {
    /// Collects the drawings of an answer's root and tokens, within the budgets of its search.
    pub fn new(answer: &Answer<'_>) -> Result<Self, Error> {
        Self::styled(answer, &Styling::default())
    }

    /// Like [`Picture::new`], with choices that override the grammar's.
    pub fn styled(answer: &Answer<'_>, styling: &Styling) -> Result<Self, Error> {
        Self::draw(answer, styling, formalisms::painters)
    }
}
