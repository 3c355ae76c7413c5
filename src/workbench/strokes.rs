//! Reads a shape of the grammar into strokes, which the page can draw on.

use serde::Deserialize;
use serde_json::{Value as Json, json};
use urform::shape::{Element, Shape};
use urform::{Answer, Grammar, Search};

use super::Workbench;
use super::http::{Connection, Refusal, Served, Status};
use super::loading::Source;
use crate::cli::tdl::quoted;

/// The name of the queries that are made here.
const QUERY: &str = "what-the-workbench-draws";
const MAX_STROKES: usize = 5000;
/// An arc that leaves the plane is shown as so many lines.
const CHORDS: u32 = 24;

#[derive(Deserialize)]
pub struct Asked {
    #[serde(flatten)]
    source: Source,
    /// The file that the shape stands in. The SVG files that it names are beside that.
    beside: String,
    #[serde(flatten)]
    shape: Wanted,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Wanted {
    Text(String),
    /// A shape that is named, inherited or computed, as a feature of a term in the grammar.
    Within {
        term: String,
        feature: String,
    },
}

fn unreadable(message: impl AsRef<str>) -> Refusal {
    Refusal::new(Status::Unprocessable, message)
}

/// The shape's text, and the strokes of each of its statements.
pub fn read(bench: &Workbench<'_>, asked: &Asked, connection: &Connection) -> Served<Json> {
    let search = |grammar: Grammar| -> Served<Search> {
        let search = grammar.query().named(QUERY).build()?.search();
        Ok(search
            .native(!bench.args.no_native)
            .timeout(bench.args.timeout)
            .memory(bench.args.memory)
            .cancel_on(connection.abandoned.clone()))
    };
    let text = match &asked.shape {
        Wanted::Text(text) => text.clone(),
        Wanted::Within { term, feature } => {
            let text = format!(":include {}. :query {QUERY} := {term}.", quoted(&asked.source.file));
            let grammar = bench.load_beside(&asked.source, "", &text)?;
            shape_at(search(grammar)?, feature)?
                .ok_or_else(|| unreadable("it is only known during a derivation"))?
        }
    };

    // `Shape::parse` would read files anywhere. A grammar reads them through the folder.
    let statements: Vec<_> = text.split(';').map(str::trim).filter(|own| !own.is_empty()).collect();
    if statements.len() > MAX_STROKES {
        return Err(too_many());
    }
    let items: Vec<_> = statements.iter().map(|own| format!("(shape({}))", quoted(own))).collect();
    let reading = format!(":include \"urform:shape\". :query {QUERY} := < {} >.", items.join(", "));
    let mut search = search(bench.load_beside(&asked.source, &asked.beside, &reading)?)?;
    let items = search.next_answer()?.and_then(|answer| answer.root().items());
    let shapes: Vec<_> = items.iter().flatten().filter_map(|item| item.as_shape()).collect();
    if shapes.len() != statements.len() {
        return Err(unreadable("it is no shape"));
    } else if shapes.iter().map(|shape| shape.elements().len()).sum::<usize>() > MAX_STROKES {
        return Err(too_many());
    }
    let statement = |(text, shape): (&&str, &Shape)| {
        let strokes: Vec<_> = shape.elements().iter().flat_map(|own| strokes(own, shape.is_flat())).collect();
        json!({ "text": text, "strokes": strokes, "isFlat": shape.is_flat() })
    };
    Ok(
        json!({ "text": text, "statements": statements.iter().zip(&shapes).map(statement).collect::<Vec<_>>() }),
    )
}

/// The text of the shape in a feature, once a rule is applied or, without any, the term is resolved.
fn shape_at(search: Search, feature: &str) -> Served<Option<String>> {
    let text = |answer: Answer<'_>| {
        let value = answer.root().get(feature)?;
        value.as_str().map(str::to_owned).or_else(|| Some(value.as_shape()?.to_string()))
    };
    let mut stepper = search.by_hand()?;
    match stepper.next_alternative()?.and_then(|(_, answer)| text(answer)) {
        None => Ok(stepper.finished()?.and_then(text)),
        found => Ok(found),
    }
}

fn too_many() -> Refusal {
    unreadable(format!("it has more than {MAX_STROKES} strokes"))
}

/// An element as seen from above.
fn strokes(element: &Element, is_flat: bool) -> Vec<Json> {
    let at = |fraction: f64| element.point(fraction)[..2].to_vec();
    let line = |from, to| json!({ "kind": "line", "points": [at(from), at(to)] });
    match (element.label(), element.centre_and_radius()) {
        (Some(label), _) => vec![json!({ "kind": "marker", "points": [at(0.0)], "label": label })],
        (_, None) => vec![line(0.0, 1.0)],
        _ if !is_flat => {
            let share = |chord| f64::from(chord) / f64::from(CHORDS);
            (0..CHORDS).map(|chord| line(share(chord), share(chord + 1))).collect()
        }
        (_, Some(([x, y, _], radius))) if element.is_closed() => {
            vec![json!({ "kind": "circle", "points": [[x, y], [x + radius, y]] })]
        }
        _ => vec![json!({ "kind": "arc", "points": [at(0.0), at(0.5), at(1.0)] })],
    }
}
