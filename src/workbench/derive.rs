//! Deriving by hand. The page keeps the choices, and each request takes them again.

use serde::Deserialize;
use serde_json::{Value, json};
use urform::{Answer, Picture, Stepper, Styling};

use super::http::{Connection, Served};
use super::question::{self, MAX_PICTURES, Question};
use super::{Workbench, image, report, step};
use crate::cli::series::Series;

#[derive(Deserialize)]
pub struct Asked {
    #[serde(flatten)]
    question: Question,
    /// The alternative taken at each step.
    choices: Vec<usize>,
    /// How many alternatives to show.
    #[serde(default)]
    limit: usize,
}

/// Takes the choices for as long as they are there to take, and says how many that was.
fn follow(stepper: &mut Stepper, choices: &[usize], connection: &Connection) -> Served<usize> {
    let mut taken = 0;
    while taken < choices.len() && !connection.is_abandoned() && stepper.take(choices[taken])? {
        taken += 1;
    }
    Ok(taken)
}

/// An unfinished answer may lack what its drawing needs, and is then shown as text.
fn shown(answer: &Answer<'_>, styling: &Styling, pixels: u32) -> Served<Value> {
    match Picture::styled(answer, styling) {
        Ok(picture) => Ok(image::of_picture(&picture, pixels)?),
        Err(_) => Ok(image::of_text(answer)),
    }
}

/// Reads the derivation after the choices, given how many of them could be taken.
fn after_choices(
    bench: &Workbench<'_>,
    asked: &Asked,
    connection: &Connection,
    read: impl FnOnce(&Series<'_>, Stepper, usize) -> Served<Value>,
) -> Served<Value> {
    let (loaded, args) =
        (bench.recall(&asked.question.source, connection)?, bench.arguments(&asked.question)?);
    let series = Series::new(&args, &loaded.literal, 1)?;
    let mut stepper = question::search(&series, connection).by_hand()?;
    let taken = follow(&mut stepper, &asked.choices, connection)?;
    read(&series, stepper, taken)
}

/// The lattice of the last step taken.
pub fn lattice(bench: &Workbench<'_>, asked: &Asked, connection: &Connection) -> Served<Value> {
    after_choices(bench, asked, connection, |_, mut stepper, taken| step::lattice(&stepper.current(), taken))
}

/// The derivation after the choices, and the ways to go on from there.
pub fn stage(bench: &Workbench<'_>, asked: &Asked, connection: &Connection) -> Served<Value> {
    after_choices(bench, asked, connection, |series, stepper, taken| {
        ways(series, stepper, taken, asked.limit, connection)
    })
}

fn ways(
    series: &Series<'_>,
    mut stepper: Stepper,
    taken: usize,
    limit: usize,
    connection: &Connection,
) -> Served<Value> {
    let at = |step| series.styling.clone().at_step(step);

    let current = stepper.current();
    let (form, step) = (shown(&current, &at(taken), image::FULL_SIZE)?, step::describe(&current, taken));
    let finished = stepper.finished()?;
    let finished = finished.map(|answer| shown(&answer, &series.styling, image::FULL_SIZE)).transpose()?;

    let (limit, mut alternatives, mut has_more) = (limit.min(MAX_PICTURES as usize), Vec::new(), false);
    while !connection.is_abandoned()
        && let Some((name, answer)) = stepper.next_alternative()?
    {
        has_more = alternatives.len() == limit;
        if has_more {
            break;
        }
        let mut step = step::describe(&answer, taken + 1);
        if step.get("name").is_none() {
            step = json!({ "name": name });
        }
        alternatives
            .push(json!({ "step": step, "image": shown(&answer, &at(taken + 1), image::THUMBNAIL)? }));
    }
    let is_hopeless = taken == 0 && alternatives.is_empty() && finished.is_none();
    let explanation = if is_hopeless { series.searching.query.search().explain() } else { Vec::new() };
    Ok(json!({
        "taken": taken,
        "form": form,
        "step": step,
        "finished": finished,
        "alternatives": alternatives,
        "hasMore": has_more,
        "explanation": report::diagnostics(&explanation),
    }))
}
