//! Limits on memory and time.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::diagnostic::{ErrorKind, Problem};

pub(crate) const DEFAULT_MEMORY: u64 = 2 << 30;

/// Heap addresses have 32 bits and cells 8 bytes. This leaves room for one more step.
pub(crate) const MAX_MEMORY: u64 = 30 << 30;

/// The budgets of a search, and how much of them is spent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    pub memory: u64,
    pub timeout: Option<Duration>,
    pub started: Instant,
    pub used: u64,
}

impl Allowance {
    pub fn new() -> Self {
        Self { memory: DEFAULT_MEMORY, timeout: None, started: Instant::now(), used: 0 }
    }

    /// Fails if time is up, or if `more` bytes on top of those in use are too many.
    /// `doer` is "the search" or the like.
    pub fn check(&self, more: u64, doer: &str) -> Result<(), (ErrorKind, Problem)> {
        if self.used + more > self.memory {
            return Err(self.out_of_memory(doer));
        }
        match self.timeout.filter(|&timeout| self.started.elapsed() > timeout) {
            Some(timeout) => Err((
                ErrorKind::Time,
                Problem::error(format!("{doer} ran out of time after {timeout:?}"))
                    .hint("if it only needs longer, raise `--timeout`"),
            )),
            None => Ok(()),
        }
    }

    pub fn out_of_memory(&self, doer: &str) -> (ErrorKind, Problem) {
        let problem = Problem::error(format!("{doer} used up its memory budget of {}", bytes(self.memory)));
        (ErrorKind::Memory, problem.hint("if it only needs more, raise the budget with `--memory`"))
    }
}

thread_local! {
    static LENT: Cell<Allowance> = Cell::new(Allowance::new());
}

/// Lets the functions of a search on this thread see its budgets. One of a formalism's may take
/// far longer than the search does between two pauses.
pub(crate) fn lend(allowance: Allowance) {
    LENT.set(allowance);
}

pub(crate) fn lent() -> Allowance {
    LENT.get()
}

fn bytes(count: u64) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let (shift, unit) = units.into_iter().find(|(shift, _)| count >> shift > 0).unwrap_or((0, "bytes"));
    format!("{} {unit}", (count as f64 / (1u64 << shift) as f64 * 100.0).round() / 100.0)
}
