//! A search of a query: its settings, its budgets, and its answers one at a time.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::Query;
use crate::answer::{Answer, Value};
use crate::budget::{self, Allowance, MAX_MEMORY};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Problem};
use crate::engine::{Driver, Explorer, Order, Outcome, Plan, Program, Setup, Walker};
use crate::explain::{explain, trace_line};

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
    pub(super) query: Query,
    plan: Plan,
    /// Made when the first answer is asked for.
    pub(super) driver: Option<Driver>,
    allowance: Allowance,
    answers: u64,
    /// The heap holds the last answer.
    has_answer: bool,
    pub(super) is_over: bool,
    cancelled: Option<Arc<AtomicBool>>,
    on_progress: Option<Box<dyn FnMut(Progress) + Send>>,
    pub(super) setup: Setup,
    /// A setting was changed when it was too late, which the next search for an answer reports.
    too_late: Option<&'static str>,
}

/// How far a [`Search`] has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The answers found.
    pub answers: u64,
    /// The leaves and integers tried.
    pub tried: u64,
    /// In size order, every answer with fewer steps than this has been found.
    pub complete_below: u64,
    /// The bytes in use, as the memory budget counts them.
    pub memory: u64,
}

/// How often a [`Search`] has tried a type. Choices from ranges count as `integer`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Work {
    /// A leaf, or a type at whose nodes no leaf was worth trying.
    pub type_name: String,
    /// The number of tries.
    pub tried: u64,
    /// How many of those failed at once.
    pub failed: u64,
}

impl Search {
    pub(super) fn new(query: Query) -> Self {
        let (plan, is_over) = (
            Plan { order: query.default_order(), min_steps: 0, max_steps: u64::MAX },
            query.contradiction.is_some(),
        );
        Self {
            query,
            plan,
            driver: None,
            allowance: Allowance::new(),
            answers: 0,
            has_answer: false,
            is_over,
            cancelled: None,
            on_progress: None,
            setup: Setup::default(),
            too_late: None,
        }
    }

    /// Sets the order of the answers.
    ///
    /// The order and the bounds on steps must be set before the first answer is asked for. If one is
    /// changed later, asking for the next answer gives an error of the kind [`ErrorKind::Input`].
    pub fn order(mut self, order: Order) -> Self {
        self.note_change("order", order != self.plan.order);
        self.plan.order = order;
        self
    }

    /// Leaves out answers that take more steps. A step is a rule application in a bag grammar,
    /// and otherwise what `:step` says, or any node's resolution.
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.note_change("max_steps", steps != self.plan.max_steps);
        self.plan.max_steps = steps;
        self
    }

    /// Leaves out answers that take fewer steps.
    pub fn min_steps(mut self, steps: u64) -> Self {
        self.note_change("min_steps", steps != self.plan.min_steps);
        self.plan.min_steps = steps;
        self
    }

    fn note_change(&mut self, setting: &'static str, is_different: bool) {
        if is_different && self.driver.is_some() {
            self.too_late = Some(setting);
        }
    }

    /// Says whether the search may be compiled to native code, as it is by default on x86-64.
    /// Without that it runs in the interpreter alone, which is safe Rust and gives the same answers.
    /// Like the order, this must be set before the first answer is asked for.
    pub fn native(mut self, is_allowed: bool) -> Self {
        self.note_change("native", is_allowed == self.setup.is_interpreted);
        self.setup.is_interpreted = !is_allowed;
        self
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

    /// Stops the search within a few thousand steps of another thread setting `flag`, with an
    /// error of the kind [`ErrorKind::Cancelled`].
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancelled = Some(flag);
        self
    }

    /// Calls `observer` every few thousand steps.
    pub fn on_progress(mut self, observer: impl FnMut(Progress) + Send + 'static) -> Self {
        self.on_progress = Some(Box::new(observer));
        self
    }

    /// Calls `line` for each choice, each failure and each return to a choice. It slows the search.
    pub fn trace(mut self, mut line: impl FnMut(&str) + Send + 'static) -> Self {
        let narrators = super::narrators(&self.query.program.model);
        self.setup.observer.get_or_insert_default().lock().trace = Some(Box::new(move |program, trial| {
            trace_line(program, &narrators, &trial).iter().for_each(|text| line(text))
        }));
        self
    }

    /// Counts the tries of each type for [`Search::work`]. It slows the search.
    #[doc(hidden)]
    pub fn count_work(mut self) -> Self {
        self.setup.observer.get_or_insert_default();
        self
    }

    /// The types that were tried, the most often first.
    #[doc(hidden)]
    pub fn work(&self) -> Vec<Work> {
        let (types, counts) = (
            &self.query.program.model.types,
            self.setup.observer.as_ref().map(|observer| observer.lock().work.clone()),
        );
        let counted = types.all().zip(counts.unwrap_or_default()).filter(|(_, [tried, _])| *tried > 0);
        let mut work: Vec<_> = counted
            .map(|(ty, [tried, failed])| Work { type_name: types.name(ty).into_owned(), tried, failed })
            .collect();
        work.sort_by_key(|work| std::cmp::Reverse(work.tried));
        work
    }

    /// For a search without an answer: the furthest point that it reaches, each alternative there
    /// and why it fails. This searches again, for a million moves at most.
    ///
    /// ```
    /// let text = "n := *top* & [ V integer ]. small := n & [ V ..3 ]. big := n & [ V 7.. ].";
    /// let search = urform::Grammar::parse("n.tdl", text)?.query().with("[ V 5 ]").build()?.search();
    /// let reasons = search.explain();
    /// assert_eq!(reasons[0].labels()[1].remark(), "`big`: V is `5`, but must be in the range `7..`");
    /// # Ok::<(), urform::Error>(())
    /// ```
    pub fn explain(&self) -> Vec<Diagnostic> {
        let Query { program, graph, contradiction, .. } = &self.query;
        let searched = || {
            explain(program, &super::narrators(&program.model), graph, self.plan.max_steps)
                .into_iter()
                .map(|problem| problem.locate(&program.sources))
                .collect()
        };
        contradiction.clone().map_or_else(searched, |contradiction| vec![contradiction])
    }

    /// How far the search has come.
    pub fn progress(&self) -> Progress {
        let (tried, memory) = self.driver.as_ref().map_or((0, 0), |driver| (driver.tried(), driver.bytes()));
        let complete_below = self.driver.as_ref().map_or(0, Driver::complete_below);
        Progress { answers: self.answers, tried, memory, complete_below }
    }

    /// After the last answer: whether [`Search::max_steps`] cut off a derivation, so that there
    /// may be more answers beyond it.
    pub fn was_cut(&self) -> bool {
        self.driver.as_ref().is_some_and(Driver::was_cut)
    }

    /// Finds the next answer. After an error there are no more.
    pub fn next_answer(&mut self) -> Result<Option<Answer<'_>>, Error> {
        Ok(self.advance()?.then(|| self.as_it_stands()))
    }

    /// The answer that [`Search::next_answer`] gave last, unless it has given none or has ended.
    #[doc(hidden)]
    pub fn last_answer(&self) -> Option<Answer<'_>> {
        self.has_answer.then(|| self.as_it_stands())
    }

    /// What the heap holds. The search must have begun.
    pub(super) fn as_it_stands(&self) -> Answer<'_> {
        let driver = self.driver.as_ref().expect("the search has begun");
        answer(&self.query.program, driver.walker(), driver.bytes(), self.allowance)
    }

    /// Goes on to the next answer, and says whether there was one.
    pub(super) fn advance(&mut self) -> Result<bool, Error> {
        self.advance_by(|driver, program| (driver.run(program), 0))
    }

    /// The same, where `run` may pass over answers and says how many it has.
    fn advance_by(&mut self, run: impl Fn(&mut Driver, &Program) -> (Outcome, u64)) -> Result<bool, Error> {
        self.has_answer = false;
        if let Some(setting) = self.too_late.take() {
            self.is_over = true;
            let problem =
                Problem::error(format!("`Search::{setting}` was changed after the search had begun"))
                    .hint("set it before asking for an answer, or begin anew with `Query::search`");
            return Err(problem.into_error(ErrorKind::Input, &self.query.program.sources));
        }
        budget::lend(self.allowance);
        while !self.is_over {
            let program = &self.query.program;
            let driver = self.driver.get_or_insert_with(|| Driver::new(program, self.plan, &self.setup));
            let (outcome, passed) = run(driver, program);
            self.answers += passed;
            let stop = match outcome {
                Outcome::Answer => {
                    (self.answers, self.has_answer) = (self.answers + 1, true);
                    return Ok(true);
                }
                Outcome::Exhausted => break,
                Outcome::Fault => driver.walker().fault(program),
                Outcome::Paused => self.pause().err(),
            };
            if let Some((kind, problem)) = stop {
                self.is_over = true;
                return Err(problem.into_error(kind, &self.query.program.sources));
            }
        }
        self.is_over = true;
        Ok(false)
    }

    /// Finds the next answers, at least one and at most `limit`, and returns what `read` makes of
    /// them. Nothing is returned at the end. In random order, `jobs` threads search and read, each
    /// within the memory budget. The answers are those of [`Search::next_answer`] either way.
    #[doc(hidden)]
    pub fn next_batch<T: Send>(
        &mut self,
        jobs: usize,
        limit: u64,
        read: impl Fn(&Answer<'_>) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        self.has_answer = false;
        budget::lend(self.allowance);
        let is_parallel = jobs > 1 && limit > 1 && self.setup.observer.is_none() && self.too_late.is_none();
        while is_parallel && !self.is_over && self.pause().is_ok() {
            let (program, allowance) = (&*self.query.program, self.allowance);
            let Driver::Sampler(sampler) =
                self.driver.get_or_insert_with(|| Driver::new(program, self.plan, &self.setup))
            else {
                break;
            };
            let may_go_on = |explorer: &Explorer| {
                allowance.check(explorer.bytes(), "").is_ok() && !is_set(self.cancelled.as_deref())
            };
            let read =
                |explorer: &Explorer| read(&answer(program, &explorer.walker, explorer.bytes(), allowance));
            let Some(batch) = sampler.run_batch(program, jobs, limit, may_go_on, read) else { break };
            if !batch.is_empty() {
                self.answers += batch.len() as u64;
                return Ok(batch);
            }
        }
        Ok(self.next_answer()?.iter().map(read).collect())
    }

    /// Counts the remaining answers, in whichever order is quickest.
    pub fn count(&mut self) -> Result<u64, Error> {
        // With a least size, an answer counts by its shortest derivation, which takes the size order.
        if self.plan.order != Order::Depth && self.driver.is_none() {
            let is_bounded = self.plan.min_steps == 0 && self.plan.max_steps != u64::MAX;
            self.plan.order = if is_bounded { Order::Depth } else { Order::Size };
        }
        let before = self.answers;
        while self.advance_by(Driver::tally)? {}
        Ok(self.answers - before)
    }

    fn pause(&mut self) -> Result<(), (ErrorKind, Problem)> {
        let progress = self.progress();
        if let Some(observer) = &mut self.on_progress {
            observer(progress);
        }
        if is_set(self.cancelled.as_deref()) {
            return Err((ErrorKind::Cancelled, Problem::error("the search was cancelled")));
        }
        self.allowance.check(progress.memory, "the search").map_err(|(kind, mut problem)| {
            if let Some(driver) = &self.driver {
                problem = driver.walker().blame_recursion(&self.query.program, problem, self.plan.order);
            }
            (
                kind,
                self.query
                    .span
                    .into_iter()
                    .fold(problem, |problem, span| problem.label(span, "while answering this query")),
            )
        })
    }
}

fn is_set(flag: Option<&AtomicBool>) -> bool {
    flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
}

fn answer<'a>(program: &'a Program, walker: &'a Walker, used: u64, allowance: Allowance) -> Answer<'a> {
    Answer {
        root: Value { program, heap: walker.heap(), spot: walker.root() },
        allowance: Allowance { used, ..allowance },
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Search").field(&self.query).field(&self.progress()).finish()
    }
}
