//! Prints a value as a TDL term.

use std::fmt;

use super::Value;
use super::events::{Event, Events, is_empty_list};
use crate::grammar::{TypeId, quoted};

/// Deeper nodes are not indented further, or a long chain would print in quadratic size.
const MAX_INDENT: usize = 24;

pub(super) struct Tdl<'a> {
    pub value: Value<'a>,
    pub one_line: bool,
}

/// A value without features. On `one_line`, a line break in a string prints as `\n`.
pub(super) struct Plain<'a> {
    pub value: Value<'a>,
    pub one_line: bool,
}

impl fmt::Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value;
        if let Some(number) = value.as_number() {
            return write!(f, "{number}");
        } else if let Some(text) = value.as_str() {
            return f.write_str(&if self.one_line {
                quoted(text).replace('\n', "\\n")
            } else {
                quoted(text)
            });
        } else if let Some(range) = value.range() {
            return write!(f, "{range}");
        } else if let Some(members) = value.members() {
            f.write_str("(set(")?;
            for (at, tuple) in members.enumerate() {
                let parts: Vec<_> =
                    tuple.into_iter().map(|value| Plain { value, ..*self }.to_string()).collect();
                write!(f, "{}< {} >", if at == 0 { "" } else { ", " }, parts.join(", "))?;
            }
            return f.write_str("))");
        } else if is_empty_list(value) {
            return f.write_str("< >");
        }
        match value.heap.patterns_on(value.program, value.spot.cell).as_slice() {
            [] => f.write_str(value.type_name()),
            patterns => f.write_str(&patterns.join(" & ")),
        }
    }
}

impl fmt::Display for Tdl<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let one_line = self.one_line;
        let tagged =
            |f: &mut fmt::Formatter<'_>, tag: Option<usize>| tag.map_or(Ok(()), |tag| write!(f, "#{tag} & "));
        let mut events = Events::new(self.value);
        let mut depth = 0;
        while let Some(event) = events.next(false) {
            match event {
                Event::Plain(Some(tag), value) if value.ty() == TypeId::TOP => write!(f, "#{tag}")?,
                Event::Plain(tag, value) => tagged(f, tag).and_then(|()| Plain { value, one_line }.fmt(f))?,
                Event::Reference(tag) => write!(f, "#{tag}")?,
                Event::OpenNode(tag, value) => {
                    depth += 1;
                    tagged(f, tag)?;
                    write!(f, "{} & [", value.type_name())?;
                }
                Event::Feature { name, is_first } => {
                    f.write_str(if is_first { "" } else { "," })?;
                    if one_line {
                        write!(f, " {name} ")
                    } else {
                        write!(f, "\n{:1$}{name} ", "", 2 * depth.min(MAX_INDENT))
                    }?;
                }
                Event::CloseNode => {
                    depth -= 1;
                    f.write_str(" ]")?;
                }
                Event::OpenList { tag, .. } => tagged(f, tag).and_then(|()| f.write_str("<"))?,
                Event::Item { is_first } => f.write_str(if is_first { " " } else { ", " })?,
                Event::Tail => f.write_str(" . ")?,
                Event::CloseList => f.write_str(" >")?,
                Event::Continue => {}
            }
        }
        Ok(())
    }
}
