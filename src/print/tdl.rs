//! Prints a TDL term.

use std::borrow::Cow;
use std::io::{self, Write};

use super::{Content, Event, Events, Plain};
use crate::syntax::quoted;

/// Deeper nodes are not indented further, or a long chain would print in quadratic size.
const MAX_INDENT: usize = 24;

impl Plain<'_> {
    /// Whether nothing is known of the node, so that its tag alone will do.
    pub fn is_top(&self) -> bool {
        matches!(self.content, Content::Nothing | Content::Folded)
            && self.tests.is_empty()
            && self.type_name == "*top*"
    }

    /// On `one_line`, a line break in a string prints as `\n`.
    pub fn to_tdl(&self, one_line: bool) -> Cow<'_, str> {
        let own: Cow<'_, str> = match &self.content {
            Content::Nothing
                if !self.tests.is_empty() && ["string", "number", "*top*"].contains(&&*self.type_name) =>
            {
                return self.tests.join(" & ").into();
            }
            Content::Nothing | Content::Folded => Cow::Borrowed(&self.type_name),
            Content::EmptyList => "< >".into(),
            Content::Number(number) => number.to_string().into(),
            Content::Range(range) => range.to_string().into(),
            Content::Text(text) if one_line => quoted(text).replace('\n', "\\n").into(),
            Content::Text(text) => quoted(text).into(),
            Content::Opaque(text) => format!("({}(\"{text}\"))", self.type_name).into(),
            Content::Set(members) => {
                let tuple = |parts: &Vec<Plain<'_>>| {
                    format!(
                        "< {} >",
                        parts.iter().map(|part| part.to_tdl(one_line)).collect::<Vec<_>>().join(", ")
                    )
                };
                format!("(set({}))", members.iter().map(tuple).collect::<Vec<_>>().join(", ")).into()
            }
        };
        if self.tests.is_empty() { own } else { format!("{own} & {}", self.tests.join(" & ")).into() }
    }
}

pub(super) fn write(events: &mut dyn Events<'_>, one_line: bool, out: &mut dyn Write) -> io::Result<()> {
    let tagged = |out: &mut dyn Write, tag: Option<usize>| tag.map_or(Ok(()), |tag| write!(out, "#{tag} & "));
    let mut depth = 0;
    while let Some(event) = events.next(false) {
        match event {
            Event::Plain(Some(tag), plain) if plain.is_top() => write!(out, "#{tag}")?,
            Event::Plain(tag, plain) => {
                tagged(out, tag).and_then(|()| out.write_all(plain.to_tdl(one_line).as_bytes()))?
            }
            Event::Reference(tag) => write!(out, "#{tag}")?,
            Event::OpenNode { tag, type_name, .. } => {
                depth += 1;
                tagged(out, tag)?;
                write!(out, "{type_name} & [")?;
            }
            Event::Feature { name, is_first } => {
                out.write_all(if is_first { b"" } else { b"," })?;
                if one_line {
                    write!(out, " {name} ")
                } else {
                    write!(out, "\n{:1$}{name} ", "", 2 * depth.min(MAX_INDENT))
                }?;
            }
            Event::CloseNode => {
                depth -= 1;
                out.write_all(b" ]")?;
            }
            Event::OpenList { tag, .. } => tagged(out, tag).and_then(|()| out.write_all(b"<"))?,
            Event::Item { is_first } => out.write_all(if is_first { b" " } else { b", " })?,
            Event::Tail => out.write_all(b" . ")?,
            Event::CloseList => out.write_all(b" >")?,
            Event::Continue => {}
        }
    }
    Ok(())
}
