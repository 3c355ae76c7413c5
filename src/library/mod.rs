//! The TDL texts that belong to no formalism: the built-in types and the drawing vocabulary.

use crate::syntax::{Dialect, Library, Signatures};

/// What grammars may use before any formalism has added to it.
pub(crate) fn core() -> Dialect {
    Dialect {
        built_in: Library { name: "urform:built-in", text: include_str!("built-in.tdl") },
        libraries: vec![Library { name: "urform:draw", text: include_str!("draw.tdl") }],
        readers: Vec::new(),
        functions: Signatures::default(),
    }
}
