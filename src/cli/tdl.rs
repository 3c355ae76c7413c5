//! Writes the pieces of TDL that the command adds to a query.

/// A text as a string of TDL.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
