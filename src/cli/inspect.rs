//! `urform show`, `urform hierarchy` and `urform unify`

use std::io::{self, BufWriter, Write};
use std::path::Path;

use urform::{Diagnostic, Format, Structure};

use super::args::{DiagramFormat, HierarchyArgs, ShowArgs, StructureArgs, StructureFormat, UnifyArgs};
use super::failure::{Failure, NO_ANSWER, Outcome};
use super::folder::write_atomically;
use super::terminal;

/// Writes to a file if one is named, and otherwise to standard output.
pub fn output(file: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    if let Some(file) = file {
        return write_atomically(file, write, |_| ()).map(drop);
    }
    let mut out = BufWriter::new(io::stdout().lock());
    Ok(write(&mut out).and_then(|()| out.flush())?)
}

fn extension(file: Option<&Path>) -> Option<&str> {
    file?.extension()?.to_str()
}

/// Text under a name that promises something else would only be found out later.
pub fn refuse_extension(file: Option<&Path>, known: &str) -> Outcome {
    match extension(file).map(str::to_lowercase).as_deref() {
        Some(other @ ("png" | "pdf" | "jpg" | "jpeg" | "gif" | "html")) => Err(Failure::usage(
            format!("this command does not write `.{other}` files"),
            format!("it writes {known}"),
        )),
        _ => Ok(()),
    }
}

impl StructureArgs {
    fn write(&self, structure: &Structure) -> Outcome {
        refuse_extension(self.output.as_deref(), "`.svg`, `.tex`, `.json`, `.tdl` and `.txt`")?;
        let format = match (self.format, extension(self.output.as_deref())) {
            (Some(StructureFormat::Tdl), _) | (None, Some("tdl")) => Format::Tdl,
            (Some(StructureFormat::Json), _) | (None, Some("json")) => Format::Json,
            (Some(StructureFormat::Latex), _) | (None, Some("tex")) => Format::Latex,
            (Some(StructureFormat::Svg), _) | (None, Some("svg")) => Format::Svg,
            (Some(StructureFormat::Avm) | None, _) => Format::Avm,
        };
        output(self.output.as_deref(), |out| structure.write(format, out))
    }
}

pub fn show(args: &ShowArgs) -> Outcome {
    args.structure.write(&args.grammar.load_quietly()?.expand(&args.name, args.path.as_deref())?)
}

pub fn hierarchy(args: &HierarchyArgs) -> Outcome {
    refuse_extension(args.output.as_deref(), "`.svg` and `.dot`")?;
    let limit = if args.all { usize::MAX } else { args.limit };
    let (diagram, file) =
        (args.grammar.load_quietly()?.hierarchy(args.name.as_deref(), limit)?, args.output.as_deref());
    let is_dot = args
        .format
        .map_or(matches!(extension(file), Some("dot" | "gv")), |format| format == DiagramFormat::Dot);
    output(file, |out| if is_dot { diagram.write_dot(out) } else { diagram.write_svg(out) })
}

pub fn unify(args: &UnifyArgs) -> Outcome {
    let grammar = args.grammar.load_quietly()?;
    let refuted = |reason: Diagnostic| {
        terminal::diagnostics(std::slice::from_ref(&reason));
        let is_json = matches!(args.structure.format, Some(StructureFormat::Json)) && !args.subsumes;
        let written =
            if is_json { writeln!(io::stdout(), "{:#}", super::check::to_json(&reason)) } else { Ok(()) };
        written.map_or_else(Failure::from, |()| Failure::Quiet(NO_ANSWER))
    };
    if !args.subsumes {
        return args.structure.write(&grammar.unify(&args.first, &args.second)?.map_err(refuted)?);
    }
    let verdict = grammar.subsumes(&args.first, &args.second)?;
    writeln!(io::stdout(), "{}", if verdict.is_ok() { "yes" } else { "no" })?;
    verdict.map_err(refuted)
}
