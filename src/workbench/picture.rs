//! One picture of a gallery: its tokens, its matrix, the steps of its derivation, and its files.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value as Json, json};
use urform::{Answer, Format, Number, Picture, Search, Value};

use super::http::{Connection, Refusal, Served, Status};
use super::image::{self, shown};
use super::question::{self, Question};
use super::{Workbench, folder, lock, step};
use crate::cli::args::PictureFormat;
use crate::cli::series::Series;

const MAX_TOKENS: usize = 2000;
/// A larger matrix is sent in parts, as it is unfolded.
const MAX_MATRIX_BYTES: usize = 2 << 20;
const PART_DEPTH: usize = 2;

#[derive(Deserialize)]
pub struct Asked {
    #[serde(flatten)]
    question: Question,
    number: u64,
    answer: u64,
    #[serde(default)]
    step: usize,
    /// The page has the step's picture already.
    #[serde(default, rename = "isUndrawn")]
    is_undrawn: bool,
    #[serde(default)]
    path: Vec<String>,
}

/// The search that stands at the answer last asked about, so that a slider need not repeat it.
#[derive(Default)]
pub struct Kept(Mutex<Option<(String, Arc<Mutex<Search>>)>>);

/// A request, with the answer that it is about.
pub struct Subject<'a> {
    bench: &'a Workbench<'a>,
    asked: &'a Asked,
    series: &'a Series<'a>,
    answer: Answer<'a>,
    has_tokens: bool,
    is_png: bool,
}

pub fn with_subject<T>(
    bench: &Workbench<'_>,
    asked: &Asked,
    connection: &Connection,
    read: impl FnOnce(&Subject<'_>) -> Served<T>,
) -> Served<T> {
    let (loaded, args) =
        (bench.recall(&asked.question.source, connection)?, bench.arguments(&asked.question)?);
    let series = Series::new(&args, &loaded.grammar, 1)?;
    let key = folder::version(&(&loaded.snapshot, series.searching.selection(), asked.answer));
    let kept = lock(&bench.inspected.0).clone().filter(|(own, _)| *own == key);
    let search = match kept {
        Some((_, search)) => search,
        None => {
            let mut search = question::search(&series, connection);
            if let Some(before) = asked.answer.checked_sub(1) {
                search.skip(&Number::from(i64::try_from(before).unwrap_or(i64::MAX)))?;
                search.next_answer()?;
            }
            if search.progress().answers != asked.answer {
                return Err(Refusal::new(Status::NotFound, "the query has no such answer"));
            }
            // The time limit counts from the search's start, and would end later drawings.
            let search = Arc::new(Mutex::new(search.timeout(Duration::MAX)));
            *lock(&bench.inspected.0) = Some((key, search.clone()));
            search
        }
    };
    let search = lock(&search);
    let answer =
        search.last_answer().ok_or_else(|| Refusal::new(Status::NotFound, "answers count from 1"))?;
    let (has_tokens, is_png) = (loaded.grammar.has_tokens(), args.format == PictureFormat::Png);
    read(&Subject { bench, asked, series: &series, answer, has_tokens, is_png })
}

impl Subject<'_> {
    fn picture(&self) -> Served<Picture> {
        Ok(Picture::styled(&self.answer, &self.series.styling)?)
    }

    pub fn overview(&self) -> Served<Json> {
        let answer = &self.answer;
        let picture = image::has_drawing(answer).then(|| self.picture()).transpose()?;
        let shapes = picture.as_ref().map(Picture::shapes);
        let step_types: HashSet<_> = answer.steps().map(|step| step.type_name()).collect();
        let tokens = answer.tokens().take(MAX_TOKENS).map(|token| {
            let is_plain = token.as_str().is_some() || token.as_number().is_some();
            let name = if is_plain { shown(token) } else { token.type_name().to_owned() };
            json!({ "name": name, "isStep": step_types.contains(token.type_name()) })
        });
        let matrix = match image::clipped(MAX_MATRIX_BYTES, |out| answer.write(Format::Json, out)) {
            (text, true) => text,
            _ => json!({ "value": part(answer.root(), &mut Vec::new(), PART_DEPTH) }).to_string(),
        };
        Ok(json!({
            "image": picture.map(|picture| image::of_picture(&picture, image::FULL_SIZE)).transpose()?,
            "shapes": shapes,
            "steps": if self.has_tokens { answer.steps().count() } else { shapes.unwrap_or(0) },
            "tokens": self.has_tokens.then(|| tokens.collect::<Vec<_>>()),
            "tokenCount": answer.tokens().count(),
            "matrix": matrix,
            "command": self.command(),
        }))
    }

    fn command(&self) -> String {
        let (folder, file) = (&self.bench.folder, &self.asked.question.source.file);
        let command = self.series.command(&folder.for_command(file), self.asked.number);
        let is_shipped = folder.is_bundled() && folder.read(file).is_ok();
        if is_shipped { format!("urform new {file} && {command}") } else { command }
    }

    /// The picture after so many steps, and what the last of them did.
    pub fn frame(&self) -> Served<Json> {
        let (answer, step) = (&self.answer, self.asked.step);
        let styling = self.series.styling.clone().at_step(step);
        let is_drawn = !self.asked.is_undrawn && image::has_drawing(answer);
        let picture = is_drawn.then(|| Picture::styled(answer, &styling)).transpose()?;
        let image = picture.map(|picture| image::of_picture(&picture, image::FULL_SIZE)).transpose()?;
        Ok(json!({ "image": image, "step": step::describe(answer, step) }))
    }

    pub fn lattice(&self) -> Served<Json> {
        step::lattice(&self.answer, self.asked.step)
    }

    /// A part of a matrix that is too large to be sent whole.
    pub fn node(&self) -> Served<Json> {
        let node = self.asked.path.iter().try_fold(self.answer.root(), |node, name| node.get(name));
        let node = node.ok_or_else(|| Refusal::new(Status::NotFound, "the answer has no such path"))?;
        Ok(part(node, &mut self.asked.path.clone(), PART_DEPTH))
    }

    /// The media type and the bytes of the file that the picture's command writes.
    pub fn file(&self) -> Served<(&'static str, Vec<u8>)> {
        let (mut picture, mut bytes) = (self.picture()?, Vec::new());
        self.series.describe(self.asked.number, &mut picture);
        self.series.encode(&picture, &mut bytes)?;
        Ok((if self.is_png { "image/png" } else { "image/svg+xml" }, bytes))
    }
}

/// A node as [`Format::Json`] has it, but without tags, and with a `path` in place of what lies deeper.
fn part(node: Value<'_>, path: &mut Vec<String>, depth: usize) -> Json {
    let mut object = json!({ "type": node.type_name() });
    if node.as_str().is_some() {
        return shown(node).into();
    } else if node.features().next().is_none() {
        return json!({ "type": shown(node) });
    } else if depth == 0 {
        object["path"] = path.clone().into();
        return object;
    }
    for (name, value) in node.features() {
        path.push(name.to_owned());
        object[name] = part(value, path, depth - 1);
        path.pop();
    }
    object
}
