//! The TDL texts that are embedded in the program.

/// The types that every grammar has.
pub(crate) const BUILT_IN: &str = include_str!("built-in.tdl");

/// An include whose name starts with this names one of [`FILES`].
pub(crate) const PREFIX: &str = "urform:";

pub(crate) const FILES: [(&str, &str); 1] = [("urform:draw", include_str!("draw.tdl"))];

/// Whether the standard library defines a type, for a hint to include it.
pub(crate) fn defines(name: &str) -> bool {
    let mut lines = FILES.iter().flat_map(|(_, text)| text.lines());
    lines.any(|line| line.split_once(" := ").is_some_and(|(defined, _)| defined == name))
}
