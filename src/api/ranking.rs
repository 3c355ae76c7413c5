//! Going to an answer without going through those before it: for the uniform order, for skipping, and where depth order is stuck.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::Search;
use super::contest::{Pace, Purpose, Verdict};
use super::method::{Method, Reason};
use super::running::Stopped;
use crate::diagnostic::{Error, ErrorKind, Problem};
use crate::engine::{Driver, Forest, Obstacle, Order, Outcome, Ranked};
use crate::number::{Number, abridged, grouped};

/// Fewer answers than this are skipped by listing them.
const LONG_SKIP: u64 = 1 << 10;
/// A forest is first tried when listing has done this much work without an answer.
const FIRST_PATIENCE: u64 = 1 << 18;

/// Tells when a listing has gone for long without an answer.
pub(super) struct Drought {
    /// The answers at the last pause, and the work at the first pause with that many.
    answers: u64,
    since: u64,
    /// The work after which a forest is tried, unless it would be of no use.
    patience: Option<u64>,
    /// A forest has beaten listing on a query much like this one.
    is_favoured: bool,
}

impl Drought {
    pub fn new(is_favoured: bool) -> Self {
        Self {
            answers: 0,
            since: 0,
            patience: Some(if is_favoured { 0 } else { FIRST_PATIENCE }),
            is_favoured,
        }
    }
}

impl Search {
    /// Passes over so many answers, and returns how many there were, up to that number.
    ///
    /// In uniform order this takes no time. In depth order it takes no longer than counting, wherever that need not list the answers.
    ///
    /// ```
    /// use urform::{Grammar, Number};
    ///
    /// let text = "code := *top* & [ DIGITS < 0..999, 0..999, 0..999, 0..999 > ]. :query main := code.";
    /// let mut search = Grammar::parse("code.tdl", text)?.query().build()?.search();
    /// search.skip(&Number::from(123_456_789_012))?;
    /// let answer = search.next_answer()?.unwrap();
    /// assert_eq!(answer.root().get("DIGITS").unwrap().to_string(), "< 123, 456, 789, 12 >");
    /// # Ok::<(), urform::Error>(())
    /// ```
    pub fn skip(&mut self, count: &Number) -> Result<Number, Error> {
        let Some(count) = count.to_count() else {
            let problem = Problem::error(format!("{count} answers cannot be skipped"))
                .hint("give a whole number, 0 or more");
            return Err(self.error((ErrorKind::Input, problem)));
        };
        let skipped = if count.is_zero() { None } else { self.attempt(|search| search.pass_over(&count))? };
        Ok(Number::from_count(skipped.unwrap_or_default()))
    }

    fn pass_over(&mut self, count: &BigUint) -> Result<BigUint, Stopped> {
        self.begin()?;
        let (before, end) = (self.answers, self.answers.saturating_add(count.to_u64().unwrap_or(u64::MAX)));
        if self.plan.order == Order::Depth
            && (end - before >= LONG_SKIP || self.sharing.is_alone)
            && self.may_rank()
        {
            let verdict = self.contest(Pace::ALL, Purpose::Rank, |it| {
                Ok(it.turn(false)? == Outcome::Exhausted || it.answers == end)
            })?;
            self.heed(verdict);
        }
        while !matches!(self.driver, Some(Driver::Ranked(_))) && self.answers < end && self.run()? {}
        let mut skipped = BigUint::from(self.answers - before);
        if let Some(Driver::Ranked(ranked)) = &mut self.driver {
            skipped += ranked.skip(&(count - &skipped));
            self.answers = before.saturating_add(skipped.to_u64().unwrap_or(u64::MAX));
        }
        self.has_answer = false;
        Ok(skipped)
    }

    /// Counts the answers, and makes the driver that gives them in uniform order.
    pub(super) fn begin_uniform(&mut self) -> Result<(), Stopped> {
        if self.plan.is_free(&self.query.program) && !self.query.has_distinct() {
            self.query.program = Arc::new(self.query.compiled().for_sampling());
        }
        let forest = match self.count_all(Pace::ALL, Purpose::Rank) {
            Ok(forest) => forest,
            Err((kind @ (ErrorKind::Time | ErrorKind::Memory), problem)) => {
                let bound =
                    format!("it had found at least {}, which is only a lower bound", grouped(self.answers));
                self.answers = 0;
                return Err((
                    kind,
                    problem.hint(format!("the uniform order must first count the answers: {bound}")),
                ));
            }
            Err(stopped) => return Err(stopped),
        };
        let total = self.total.clone().expect("the pace has no limits");
        if forest.is_none() && total.to_u64().is_none() {
            let because = Reason::Obstacle(Obstacle::LateOrder).words(&self.query.program);
            let problem = Problem::error(format!(
                "the {} answers are too many to be listed for a uniform sample",
                abridged(total)
            ))
            .hint(format!("they would have to be, because {because}"))
            .hint("let fewer types be `:late`, or use `--order weighted`");
            return Err((ErrorKind::Input, problem));
        }
        (self.answers, self.is_over) = (0, false);
        self.rank(total, forest);
        Ok(())
    }

    /// From now on, the answers are found by their ranks.
    fn rank(&mut self, total: BigUint, forest: Option<Forest>) {
        let mut ranked = Ranked::new(&self.query.program, self.plan, &self.setup, total, forest);
        ranked.skip(&self.answers.into());
        self.driver = Some(Driver::Ranked(Box::new(ranked)));
    }

    fn may_rank(&self) -> bool {
        self.drought.patience.is_some() && matches!(self.driver, Some(Driver::InOrder(_)))
    }

    /// Makes use of how a contest for a later answer has ended.
    fn heed(&mut self, verdict: Verdict) {
        let may_retry = matches!(self.sharing.method, Some(Method::Listed(Reason::Outrun)));
        self.drought.patience =
            self.drought.patience.filter(|_| may_retry).map(|it| it.max(FIRST_PATIENCE).saturating_mul(2));
        let Verdict::Forest(shared) = verdict else { return };
        if let Some((forest, total)) = self.adopt(*shared, self.purpose()).zip(self.total.clone()) {
            self.rank(total, Some(forest));
        }
    }

    /// The size order cannot be ranked, but the count tells it when to end.
    fn purpose(&self) -> Purpose<'static> {
        if self.plan.order == Order::Depth { Purpose::Rank } else { Purpose::Count }
    }

    /// At a pause of a listing: if it has gone for long without an answer, lets a forest compete for the next one.
    /// That is how left recursion ends. Returns whether listing has come to an answer meanwhile.
    pub(super) fn relieve(&mut self) -> Result<bool, Stopped> {
        let (Some(Driver::InOrder(race)), Some(patience)) = (&self.driver, self.drought.patience) else {
            return Ok(false);
        };
        if std::mem::replace(&mut self.drought.answers, self.answers) != self.answers {
            self.drought.since = race.work();
        }
        if race.work().saturating_sub(self.drought.since) < patience || race.walker().is_forced() {
            return Ok(false);
        } else if self.objection().is_some() {
            self.drought.patience = None;
            return Ok(false);
        }
        let pace = if self.drought.is_favoured { Pace::BEST } else { Pace::NEXT };
        let verdict =
            self.contest(pace, self.purpose(), |search| Ok(search.turn(false)? != Outcome::Paused))?;
        self.heed(verdict);
        Ok(self.has_answer)
    }
}
