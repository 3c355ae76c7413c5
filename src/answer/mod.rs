//! Answers, and the ways to read and print them.

mod shapes;
mod value;

use std::io::{self, Write};

use fixedbitset::FixedBitSet;

pub use shapes::ShapeStep;
pub use value::Value;

use crate::bag;
use crate::budget::Allowance;
use crate::engine::Tag;
use crate::grammar::FeatureName;
use crate::print::{self, Format, lacks};

/// A resolved query. It borrows the search, whose next answer overwrites it.
///
/// ```
/// use urform::Grammar;
///
/// let grammar = Grammar::parse("die.tdl", "die := *top* & [ PIPS 1..6 ]. :query main := die.")?;
/// let mut search = grammar.query().build()?.search();
/// let answer = search.next_answer()?.unwrap();
/// assert_eq!(answer.root().to_string(), "die & [ PIPS 1 ]");
/// # Ok::<(), urform::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Answer<'a> {
    pub(crate) root: Value<'a>,
    /// What the search has left of its budgets, for drawing.
    pub(crate) allowance: Allowance,
}

impl<'a> Answer<'a> {
    /// The node that the query describes.
    pub fn root(&self) -> Value<'a> {
        self.root
    }

    /// The sequence that the grammar's `:tokens` directive describes, or nothing without one.
    /// It ends at a node that lacks the feature, or before one that it has had already. The
    /// tokens of a list are its items.
    pub fn tokens(&self) -> impl Iterator<Item = Value<'a>> + use<'a> {
        let root = self.root;
        let tokens = root.program.model.directives.tokens.as_ref();
        let mut next =
            tokens.and_then(|tokens| tokens.path.iter().try_fold(root, |value, &name| value.slot(name)));
        let mut seen = FixedBitSet::with_capacity(root.heap.len() as usize);
        std::iter::from_fn(move || {
            let (token, feature) = (next.take()?, tokens?.next);
            let is_list = feature == FeatureName::REST;
            if (token.spot.cell.is(Tag::Resolved) && seen.put(token.spot.addr as usize))
                || (is_list && token.is_null())
            {
                return None;
            }
            next = token.slot(feature);
            Some(token.pair().filter(|_| is_list).map_or(token, |(item, _)| item))
        })
    }

    /// The tokens that are steps: those of the types that `:step` names, or without it all.
    pub fn steps(&self) -> impl Iterator<Item = Value<'a>> + use<'a> {
        let model = &*self.root.program.model;
        self.tokens().filter(|token| model.directives.is_step(token.ty(), &model.types))
    }

    /// Prints the answer, with a newline at its end. A format that does not suit the answer is
    /// an error of the kind `InvalidInput`.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Cells | Format::Grid => {
                let cells = self
                    .root
                    .get("CELLS")
                    .and_then(bag::cells)
                    .ok_or_else(|| lacks("no CELLS feature with a set of < label, x, y >"))?;
                if format == Format::Cells {
                    bag::write_cells(&cells, &mut out)
                } else {
                    bag::write_grid(&cells, &mut out)
                }?;
            }
            Format::Shape | Format::Obj => {
                let design = self.design().ok_or_else(|| lacks("no SHAPE feature with a shape"))?;
                let text = if format == Format::Obj { design.to_obj() } else { design.to_string() };
                out.write_all(text.trim_end().as_bytes())?;
            }
            Format::Steps if self.root.program.model.is_shape_grammar() => {
                print::write_table(&shapes::table(self), &mut out)?
            }
            Format::Steps => bag::Derivation::of(self)
                .ok_or_else(|| lacks("no derivation by a bag grammar"))?
                .write_table(&mut out)?,
            Format::Tokens => {
                for (at, token) in self.tokens().enumerate() {
                    out.write_all(if at == 0 { b"" } else { b" " })?;
                    let word =
                        token.as_str().filter(|text| !text.is_empty() && !text.contains(char::is_whitespace));
                    match word.or_else(|| token.spot.cell.is_header().then(|| token.type_name())) {
                        Some(name) => out.write_all(name.as_bytes())?,
                        None => write!(out, "{token}")?,
                    }
                }
            }
            _ => print::write(self.root, format, &mut out)?,
        }
        out.write_all(b"\n")
    }
}

impl std::fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.root.fmt(f)
    }
}
