//! One step of a derivation: what it did, and for a shape rule its lattice.

use serde_json::{Value as Json, json};
use urform::shape::Lattice;
use urform::{Answer, Value};

use super::http::{Refusal, Served, Status};
use super::image;

const MAX_FACTS: usize = 40;

/// A step, counted from 1: its rule and the bag after it, or for a token that is no rule its
/// type and its plain features. Step 0 has only the starting bag.
pub fn describe(answer: &Answer<'_>, step: usize) -> Json {
    let Some(node) = step.checked_sub(1).and_then(|at| answer.steps().nth(at)) else {
        return json!({ "bag": answer.root().get("START.BAG").map(facts) });
    };
    let Some(bag) = node.get("AFTER").map(facts) else {
        return json!({ "name": node.type_name(), "features": facts(node) });
    };
    let name = node.get("NAME").and_then(|name| name.as_str()).unwrap_or(node.type_name());
    let Some(matched) = node.get("MATCHED").and_then(|matched| matched.as_shape()) else {
        let [variable, x, y] = ["VARIABLE", "X", "Y"].map(|feature| node.get(feature).map(image::shown));
        let place = variable.zip(x).zip(y).map(|((variable, x), y)| format!("{variable} at ({x}, {y})"));
        return json!({ "name": name, "isRule": true, "place": place, "bag": bag });
    };
    let axes = &["X", "Y", "Z"][..if matched.is_flat() { 2 } else { 3 }];
    let middle: Vec<_> = axes.iter().filter_map(|axis| measure(node, axis)).collect();
    let unusual = |feature, usual: &str| measure(node, feature).filter(|own| own != usual);
    let manner = [
        unusual("SCALE", "1").map(|scale| format!("×{scale}")),
        unusual("ANGLE", "0").map(|angle| format!("{angle}°")),
        unusual("MIRRORED", "0").map(|_| "mirrored".to_owned()),
    ];
    json!({
        "name": name,
        "isRule": true,
        "place": format!("at ({})", middle.join(", ")),
        "manner": manner.into_iter().flatten().collect::<Vec<_>>().join(", "),
        "hasLattice": true,
        "bag": bag,
    })
}

/// A number in four digits, or a scale as a short fraction.
fn measure(node: Value<'_>, feature: &str) -> Option<String> {
    let number = node.get(feature)?.as_number()?;
    let exact = Some(number.to_string()).filter(|text| text.len() <= 5 && feature == "SCALE");
    exact.or_else(|| format!("{:.3e}", number.to_f64()).parse().ok().map(|near: f64| near.to_string()))
}

fn facts(node: Value<'_>) -> Vec<(&str, String)> {
    let brief = |value: Value<'_>| match value.features().next() {
        Some(_) => value.type_name().to_owned(),
        None => image::shown(value),
    };
    node.features().take(MAX_FACTS).map(|(name, value)| (name, brief(value))).collect()
}

/// The sizes of a step's lattice, and its diagram unless it has too many nodes for one.
pub fn lattice(answer: &Answer<'_>, step: usize) -> Served<Json> {
    let steps = answer.shape_steps();
    let step = step.checked_sub(1).and_then(|at| steps.get(at));
    let matches =
        step.ok_or_else(|| Refusal::new(Status::NotFound, "no shape rule made this step"))?.matches()?;
    let lattice = Lattice::new(&matches);
    Ok(json!({
        "matches": matches.len(),
        "parts": lattice.parts().len(),
        "atoms": lattice.atom_count(),
        "nodes": lattice.node_count(),
        "svg": lattice.to_svg().ok(),
    }))
}
