//! The TDL texts that are embedded in the program.

/// The types that every grammar has.
pub(crate) const BUILT_IN: &str = include_str!("built-in.tdl");

/// An include whose name starts with this names one of [`FILES`].
pub(crate) const PREFIX: &str = "urform:";

pub(crate) const FILES: [(&str, &str); 3] = [
    ("urform:draw", include_str!("draw.tdl")),
    ("urform:bag", include_str!("bag.tdl")),
    ("urform:puzzle", include_str!("puzzle.tdl")),
];

/// What turns a bag grammar into a recogniser.
pub(crate) const ACCEPT: &str = include_str!("accept.tdl");

/// The library that defines a type, for a hint to include it.
pub(crate) fn that_defines(name: &str) -> Option<&'static str> {
    let defines = |text: &str| {
        text.lines().any(|line| line.split_once(" := ").is_some_and(|(defined, _)| defined == name))
    };
    FILES.iter().find(|(_, text)| defines(text)).map(|(library, _)| *library)
}
