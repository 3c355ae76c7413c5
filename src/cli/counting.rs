//! `urform solve --count` and `--tally`

use std::io::{self, Write};

use serde_json::{Value, json};
use urform::{Error, ErrorKind, Number, Search, Tally, grouped};

use super::args::{AnswerFormat, SolveArgs};
use super::failure::{Failure, Outcome};
use super::inspect::{output, refuse_extension};
use super::terminal::{self, counted};

/// Integers up to this are exact in every reader of JSON.
const SAFE_INTEGER: i64 = (1 << 53) - 1;

/// Says how many answers there are at least, if a budget has ended a count.
fn lower_bound(search: &Search, error: Error) -> Failure {
    let found = search.progress().answers;
    if found > 0 && matches!(error.kind(), ErrorKind::Time | ErrorKind::Memory) {
        terminal::note(&format!(
            "there are at least {}; that is only a lower bound",
            counted(found, "answer")
        ));
    }
    error.into()
}

/// Prints the number of answers, up to a limit. Returns it too, as far as it fits.
pub fn count(search: &mut Search, limit: Option<u64>) -> Outcome<u64> {
    let count = match limit {
        None => search.exact_count(),
        Some(limit) => search.skip(&number(limit)),
    };
    let count = count.map_err(|error| lower_bound(search, error))?;
    terminal::undisturbed(|| writeln!(io::stdout(), "{count}"))?;
    Ok(search.progress().answers)
}

pub fn number(count: u64) -> Number {
    i64::try_from(count).map_or_else(|_| count.to_string().parse().expect("these are digits"), Number::from)
}

/// Fails unless the options go with a tally.
pub fn check_tally(args: &SolveArgs) -> Outcome {
    match args.format {
        None | Some(AnswerFormat::Json) => {
            refuse_extension(args.output.as_deref(), "`.svg`, `.json`, `.tsv` and `.txt`")
        }
        Some(_) => Err(Failure::usage(
            "a tally has no such format",
            "it is text, or JSON with `--format json`, or a bar chart with `-o FILE.svg`",
        )),
    }
}

/// Prints or writes a tally. Returns the number of answers, as far as it fits.
pub fn tally(args: &SolveArgs, path: &str, search: &mut Search) -> Outcome<u64> {
    let tally = search.tally(path).map_err(|error| lower_bound(search, error))?;
    let (file, has_answers) = (args.output.as_deref(), search.progress().answers > 0);
    if has_answers && tally.rows().len() == 0 {
        return Err(Failure::usage(
            format!("no answer has the path {path}"),
            "without `--tally`, the answers show their features",
        ));
    }
    let is = |extension| {
        file.and_then(|file| file.extension()).is_some_and(|it| it.eq_ignore_ascii_case(extension))
    };
    let write = |out: &mut dyn Write| match args.format {
        None if is("svg") => tally.write_svg(out),
        None if !is("json") => {
            tally.rows().try_for_each(|(value, count)| writeln!(out, "{}\t{count}", one_line(&value)))
        }
        _ => writeln!(out, "{}", as_json(path, &tally)),
    };
    if has_answers || file.is_none() {
        terminal::undisturbed(|| output(file, write))?;
    }
    match tally.without_path().to_i64() {
        Some(0) => {}
        Some(1) => terminal::note(&format!("1 more answer does not have the path {path}")),
        _ => terminal::note(&format!(
            "{} more answers do not have the path {path}",
            grouped(tally.without_path())
        )),
    }
    Ok(search.progress().answers)
}

/// A value in which no string has a tab or a line end.
fn one_line(value: &str) -> String {
    value.replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r")
}

/// Counts are written with all their digits. Values are integers, or else strings with their TDL.
fn as_json(path: &str, tally: &Tally) -> String {
    let row = |(value, count): (String, &Number)| {
        let integer = value.parse::<i64>().ok().filter(|it| (-SAFE_INTEGER..=SAFE_INTEGER).contains(it));
        format!(r#"{{"value":{},"count":{count}}}"#, integer.map_or(Value::from(value), Value::from))
    };
    let (rows, total, without) =
        (tally.rows().map(row).collect::<Vec<_>>().join(","), tally.total(), tally.without_path());
    format!(r#"{{"path":{},"total":{total},"without":{without},"values":[{rows}]}}"#, json!(path))
}
