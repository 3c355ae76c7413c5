//! Makes answers and their nodes printable.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};

use super::{Content, Plain, Printed, one_line};
use crate::answer::{Answer, Value};
use crate::engine::{Cell, Tag};
use crate::syntax::Origin;

/// Prints an answer's tokens between spaces, without a final newline. A token is shown by its type,
/// or as its text if it is a string without spaces.
pub(crate) fn write_tokens(answer: &Answer<'_>, out: &mut impl Write) -> io::Result<()> {
    for (at, token) in answer.tokens().enumerate() {
        out.write_all(if at == 0 { b"" } else { b" " })?;
        let word = token.as_str().filter(|text| !text.is_empty() && !text.contains(char::is_whitespace));
        match word.or_else(|| token.spot.cell.is_header().then(|| Value::type_name(&token))) {
            Some(name) => out.write_all(name.as_bytes())?,
            None => write!(out, "{token}")?,
        }
    }
    Ok(())
}

impl fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.root, f)
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        one_line(*self, f)
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<'a> Printed<'a> for Value<'a> {
    fn id(self) -> Option<usize> {
        (!self.spot.cell.is_constant() && !self.program.is_constant(self.spot.addr))
            .then_some(self.spot.addr as usize)
    }

    fn id_limit(self) -> usize {
        self.heap.len() as usize
    }

    fn type_name(self) -> Cow<'a, str> {
        if self.spot.cell.is(Tag::Set) {
            Value::type_name(&self).into()
        } else {
            self.program.model.types.name(self.ty())
        }
    }

    fn feature(self, at: usize) -> Option<(&'a str, Self)> {
        self.slots().get(at).map(|&slot| (self.program.model.names.text(slot.name), self.at(slot)))
    }

    /// The library's types have many optional features, and those that nothing has touched say nothing.
    fn is_optional(self, at: usize) -> bool {
        let (slot, types) = (self.slots()[at], &self.program.model.types);
        self.at(slot).spot.cell == Cell::typed(Tag::Free, slot.declared)
            && types.is_open(slot.declared)
            && !types.is_added(self.ty())
            && types.declared(self.ty()).origin == Origin::Library
    }

    fn cons(self) -> Option<(Self, Self)> {
        (self.slots().len() == 2).then(|| self.pair())?
    }

    fn plain(self) -> Plain<'a> {
        let set = || {
            self.members().map(|members| {
                Content::Set(members.map(|parts| parts.into_iter().map(Self::plain).collect()).collect())
            })
        };
        let known = self
            .as_number()
            .map(Content::Number)
            .or(self.as_str().map(Content::Text))
            .or(self.range().map(Content::Range));
        let content = known
            .or_else(set)
            .or_else(|| self.heap.opaque(self.spot.cell).map(|value| Content::Opaque(value.to_string())))
            .unwrap_or_else(|| if self.is_null() { Content::EmptyList } else { Content::Nothing });
        let tests =
            self.heap.patterns_on(self.program, self.spot.cell).into_iter().map(Cow::Borrowed).collect();
        Plain { type_name: Printed::type_name(self), content, tests }
    }

    fn fixed_tags(self) -> &'a [usize] {
        &[]
    }
}
