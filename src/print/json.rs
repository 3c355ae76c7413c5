//! Prints one line of JSON. `docs/commands.md` describes the format.

use std::io::{self, Write};

use super::{Content, Event, Events, Plain};

/// JSON readers recurse, and many refuse more than about a hundred levels.
const MAX_DEPTH: usize = 40;

/// Larger integers lose digits in readers that parse every number as a double.
const MAX_EXACT: u64 = 1 << 53;

fn string(out: &mut dyn Write, text: &str) -> io::Result<()> {
    Ok(serde_json::to_writer(out, text)?)
}

fn open(out: &mut dyn Write, tag: Option<usize>, ty: &str) -> io::Result<()> {
    out.write_all(b"{\"type\":")?;
    string(out, ty)?;
    tag.map_or(Ok(()), |tag| write!(out, ",\"id\":{tag}"))
}

fn plain(out: &mut dyn Write, tag: Option<usize>, value: &Plain<'_>) -> io::Result<()> {
    let is_short = tag.is_none() && value.tests.is_empty();
    match &value.content {
        Content::Text(text) if is_short => return string(out, text),
        Content::Number(number)
            if is_short && number.to_i64().is_some_and(|small| small.unsigned_abs() <= MAX_EXACT) =>
        {
            return write!(out, "{number}");
        }
        Content::EmptyList if is_short => return out.write_all(b"[]"),
        _ => open(out, tag, &value.type_name)?,
    }
    match &value.content {
        Content::Nothing | Content::EmptyList => {}
        Content::Folded => out.write_all(b",\"folded\":true")?,
        Content::Number(number) => write!(out, ",\"value\":\"{number}\"")?,
        Content::Range(range) => write!(out, ",\"range\":\"{range}\"")?,
        Content::Text(text) => out.write_all(b",\"value\":").and_then(|()| string(out, text))?,
        Content::Opaque(text) => out.write_all(b",\"value\":").and_then(|()| string(out, text))?,
        Content::Set(members) => {
            out.write_all(b",\"members\":[")?;
            for (at, tuple) in members.iter().enumerate() {
                for (nth, part) in tuple.iter().enumerate() {
                    out.write_all(if nth > 0 {
                        b","
                    } else if at > 0 {
                        b",["
                    } else {
                        b"["
                    })?;
                    plain(out, None, part)?;
                }
                out.write_all(b"]")?;
            }
            out.write_all(b"]")?;
        }
    }
    if !value.tests.is_empty() {
        out.write_all(b",\"tests\":")?;
        serde_json::to_writer(&mut *out, &value.tests)?;
    }
    out.write_all(b"}")
}

pub(super) fn write(events: &mut dyn Events<'_>, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"{\"value\":")?;
    let mut closers: Vec<&[u8]> = Vec::new();
    let mut continued = false;
    while let Some(event) = events.next(closers.len() >= MAX_DEPTH) {
        match event {
            Event::Plain(tag, value) => plain(out, tag, &value)?,
            Event::Reference(tag) => write!(out, "{{\"ref\":{tag}}}")?,
            Event::OpenNode { tag, type_name, .. } => {
                open(out, tag, &type_name)?;
                closers.push(b"}");
            }
            Event::Feature { name, .. } => {
                out.write_all(b",")?;
                string(out, name)?;
                out.write_all(b":")?;
            }
            Event::OpenList { tag: None, has_tail: false } => {
                out.write_all(b"[")?;
                closers.push(b"]");
            }
            Event::OpenList { tag, has_tail } => {
                open(out, tag, "list")?;
                out.write_all(b",\"items\":[")?;
                closers.push(if has_tail { b"}" } else { b"]}" });
            }
            Event::Item { is_first } => out.write_all(if is_first { b"" } else { b"," })?,
            Event::Tail => out.write_all(b"],\"rest\":")?,
            Event::CloseNode | Event::CloseList => out.write_all(closers.pop().unwrap_or_default())?,
            Event::Continue => out.write_all(if std::mem::replace(&mut continued, true) {
                b","
            } else {
                b",\"continued\":["
            })?,
        }
    }
    out.write_all(if continued { b"]}" } else { b"}" })
}
