//! `urform solve`

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use urform::{Format, Search};

use super::args::{AnswerFormat, SolveArgs};
use super::counting;
use super::failure::{Failure, Outcome};
use super::searching::Searching;
use super::terminal::{self, Spinner, counted};

/// Unless told how many, `solve` stops at this many answers, or once it has printed this much,
/// or once an answer takes this much memory.
const DEFAULT_ANSWERS: u64 = 10;
const DEFAULT_OUTPUT: usize = 16 << 10;
const DEFAULT_MEMORY: u64 = 1 << 20;

/// Standard output, which counts what is written and keeps clear of the progress line.
struct Stdout {
    written: usize,
    is_terminal: bool,
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = || io::stdout().write_all(bytes).and_then(|()| io::stdout().flush());
        if self.is_terminal { terminal::undisturbed(write) } else { write() }?;
        self.written += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Takes whole lines until its room is used up.
struct Clipped<W> {
    out: W,
    room: usize,
}

impl<W: Write> Write for Clipped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.room == 0 {
            return Ok(0);
        }
        self.out.write_all(bytes)?;
        self.room = self.room.saturating_sub(bytes.len()).max(usize::from(!bytes.ends_with(b"\n")));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Shared with the search, which flushes it while looking for the next answer.
#[derive(Clone)]
struct Output(Arc<Mutex<BufWriter<Stdout>>>);

impl Output {
    fn lock(&self) -> MutexGuard<'_, BufWriter<Stdout>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn run(args: &SolveArgs) -> Outcome {
    args.search.question.enforce_timeout(|| ());
    let spinner = Spinner::start();
    let grammar = args.grammar.load()?;
    args.path.iter().chain(&args.tally).try_for_each(|path| grammar.check_path(path))?;
    args.tally.iter().try_for_each(|_| counting::check_tally(args))?;
    if args.format == Some(AnswerFormat::Tokens) && !grammar.has_tokens() {
        return Err(Failure::usage(
            "the grammar does not say where its tokens are",
            "add `:tokens PATH FEATURE.`",
        ));
    }
    if args.format == Some(AnswerFormat::Steps) && !grammar.is_bag_grammar() && !grammar.is_shape_grammar() {
        return Err(Failure::usage(
            "only a bag grammar or a shape grammar has a table of steps",
            "`--trace` shows the choices of any search",
        ));
    }
    let format = args.format.map(|format| match format {
        AnswerFormat::Avm => Format::Avm,
        AnswerFormat::Tdl => Format::Tdl,
        AnswerFormat::Json => Format::Json,
        AnswerFormat::Latex => Format::Latex,
        AnswerFormat::Tokens => Format::Tokens,
        AnswerFormat::Cells => Format::Cells,
        AnswerFormat::Grid => Format::Grid,
        AnswerFormat::Steps => Format::Steps,
        AnswerFormat::Shape => Format::Shape,
        AnswerFormat::Obj => Format::Obj,
    });
    if format == Some(Format::Obj) && (args.search.all || args.search.limit.is_some_and(|limit| limit > 1)) {
        return Err(Failure::usage("an OBJ file holds one design", "choose it with `--only N`"));
    }
    let searching = Searching::new(&args.search, &grammar)?;
    if args.tally.is_none() && (!args.count || args.search.limit.is_some()) {
        searching.announce_seed();
    }
    let format = format.unwrap_or(searching.query.default_format());
    terminal::diagnostics(searching.query.warnings());
    let stdout = Stdout { written: 0, is_terminal: io::stdout().is_terminal() };
    let output = Output(Arc::new(Mutex::new(BufWriter::with_capacity(1 << 16, stdout))));
    let flushed = output.clone();
    let mut search = searching.start(move || {
        if let Err(error) = flushed.lock().flush() {
            Spinner::clear();
            std::process::exit(Failure::from(error).report().into());
        }
    });
    let found = if args.count {
        counting::count(&mut search, args.search.limit)
    } else if let Some(path) = &args.tally {
        counting::tally(args, path, &mut search)
    } else {
        let last = searching.last().or((format == Format::Obj).then_some(1));
        print_all(args, format, (&searching, &mut search), last, &output)
    };
    drop(spinner);
    output.lock().flush()?;
    searching.report_work(&search);
    let remarked = searching.remark(&search);
    searching.conclude(found?, "answer", &search).and(remarked)
}

/// Returns how many answers were found.
fn print_all(
    args: &SolveArgs,
    format: Format,
    (searching, search): (&Searching<'_>, &mut Search),
    last: Option<u64>,
    output: &Output,
) -> Outcome<u64> {
    let (mut found, mut printed, mut without_path) = (searching.skip_to_only(search)?, 0, 0);
    while last.is_none_or(|last| found < last)
        && let Some(answer) = search.next_answer()?
    {
        found += 1;
        let mut out = output.lock();
        if let Some(path) = &args.path {
            let value = answer.root().get(path);
            value.map_or(Ok(()), |value| write!(out, "{value}"))?;
            out.write_all(b"\n")?;
            without_path += u64::from(value.is_none());
        } else {
            if !matches!(format, Format::Json | Format::Tokens | Format::Cells | Format::Shape | Format::Obj)
            {
                let heading = match format {
                    // A grid stands alone, so that `accepts` can read it back.
                    Format::Grid => String::new(),
                    Format::Latex => format!("% answer {}\n", searching.label(found)),
                    _ => format!("; answer {}\n", searching.label(found)),
                };
                write!(out, "{}{heading}", if printed == 0 { "" } else { "\n" })?;
            }
            let room = if last.is_none() && args.format.is_none() { 2 * DEFAULT_OUTPUT } else { usize::MAX };
            match answer.write(format, Clipped { out: &mut *out, room }) {
                Err(error) if error.kind() == io::ErrorKind::WriteZero => {
                    out.flush()?;
                    terminal::note(&format!(
                        "answer {found} is cut short; `--only {found}` prints all of it, and `--path` a part"
                    ));
                    break;
                }
                written => written?,
            }
        }
        printed += 1;
        let is_much = out.get_ref().written + out.buffer().len() > DEFAULT_OUTPUT
            || search.answer_memory() > DEFAULT_MEMORY;
        if last.is_none() && (found == DEFAULT_ANSWERS || is_much) {
            out.flush()?;
            terminal::note(&format!(
                "stopped after {}; `-n N` or `--all` looks for more",
                counted(found, "answer")
            ));
            break;
        }
    }
    if let Some(path) = args.path.as_ref().filter(|_| without_path > 0) {
        if without_path == printed {
            return Err(Failure::usage(
                format!("no answer has the path {path}"),
                "without `--path`, the answers show their features",
            ));
        }
        output.lock().flush()?;
        terminal::note(&format!("an empty line stands for each answer without the path {path}"));
    }
    Ok(found)
}
