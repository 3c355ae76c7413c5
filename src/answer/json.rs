//! Prints an answer as one line of JSON. `docs/commands.md` describes the format.

use std::io::{self, Write};

use super::events::{Event, Events, is_empty_list};
use super::{Answer, Value};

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

fn plain(out: &mut dyn Write, tag: Option<usize>, value: Value<'_>) -> io::Result<()> {
    let number = value.as_number();
    if let Some(text) = value.as_str() {
        return string(out, text);
    } else if let Some(small) =
        number.as_ref().and_then(|number| number.to_i64()).filter(|small| small.unsigned_abs() <= MAX_EXACT)
    {
        return write!(out, "{small}");
    } else if is_empty_list(value) {
        return out.write_all(b"[]");
    }
    open(out, tag, value.type_name())?;
    if let Some(number) = number {
        write!(out, ",\"value\":\"{number}\"")?;
    } else if let Some(members) = value.members() {
        out.write_all(b",\"members\":[")?;
        for (at, tuple) in members.enumerate() {
            for (nth, part) in tuple.into_iter().enumerate() {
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
    } else if let Some(range) = value.range() {
        write!(out, ",\"range\":\"{range}\"")?;
    }
    let patterns = value.heap.patterns_on(value.program, value.spot.cell);
    if !patterns.is_empty() {
        out.write_all(b",\"patterns\":")?;
        serde_json::to_writer(&mut *out, &patterns)?;
    }
    out.write_all(b"}")
}

pub(super) fn write(answer: &Answer<'_>, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"{\"value\":")?;
    let mut events = Events::new(answer.root);
    let mut closers: Vec<&[u8]> = Vec::new();
    let mut continued = false;
    while let Some(event) = events.next(closers.len() >= MAX_DEPTH) {
        match event {
            Event::Plain(tag, value) => plain(out, tag, value)?,
            Event::Reference(tag) => write!(out, "{{\"ref\":{tag}}}")?,
            Event::OpenNode(tag, value) => {
                open(out, tag, value.type_name())?;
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
