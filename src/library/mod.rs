//! The TDL texts that are embedded in the program.

pub(crate) mod settings;

/// The types that every grammar has.
pub(crate) const BUILT_IN: &str = include_str!("built-in.tdl");

/// An include whose name starts with this names one of [`FILES`].
pub(crate) const PREFIX: &str = "urform:";

pub(crate) const FILES: [(&str, &str); 4] = [
    ("urform:draw", include_str!("draw.tdl")),
    ("urform:bag", include_str!("bag.tdl")),
    ("urform:puzzle", include_str!("puzzle.tdl")),
    ("urform:shape", include_str!("shape.tdl")),
];

/// These define the same names, so a grammar can include only one.
pub(crate) const RIVALS: [&str; 2] = ["urform:bag", "urform:shape"];

/// What turns a bag grammar into a recogniser.
pub(crate) const ACCEPT: &str = include_str!("accept.tdl");

/// The libraries that define a type, for a hint to include one.
pub(crate) fn that_define(name: &str) -> Vec<&'static str> {
    let defines = |text: &str| {
        text.lines().any(|line| line.split_once(" := ").is_some_and(|(defined, _)| defined == name))
    };
    FILES.iter().filter(|(_, text)| defines(text)).map(|(library, _)| *library).collect()
}
