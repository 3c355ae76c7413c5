//! Drives a [`Search`] from answer to answer, and keeps it within its budgets.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Search;
use crate::answer::{Answer, Value};
use crate::budget::{self, Allowance};
use crate::diagnostic::{Error, ErrorKind, Problem};
use crate::engine::{Driver, Order, Outcome, Program, Walker};

impl Search {
    /// What the heap holds. The search must have begun.
    pub(super) fn as_it_stands(&self) -> Answer<'_> {
        if let Some(kept) = self.kept.as_ref().filter(|_| self.is_keeping) {
            // The budgets may be used up, and the answer is still to be drawn.
            let root = Value { program: &kept.program, heap: &kept.best.heap, spot: kept.best.root };
            return Answer { root, allowance: Allowance { timeout: None, ..self.allowance } };
        }
        let driver = self.driver.as_ref().expect("the search has begun");
        answer(&self.query.program, driver.walker(), driver.bytes(), self.allowance)
    }

    /// Goes on to the next answer, and says whether there was one. If it `is_counting`, it may pass over others.
    pub(super) fn advance(&mut self, is_counting: bool) -> Result<bool, Error> {
        self.has_answer = false;
        if let Some(setting) = self.too_late.take() {
            self.is_over = true;
            let problem =
                Problem::error(format!("`Search::{setting}` was changed after the search had begun"))
                    .hint("set it before asking for an answer, or begin anew with `Query::search`");
            return Err(problem.into_error(ErrorKind::Input, &self.query.program.sources));
        } else if self.is_over {
            return self.deferred.take().map_or(Ok(false), Err);
        }
        budget::lend(self.allowance);
        let objective = self.query.objective.clone().filter(|_| self.driver.is_none());
        let outcome = objective.map_or(Ok(()), |it| self.optimize(it)).and_then(|()| self.run(is_counting));
        let outcome =
            outcome.map_err(|(kind, problem)| problem.into_error(kind, &self.query.program.sources));
        self.is_over |= outcome.is_err();
        let is_spent = |error: &Error| matches!(error.kind(), ErrorKind::Time | ErrorKind::Memory);
        if self.answers == 0 && self.kept.is_some() && outcome.as_ref().err().is_none_or(is_spent) {
            (self.answers, self.has_answer, self.is_keeping, self.deferred) = (1, true, true, outcome.err());
            return Ok(true);
        }
        outcome
    }

    /// Runs the driver up to its next answer, and says whether there was one.
    pub(super) fn run(&mut self, is_counting: bool) -> Result<bool, (ErrorKind, Problem)> {
        while !self.is_over {
            let program = &self.query.program;
            let driver =
                self.driver.get_or_insert_with(|| Driver::new(program, self.plan, &self.setup, is_counting));
            let (outcome, passed) = driver.run(program, is_counting);
            self.answers += passed;
            match outcome {
                Outcome::Answer => {
                    (self.answers, self.has_answer) = (self.answers + 1, true);
                    return Ok(true);
                }
                Outcome::Exhausted => self.is_over = true,
                Outcome::Fault => driver.walker().fault(program, self.plan.order).map_or(Ok(()), Err)?,
                Outcome::Paused => self.pause()?,
            }
        }
        Ok(false)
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
            let read = |walker: &Walker, bytes| read(&answer(program, walker, bytes, allowance));
            let Some(batch) = driver.run_batch(program, (jobs, limit), may_go_on, read) else { break };
            if !batch.is_empty() {
                self.answers += batch.len() as u64;
                return Ok(batch);
            }
        }
        Ok(self.next_answer()?.iter().map(read).collect())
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
                problem = driver.blame(&self.query.program, kind, problem, self.plan.order);
            }
            let asked = |problem: Problem, span| problem.label(span, "while answering this query");
            (kind, self.query.span.into_iter().fold(problem, asked))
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
