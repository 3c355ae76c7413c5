//! A search of a query: its settings, and what it can be asked. `running.rs` drives it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use num_bigint::BigUint;

use super::Query;
use super::contest::Sharing;
use super::optimum::Kept;
use super::ranking::Drought;
use crate::answer::Answer;
use crate::budget::{Allowance, MAX_MEMORY};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::{Driver, Order, Plan, Setup};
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
    pub(super) plan: Plan,
    /// Made when the first answer is asked for.
    pub(super) driver: Option<Driver>,
    pub(super) allowance: Allowance,
    pub(super) answers: u64,
    /// The heap holds the last answer.
    pub(super) has_answer: bool,
    pub(super) is_over: bool,
    pub(super) cancelled: Option<Arc<AtomicBool>>,
    pub(super) on_progress: Option<Box<dyn FnMut(Progress) + Send>>,
    pub(super) setup: Setup,
    /// A setting was changed when it was too late, which the next search for an answer reports.
    pub(super) too_late: Option<&'static str>,
    /// Where there is an objective: the best answer that was met in looking for its value.
    pub(super) kept: Option<Kept>,
    /// That answer is the last one, because the search has none of its own, and this is why it ended.
    pub(super) is_keeping: bool,
    pub(super) deferred: Option<Error>,
    pub(super) sharing: Sharing,
    pub(super) drought: Drought,
    /// Once all answers have been counted: their number, and whether the bound on steps has left any out.
    pub(super) total: Option<BigUint>,
    pub(super) was_cut: Option<bool>,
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
    /// Sub-problems are being [shared](Search::sharing), so the other counts are only those of the listing that runs beside that.
    pub is_sharing: bool,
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
            kept: None,
            is_keeping: false,
            deferred: None,
            sharing: Sharing { is_allowed: true, method: None, report: None, is_alone: false },
            drought: Drought::new(false),
            total: None,
            was_cut: None,
        }
    }

    /// Sets the order of the answers.
    ///
    /// The order and the bounds on steps must be set before the first answer is asked for. If one is
    /// changed later, asking for the next answer gives an error of the kind [`ErrorKind::Input`](crate::ErrorKind::Input).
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

    /// Says whether a sub-problem that comes up again may be solved only once, as it is by default. Without that,
    /// counting, tallying and skipping go through the answers one by one. The results are the same.
    pub fn sharing(mut self, is_allowed: bool) -> Self {
        self.sharing.is_allowed = is_allowed;
        self
    }

    /// Limits the memory of the search and of drawing an answer. The default is 2 GiB, and
    /// more than 30 GiB counts as that.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.allowance.memory = bytes.min(MAX_MEMORY);
        self.setup.memory = self.allowance.memory;
        self
    }

    /// Limits the time from when the search was made. There is no limit by default.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.allowance.timeout = Some(timeout);
        self
    }

    /// Stops the search within a few thousand steps of another thread setting `flag`, with an
    /// error of the kind [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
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
        let (tried, report) = (self.driver.as_ref().map_or(0, Driver::tried), self.sharing.report);
        let memory = self.listing_bytes().saturating_add(report.map_or(0, |report| report.bytes));
        let complete_below = self.driver.as_ref().map_or(0, Driver::complete_below);
        Progress { answers: self.answers, tried, memory, complete_below, is_sharing: report.is_some() }
    }

    /// The memory that the last answer has taken, without what was only used to reason about it.
    #[doc(hidden)]
    pub fn answer_memory(&self) -> u64 {
        self.driver.as_ref().map_or(0, Driver::answer_bytes)
    }

    /// After the last answer: whether [`Search::max_steps`] cut off a derivation, so that there
    /// may be more answers beyond it.
    pub fn was_cut(&self) -> bool {
        self.was_cut.unwrap_or_else(|| self.driver.as_ref().is_some_and(Driver::was_cut))
    }

    /// In a random order: whether a derivation has been dropped, so that the answers are not quite as
    /// likely as the weights say. In weighted order, only [`Search::max_steps`] does that.
    pub fn has_dropped(&self) -> bool {
        self.driver.as_ref().is_some_and(Driver::has_dropped)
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
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Search").field(&self.query).field(&self.progress()).finish()
    }
}
