//! The type hierarchy, and one type's constraint.

use serde::Deserialize;
use serde_json::{Value, json};
use urform::{Format, Grammar};

use super::http::{Refusal, Served, Status};
use super::loading::Source;
use super::{image, report};

const MAX_MATRIX_BYTES: usize = 8 << 20;

#[derive(Deserialize)]
pub struct Asked {
    #[serde(flatten)]
    pub source: Source,
    pub name: String,
}

pub fn hierarchy(grammar: &Grammar) -> Value {
    let entry = |entry: urform::TypeEntry| {
        let place = entry.place.as_ref().map(report::place);
        json!({ "name": entry.name, "supertypes": entry.supertypes, "isOwn": entry.is_own, "place": place })
    };
    grammar.types().map(entry).collect()
}

pub fn constraint(grammar: &Grammar, name: &str) -> Served<Value> {
    let structure = grammar.expand(name, None)?;
    match image::clipped(MAX_MATRIX_BYTES, |out| structure.write(Format::Json, out)) {
        (matrix, true) => Ok(json!({ "matrix": matrix })),
        _ => Err(Refusal::new(Status::Unprocessable, "the constraint is too large: `urform show` prints it")),
    }
}
