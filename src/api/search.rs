use std::fmt;
use std::time::Duration;

use super::Query;
use crate::answer::{Answer, Value};
use crate::budget::{Allowance, MAX_MEMORY};
use crate::diagnostic::{Error, ErrorKind, Problem};
use crate::engine::{Outcome, Resolver};

/// The answers to a [`Query`], found one at a time.
///
/// ```
/// use urform::Grammar;
///
/// // There is no end to these, but only three are computed.
/// let text = "nat := *top*. zero := nat. next := nat & [ OF nat ]. :query main := nat.";
/// let mut search = Grammar::parse("nat.tdl", text)?.query().build()?.search();
/// let mut seen = Vec::new();
/// while seen.len() < 3 && let Some(answer) = search.next_answer()? {
///     seen.push(answer.root().to_string());
/// }
/// assert_eq!(seen, ["zero", "next & [ OF zero ]", "next & [ OF next & [ OF zero ] ]"]);
/// # Ok::<(), urform::Error>(())
/// ```
#[must_use]
pub struct Search {
    query: Query,
    resolver: Resolver,
    allowance: Allowance,
    answers: u64,
    is_over: bool,
    observer: Option<Box<dyn FnMut(Progress) + Send>>,
}

/// How far a [`Search`] has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The answers found.
    pub answers: u64,
    /// The leaves and integers tried.
    pub steps: u64,
    /// The bytes in use, as the memory budget counts them.
    pub memory: u64,
}

impl Search {
    pub(super) fn new(query: Query) -> Self {
        let (resolver, is_over) = (Resolver::new(&query.program), query.contradiction().is_some());
        Self { query, resolver, allowance: Allowance::new(), answers: 0, is_over, observer: None }
    }

    /// Limits the memory of the search and of drawing an answer. The default is 2 GiB, and
    /// more than 30 GiB counts as that.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.allowance.memory = bytes.min(MAX_MEMORY);
        self
    }

    /// Limits the time from when the search was made. There is no limit by default.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.allowance.timeout = Some(timeout);
        self
    }

    /// Calls `observer` every few thousand steps.
    pub fn on_progress(mut self, observer: impl FnMut(Progress) + Send + 'static) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// How far the search has come.
    pub fn progress(&self) -> Progress {
        Progress { answers: self.answers, steps: self.resolver.steps(), memory: self.resolver.bytes() }
    }

    /// Finds the next answer. After an error there are no more.
    pub fn next_answer(&mut self) -> Result<Option<Answer<'_>>, Error> {
        while !self.is_over {
            let stop = match self.resolver.run(&self.query.program) {
                Outcome::Answer => return Ok(Some(self.answer())),
                Outcome::Exhausted => break,
                Outcome::Paused => self.pause().err(),
                Outcome::Fault => self.resolver.fault(&self.query.program),
            };
            if let Some((kind, problem)) = stop {
                self.is_over = true;
                return Err(problem.into_error(kind, &self.query.program.sources));
            }
        }
        self.is_over = true;
        Ok(None)
    }

    /// Counts the remaining answers.
    pub fn count(mut self) -> Result<u64, Error> {
        let before = self.answers;
        while self.next_answer()?.is_some() {}
        Ok(self.answers - before)
    }

    fn answer(&mut self) -> Answer<'_> {
        self.answers += 1;
        let root =
            Value { program: &self.query.program, heap: self.resolver.heap(), spot: self.resolver.root() };
        Answer {
            root,
            number: self.answers,
            allowance: Allowance { used: self.resolver.bytes(), ..self.allowance },
        }
    }

    fn pause(&mut self) -> Result<(), (ErrorKind, Problem)> {
        let progress = self.progress();
        if let Some(observer) = &mut self.observer {
            observer(progress);
        }
        self.allowance.check(progress.memory, "the search").map_err(|(kind, problem)| {
            let mut problem = self.resolver.blame_recursion(&self.query.program, problem);
            if let Some(span) = self.query.span {
                problem = problem.label(span, "while answering this query");
            }
            (kind, problem)
        })
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Search").field(&self.query).field(&self.progress()).finish()
    }
}
