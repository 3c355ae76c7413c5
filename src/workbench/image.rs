//! Pictures and texts in sizes that a page can take.

use std::io::{self, Write};

use base64::Engine;
use serde_json::{Value, json};
use urform::{Answer, Format, Picture};

/// A larger SVG would stall the browser, so it is shown as a PNG.
const MAX_SVG_BYTES: usize = 1 << 20;
const PREVIEW_BYTES: usize = 1500;
const MAX_VALUE_BYTES: usize = 2000;
/// The longer side of such a PNG.
pub const THUMBNAIL: u32 = 640;
pub const FULL_SIZE: u32 = 1600;

/// What `write` writes, and whether that is all: it is stopped at `limit` bytes.
pub fn clipped(limit: usize, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> (String, bool) {
    struct Clip(Vec<u8>, usize);
    impl Write for Clip {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(&bytes[..bytes.len().min(self.1 - self.0.len())])
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut clip = Clip(Vec::new(), limit);
    let is_whole = write(&mut clip).is_ok();
    (clip.0.utf8_chunks().next().map_or("", |chunk| chunk.valid()).to_owned(), is_whole)
}

pub fn of_picture(picture: &Picture, pixels: u32) -> io::Result<Value> {
    if let (svg, true) = clipped(MAX_SVG_BYTES, |out| picture.write_svg(out)) {
        return Ok(json!({ "svg": svg }));
    }
    let mut png = Vec::new();
    picture.write_png(pixels, &mut png)?;
    Ok(json!({ "png": base64::engine::general_purpose::STANDARD.encode(png) }))
}

/// The start of an answer's matrix, in place of a picture.
pub fn of_text(answer: &Answer<'_>) -> Value {
    let (text, is_whole) = clipped(PREVIEW_BYTES, |out| answer.write(Format::Avm, out));
    json!({ "text": if is_whole { text } else { text + "…" } })
}

/// A value without features.
pub fn shown(value: urform::Value<'_>) -> String {
    let (text, is_whole) = clipped(MAX_VALUE_BYTES, |out| match value.as_str() {
        Some(text) => out.write_all(text.as_bytes()),
        None => write!(out, "{value}"),
    });
    if is_whole { text } else { text + "…" }
}

/// Whether an answer is meant to be a picture, be it a faulty one.
pub fn has_drawing(answer: &Answer<'_>) -> bool {
    std::iter::once(answer.root()).chain(answer.tokens()).any(|node| node.get("DRAW").is_some())
}
