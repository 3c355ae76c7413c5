//! Reads a finished structure: an answer, its nodes and its tokens. Nothing here searches or prints.

mod cells;
mod value;

use fixedbitset::FixedBitSet;

pub(crate) use self::cells::{Cell, cells};
pub use self::value::Value;
use crate::budget::Allowance;
use crate::grammar::FeatureName;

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
            if (token.spot.cell.is_header() && seen.put(token.spot.addr as usize))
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
}
