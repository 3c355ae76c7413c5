//! Drives a [`Search`] from answer to answer, and keeps it within its budgets.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Search;
use super::method::{Method, Reason};
use super::optimum::Kept;
use crate::answer::{Answer, Value};
use crate::budget::{self, Allowance};
use crate::diagnostic::{Error, ErrorKind, Problem};
use crate::engine::{Driver, Heap, Obstacle, Order, Outcome, Outlook, Program, Spot, Walker};

/// Why a search cannot go on.
pub(super) type Stopped = (ErrorKind, Problem);

impl Search {
    /// What the heap holds. The search must have begun.
    pub(super) fn as_it_stands(&self) -> Answer<'_> {
        if let Some((program, best)) = self.kept.as_ref().filter(|_| self.is_keeping).and_then(Kept::answer) {
            // The budgets may be used up, and the answer is still to be drawn.
            let root = Value { program, heap: &best.heap, spot: best.root };
            return Answer { root, allowance: Allowance { timeout: None, ..self.allowance } };
        }
        let driver = self.driver.as_ref().expect("the search has begun");
        answer(&self.query.program, driver.answer(), driver.bytes(), self.allowance)
    }

    pub(super) fn error(&self, (kind, problem): Stopped) -> Error {
        problem.into_error(kind, &self.query.program.sources)
    }

    /// Does some work, after finding the best value if there is an objective. Nothing is returned if the search is over.
    /// After an error it is.
    pub(super) fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Stopped>,
    ) -> Result<Option<T>, Error> {
        self.has_answer = false;
        if let Some(setting) = self.too_late.take() {
            self.is_over = true;
            let problem =
                Problem::error(format!("`Search::{setting}` was changed after the search had begun"))
                    .hint("set it before asking for an answer, or begin anew with `Query::search`");
            return Err(self.error((ErrorKind::Input, problem)));
        } else if self.is_over {
            return self.deferred.take().map_or(Ok(None), Err);
        }
        budget::lend(self.allowance);
        let objective = self.query.objective.clone().filter(|_| self.driver.is_none());
        let outcome = objective.map_or(Ok(()), |it| self.optimize(it));
        let outcome = outcome.and_then(|()| (!self.is_over).then(|| work(self)).transpose());
        self.is_over |= outcome.is_err();
        outcome.map_err(|stopped| self.error(stopped))
    }

    /// Goes on to the next answer, and says whether there was one.
    pub(super) fn advance(&mut self) -> Result<bool, Error> {
        let is_first = !self.is_over && self.answers == 0;
        let outcome = self.attempt(|search| search.begin().and_then(|()| search.run()));
        let is_spent = |error: &Error| matches!(error.kind(), ErrorKind::Time | ErrorKind::Memory);
        let has_best = || self.kept.as_ref().and_then(Kept::answer).is_some();
        if is_first && self.answers == 0 && has_best() && outcome.as_ref().err().is_none_or(is_spent) {
            (self.answers, self.has_answer, self.is_keeping, self.deferred) = (1, true, true, outcome.err());
            return Ok(true);
        }
        Ok(outcome? == Some(true))
    }

    /// Makes the driver for the plan's order, unless there is one.
    pub(super) fn begin(&mut self) -> Result<(), Stopped> {
        match (&self.driver, self.plan.order) {
            (Some(_), _) => {}
            (None, Order::Uniform(_)) => self.begin_uniform()?,
            (None, _) => self.driver = Some(Driver::new(&self.query.program, self.plan, &self.setup, false)),
        }
        Ok(())
    }

    /// Runs the driver up to its next answer, and says whether there was one.
    pub(super) fn run(&mut self) -> Result<bool, Stopped> {
        self.has_answer = false;
        while !self.is_over {
            match self.turn(false)? {
                Outcome::Answer => return Ok(true),
                // A search in order may have endless derivations left, none of which is an answer.
                _ if matches!(self.driver, Some(Driver::InOrder(_)))
                    && self.total == Some(self.answers.into()) =>
                {
                    self.is_over = true;
                }
                Outcome::Paused if self.relieve()? => return Ok(true),
                _ => {}
            }
        }
        Ok(false)
    }

    /// Runs the driver up to its next answer or pause. If it `may_pass` over answers, it only counts those.
    #[inline]
    pub(super) fn turn(&mut self, may_pass: bool) -> Result<Outcome, Stopped> {
        let (program, driver) = (&self.query.program, self.driver.as_mut().expect("the search has begun"));
        let (outcome, passed) = driver.run(program, may_pass);
        self.has_answer = outcome == Outcome::Answer && !may_pass;
        self.answers = self.answers.saturating_add(passed + u64::from(outcome == Outcome::Answer));
        match outcome {
            Outcome::Answer => {}
            Outcome::Exhausted => self.is_over = true,
            Outcome::Fault => driver.walker().fault(program, self.plan.order).map_or(Ok(()), Err)?,
            Outcome::Paused => self.pause()?,
        }
        Ok(outcome)
    }

    /// The memory in use, without that of a forest that is being built.
    pub(super) fn listing_bytes(&self) -> u64 {
        self.allowance.used + self.driver.as_ref().map_or(0, Driver::bytes)
    }

    /// Finds the next answers, at least one and at most `limit`, and returns what `read` makes of
    /// them. Nothing is returned at the end. In a random order, `jobs` threads search and read, each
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
        let is_ready =
            self.setup.observer.is_none() && self.too_late.is_none() && self.query.objective.is_none();
        let is_random = matches!(self.plan.order, Order::Random(_) | Order::Weighted(_));
        while is_ready && is_random && jobs > 1 && limit > 1 && !self.is_over && self.pause().is_ok() {
            let (program, allowance) = (&*self.query.program, self.allowance);
            let driver =
                self.driver.get_or_insert_with(|| Driver::new(program, self.plan, &self.setup, false));
            let may_go_on = |bytes| allowance.check(bytes, "").is_ok() && !is_set(self.cancelled.as_deref());
            let read = |walker: &Walker, bytes| {
                read(&answer(program, (walker.heap(), walker.root()), bytes, allowance))
            };
            let Some(batch) = driver.run_batch(program, (jobs, limit), may_go_on, read) else { break };
            if !batch.is_empty() {
                self.answers += batch.len() as u64;
                return Ok(batch);
            }
        }
        Ok(self.next_answer()?.iter().map(read).collect())
    }

    /// Reports progress, and looks at the budgets.
    fn pause(&mut self) -> Result<(), Stopped> {
        self.pause_with(self.driver.as_ref().map_or(0, Driver::bytes))
    }

    /// The same, with so many bytes in use.
    pub(super) fn pause_with(&mut self, bytes: u64) -> Result<(), Stopped> {
        let progress = self.progress();
        if let Some(observer) = &mut self.on_progress {
            observer(progress);
        }
        if is_set(self.cancelled.as_deref()) {
            return Err((ErrorKind::Cancelled, Problem::error("the search was cancelled")));
        }
        self.allowance.check(bytes, "the search").map_err(|(kind, mut problem)| {
            let is_sharing = self.sharing.report.is_some_and(|report| report.outlook != Outlook::Doubtful);
            if is_sharing {
                problem = problem.hint("it was sharing sub-problems, and had not come to the end of them; if a recursion or a number in it has no end, bound it with a range or with `--max-steps`");
            } else if let Some(driver) = &self.driver {
                problem = driver.blame(&self.query.program, kind, problem, self.plan.order);
            }
            if matches!(self.sharing.method, Some(Method::Listed(Reason::Obstacle(Obstacle::LateOrder)))) {
                problem = problem.hint("sharing has counted the answers, but cannot give them in this order; if rules fill in lists, say `:late list.` or `--order uniform`");
            }
            let asked = |problem: Problem, span| problem.label(span, "while answering this query");
            (kind, self.query.span.into_iter().fold(problem, asked))
        })
    }
}

fn is_set(flag: Option<&AtomicBool>) -> bool {
    flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
}

fn answer<'a>(
    program: &'a Program,
    (heap, spot): (&'a Heap, Spot),
    used: u64,
    allowance: Allowance,
) -> Answer<'a> {
    Answer { root: Value { program, heap, spot }, allowance: Allowance { used, ..allowance } }
}
