//! `urform solve`

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use urform::{Answer, Format, Query};

use super::args::{AnswerFormat, SolveArgs};
use super::failure::{Failure, Outcome};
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

/// Shared with the search, which flushes it while looking for the next answer.
#[derive(Clone)]
struct Output(Arc<Mutex<BufWriter<Stdout>>>);

impl Output {
    fn lock(&self) -> MutexGuard<'_, BufWriter<Stdout>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn run(args: &SolveArgs) -> Outcome {
    args.search.enforce_timeout(|| ());
    let spinner = Spinner::start();
    let grammar = args.grammar.load()?;
    args.path.iter().try_for_each(|path| grammar.check_path(path))?;
    if args.format == Some(AnswerFormat::Tokens) && !grammar.has_tokens() {
        return Err(Failure::usage(
            "the grammar does not say where its tokens are",
            "add `:tokens PATH FEATURE.`",
        ));
    }
    let query = args.search.build(&grammar)?;
    let stdout = Stdout { written: 0, is_terminal: io::stdout().is_terminal() };
    let output = Output(Arc::new(Mutex::new(BufWriter::with_capacity(1 << 16, stdout))));
    let found = answer(args, &query, &output);
    drop(spinner);
    output.lock().flush()?;
    args.search.conclude(&query, found?)
}

/// Prints the answers or their count, and returns how many were found.
fn answer(args: &SolveArgs, query: &Query, output: &Output) -> Outcome<u64> {
    let flushed = output.clone();
    let mut search = args.search.start(query, move || {
        if let Err(error) = flushed.lock().flush() {
            Spinner::clear();
            std::process::exit(Failure::from(error).report().into());
        }
    });
    let last = args.search.last().or(args.count.then_some(u64::MAX));
    let (mut found, mut printed, mut without_path) = (0, 0, 0);
    while last.is_none_or(|last| found < last) {
        let answer = search.next_answer().inspect_err(|_| {
            if args.count && found > 0 {
                terminal::note(&format!("the count had reached {found}"));
            }
        });
        let Some(answer) = answer? else { break };
        found += 1;
        if args.count || args.search.only.is_some_and(|only| found < only) {
            continue;
        }
        let mut out = output.lock();
        without_path += u64::from(!print(args, &answer, printed == 0, &mut *out)?);
        printed += 1;
        let is_much = out.get_ref().written + out.buffer().len() > DEFAULT_OUTPUT
            || search.progress().memory > DEFAULT_MEMORY;
        if last.is_none() && (found == DEFAULT_ANSWERS || is_much) {
            out.flush()?;
            terminal::note(&format!(
                "stopped after {}; `-n N` or `--all` looks for more",
                counted(found, "answer")
            ));
            break;
        }
    }
    if args.count {
        writeln!(output.lock(), "{found}")?;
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

/// Returns false if the answer lacks the path that was asked for.
fn print(args: &SolveArgs, answer: &Answer<'_>, is_first: bool, out: &mut impl Write) -> io::Result<bool> {
    if let Some(path) = &args.path {
        let value = answer.root().get(path);
        value.map_or(Ok(()), |value| write!(out, "{value}"))?;
        return out.write_all(b"\n").map(|()| value.is_some());
    }
    let format = match args.format.unwrap_or(AnswerFormat::Avm) {
        AnswerFormat::Avm => Format::Avm,
        AnswerFormat::Tdl => Format::Tdl,
        AnswerFormat::Json => Format::Json,
        AnswerFormat::Tokens => Format::Tokens,
    };
    if matches!(format, Format::Avm | Format::Tdl) {
        writeln!(out, "{}; answer {}", if is_first { "" } else { "\n" }, answer.number())?;
    }
    answer.write(format, out).map(|()| true)
}
