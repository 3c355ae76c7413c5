//! `urform lower` and `urform accepts`

use std::io::{self, Read, Write};

use urform::{ErrorKind, Format, Grammar, Order};

use super::args::{AcceptsArgs, LowerArgs};
use super::failure::{Failure, NO_ANSWER, Outcome};
use super::terminal::{Spinner, counted};

/// Rules can run on for ever without writing anything, so `accepts` always has a bound: this many
/// steps, and this many more for each byte of the picture.
const LEAST_STEPS: u64 = 1000;
const STEPS_PER_BYTE: u64 = 10;

const MAX_PICTURE_BYTES: u64 = 16 << 20;

pub fn lower(args: &LowerArgs) -> Outcome {
    let grammar = args.grammar.load()?;
    let text = grammar
        .lowered()
        .ok_or_else(|| Failure::usage("only a `.bag` file can be lowered", "a `.tdl` file is TDL already"))?;
    let libraries = ["urform:bag", "urform:puzzle"]
        .into_iter()
        .filter(|name| *name == "urform:bag" || text.contains(&format!(":include \"{name}\"")));
    let text = if args.library {
        &libraries.filter_map(Grammar::library).collect::<Vec<_>>().join("\n")
    } else {
        text
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

pub fn accepts(args: &AcceptsArgs) -> Outcome {
    let grammar = args.grammar.load()?;
    let mut picture = Vec::new();
    let mut read = |file: &mut dyn Read| file.take(MAX_PICTURE_BYTES + 1).read_to_end(&mut picture);
    let length = if args.picture.as_os_str() == "-" {
        read(&mut io::stdin())
    } else {
        std::fs::File::open(&args.picture).and_then(|mut file| read(&mut file))
    };
    if length.map_err(|error| Failure::file("read", &args.picture, &error))? as u64 > MAX_PICTURE_BYTES {
        return Err(Failure::usage(
            "the picture is larger than the limit of 16 MiB",
            "it should be a text grid",
        ));
    }
    args.question.enforce_timeout(|| ());
    let spinner = Spinner::start();
    let query =
        args.question.builder(&grammar).with_picture(&args.picture.to_string_lossy(), &picture)?.build()?;
    let bound = args.question.max_steps.unwrap_or(LEAST_STEPS + STEPS_PER_BYTE * picture.len() as u64);
    let mut search = args.question.start(&query, || ()).order(Order::Size).max_steps(bound);
    let answer = search.next_answer();
    drop(spinner);
    let mut out = io::stdout().lock();
    let not_within = |steps| writeln!(io::stdout(), "not within {}", counted(steps, "step").replace(',', ""));
    match answer {
        Ok(Some(answer)) => {
            writeln!(out, "yes, in {}", counted(answer.tokens().count() as u64 - 1, "step"))?;
            return Ok(answer.write(Format::Steps, out)?);
        }
        Ok(None) => if search.was_cut() { not_within(bound) } else { writeln!(out, "no") }?,
        Err(error) => {
            if error.kind() != ErrorKind::Input {
                not_within(search.progress().complete_below.saturating_sub(1))?;
            }
            return Err(error.into());
        }
    }
    Err(Failure::Quiet(NO_ANSWER))
}
