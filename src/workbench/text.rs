//! Between a file's bytes and the editor's text. A file keeps its encoding and its line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use urform::Grammar;

/// The text with `\n` for every line end, unless the bytes are no text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    Grammar::decode(bytes).map(|(text, _)| text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The bytes for `text` in the manner of `old`, or in UTF-8 if they would be read as another text.
pub fn encode_like(old: &[u8], text: &str) -> Vec<u8> {
    let Some((old_text, name)) = Grammar::decode(old) else { return text.into() };
    let line_end = match old_text.find(['\r', '\n']).map(|at| &old_text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    };
    let mark = if Encoding::for_bom(old).is_some() { "\u{feff}" } else { "" };
    let whole = format!("{mark}{}", text.replace("\r\n", "\n").replace('\n', line_end));
    let bytes = match Encoding::for_label(name.as_bytes()).unwrap_or(UTF_8) {
        encoding if encoding == UTF_16LE => whole.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding if encoding == UTF_16BE => whole.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding => encoding.encode(&whole).0.into_owned(),
    };
    if decode(&bytes).as_deref() == Some(text) { bytes } else { whole.into() }
}
