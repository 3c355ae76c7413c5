//! From a file's bytes to text, however it was saved.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub(crate) struct Decoded {
    pub text: String,
    pub encoding: &'static Encoding,
    /// Nothing marked the encoding, so it was told from the bytes' statistics.
    pub guessed: bool,
    /// Some bytes were no text in the encoding, and stand as U+FFFD.
    pub damaged: bool,
    /// The encoding of a `coding:` comment that was not followed, though the bytes are other text in it.
    pub overruled: Option<&'static Encoding>,
}

/// Finds an encoding by its WHATWG label or by the name that Emacs gives it.
pub(crate) fn encoding_named(label: &str) -> Option<&'static Encoding> {
    let label = label.to_ascii_lowercase();
    let label = ["-unix", "-dos", "-mac"].iter().find_map(|end| label.strip_suffix(end)).unwrap_or(&label);
    let spellings =
        [label.to_owned(), label.replace("iso-latin", "latin").replace('-', ""), label.replace('_', "-")];
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

/// A byte order mark decides first, then the caller's choice. Text that is valid UTF-8 is
/// read so even against a `coding:` comment, since editors convert files and leave those.
pub(crate) fn decode(bytes: &[u8], chosen: Option<&'static Encoding>) -> Decoded {
    let marked = Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or(chosen)
        .or_else(|| unmarked_utf16(bytes))
        .or_else(|| std::str::from_utf8(bytes).is_ok().then_some(UTF_8))
        .or_else(|| declared(bytes));
    let encoding = marked.unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(None, Utf8Detection::Deny)
    });
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    // Any bytes are text in a single-byte encoding, so there they are no evidence.
    let is_rival = |other: &&'static Encoding| {
        !other.is_single_byte()
            && other
                .decode_without_bom_handling_and_without_replacement(bytes)
                .is_some_and(|other| other != text)
    };
    let is_unmarked = encoding == UTF_8 && chosen.is_none() && Encoding::for_bom(bytes).is_none();
    let overruled = declared(bytes).filter(|_| is_unmarked && !bytes.is_ascii()).filter(is_rival);
    Decoded { text: text.into_owned(), encoding, guessed: marked.is_none(), damaged, overruled }
}

/// Grammars are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros =
        |first: usize| bytes.iter().take(1024).skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd, third) = (zeros(0), zeros(1), bytes.len().min(1024) / 6);
    if odd > third && even * 8 < odd {
        Some(UTF_16LE)
    } else {
        (even > third && odd * 8 < even).then_some(UTF_16BE)
    }
}

/// The encoding that a `coding:` comment on the first two lines names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    bytes.split(|&byte| byte == b'\n').take(2).find_map(|line| {
        let line = String::from_utf8_lossy(line).to_lowercase();
        let (_, rest) = line.split_once("coding:").or_else(|| line.split_once("coding="))?;
        let label =
            rest.trim_start().split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_').next()?;
        encoding_named(label.trim_end_matches('-'))
    })
}
