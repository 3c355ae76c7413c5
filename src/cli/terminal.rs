//! Everything that goes to standard error: messages and progress.

use std::io::{IsTerminal, Write};
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use urform::Diagnostic;

/// One mistake can cause thousands of messages.
const MAX_DIAGNOSTICS: usize = 50;
/// Quicker work shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);

static SPINNER: LazyLock<Mutex<Option<ProgressBar>>> = LazyLock::new(Mutex::default);

fn with_spinner<T>(action: impl FnOnce(&mut Option<ProgressBar>) -> T) -> T {
    action(&mut SPINNER.lock().unwrap_or_else(std::sync::PoisonError::into_inner))
}

/// Runs `print` with the progress line out of the way.
pub fn undisturbed<T>(print: impl FnOnce() -> T) -> T {
    match with_spinner(|spinner| spinner.clone()) {
        Some(spinner) => spinner.suspend(print),
        None => print(),
    }
}

/// If standard error is closed, there is nobody left to tell.
pub fn say(text: &str) {
    undisturbed(|| drop(writeln!(anstream::stderr(), "{text}")));
}

/// A line of `--trace`. A reader that has gone has seen all that it wants of the search.
pub fn trace(line: &str) {
    if undisturbed(|| writeln!(anstream::stderr(), "{line}")).is_err() {
        std::process::exit(0);
    }
}

pub fn note(text: &str) {
    say(&format!("\x1b[1mnote\x1b[0m: {text}"));
}

pub fn error(message: &str, hint: Option<&str>) {
    say(&format!("\x1b[1;91merror\x1b[0m\x1b[1m: {message}\x1b[0m"));
    if let Some(hint) = hint {
        say(&format!("  = \x1b[1mhint\x1b[0m: {hint}"));
    }
}

/// Prints the first diagnostics, errors before warnings.
pub fn diagnostics(diagnostics: &[Diagnostic]) {
    let (errors, warnings): (Vec<_>, Vec<_>) =
        diagnostics.iter().partition(|diagnostic| diagnostic.is_error());
    for diagnostic in errors.iter().chain(&warnings).take(MAX_DIAGNOSTICS) {
        say(&format!("{}\n", diagnostic.to_coloured_string()));
    }
    if diagnostics.len() > MAX_DIAGNOSTICS {
        note(&format!(
            "{} more are not shown; `urform check --format json` lists all",
            diagnostics.len() - MAX_DIAGNOSTICS
        ));
    }
}

/// "1 picture", "2 pictures".
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    match (count.into(), noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (count, Some(stem)) => format!("{} {stem}ies", indicatif::HumanCount(count)),
        (count, None) => format!("{} {noun}s", indicatif::HumanCount(count)),
    }
}

/// A progress line that appears on a terminal once work takes a while, until this is dropped.
pub struct Spinner;

impl Spinner {
    pub fn start() -> Self {
        if std::io::stderr().is_terminal() {
            let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner());
            let spinner = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden()).with_style(style);
            with_spinner(|slot| *slot = Some(spinner));
            std::thread::spawn(|| {
                std::thread::sleep(PATIENCE);
                with_spinner(|spinner| {
                    spinner.iter().for_each(|spinner| {
                        spinner.set_draw_target(ProgressDrawTarget::stderr());
                        spinner.enable_steady_tick(Duration::from_millis(100));
                    })
                });
            });
        }
        Self
    }

    pub fn show(message: impl FnOnce() -> String) {
        with_spinner(|spinner| spinner.iter().next().map(|spinner| spinner.set_message(message())));
    }

    pub fn clear() {
        with_spinner(|spinner| spinner.take().iter().for_each(ProgressBar::finish_and_clear));
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        Self::clear();
    }
}
