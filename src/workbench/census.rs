//! What is counted after the pictures, as a stream of events: all answers, and then each facet.
//! Counts are strings, because they may have hundreds of digits.

use std::time::{Duration, Instant};

use serde_json::{Value, json};
use urform::{ErrorKind, Grammar, Number, Order, Search};

use super::Workbench;
use super::features::{Seen, Survey};
use super::http::{Connection, Served, Status};
use super::question::Question;
use crate::cli::series::Series;

/// The time for the total, and for each facet.
const COUNT_TIME: Duration = Duration::from_secs(4);
/// No facet is begun after this long, unless the gallery is narrowed by it.
const FACETS_TIME: Duration = Duration::from_secs(15);
/// The paths come from so many answers.
const SAMPLES: usize = 24;
const MAX_TALLIES: usize = 40;
const MAX_FACETS: usize = 12;
const MAX_VALUES: usize = 200;

struct Census<'a> {
    bench: &'a Workbench<'a>,
    grammar: &'a Grammar,
    question: &'a Question,
    connection: &'a Connection,
    has_distinct: bool,
}

struct Facet {
    rows: Vec<(String, Number)>,
    /// How many answers lack the path.
    without: Number,
}

pub fn stream(bench: &Workbench<'_>, question: &Question, connection: &Connection) -> Served {
    let loaded = bench.recall(&question.source, connection)?;
    let args = bench.narrowed_arguments(question, &question.narrowed)?;
    let has_distinct = Series::new(&args, &loaded.grammar, 1)?.searching.query.has_distinct();
    let census = Census { bench, grammar: &loaded.grammar, question, connection, has_distinct };
    let mut search = census.search(&question.narrowed, Instant::now())?;
    connection.head(Status::Ok, "application/x-ndjson", None);
    let count = search.exact_count();
    let found = search.progress().answers;
    // The answers that have a value which may not be the best say nothing about those that have the best.
    let is_sound = is_proven(&search);
    drop(search);
    let total = match count.as_ref().map_err(urform::Error::kind) {
        Ok(count) if is_sound => json!({ "exactly": count.to_string() }),
        Err(ErrorKind::Endless) if is_sound => json!({ "isEndless": true }),
        Err(ErrorKind::Time | ErrorKind::Memory) if is_sound => json!({ "atLeast": found.to_string() }),
        _ => json!({}),
    };
    connection.event(&json!({ "event": "total", "total": total }));
    if count.is_ok() && is_sound {
        census.facets();
    }
    connection.event(&json!({ "event": "end" }));
    Ok(())
}

/// The total as far as a gallery's own search has come to know it.
pub fn known_total(search: &Search) -> Option<Value> {
    search.known_total().filter(|_| is_proven(search)).map(|count| json!({ "exactly": count.to_string() }))
}

fn is_proven(search: &Search) -> bool {
    search.optimum().is_none_or(|optimum| optimum.is_proven)
}

impl Census<'_> {
    /// A search of the question, narrowed so, with what is left of the time for a count that has `begun`.
    fn search(&self, narrowed: &[(String, String)], begun: Instant) -> Served<Search> {
        let args = self.bench.narrowed_arguments(self.question, narrowed)?;
        let time = COUNT_TIME.min(self.bench.args.timeout).saturating_sub(begun.elapsed());
        let search = Series::new(&args, self.grammar, 1)?.searching.aside();
        Ok(search.timeout(time).cancel_on(self.connection.abandoned.clone()))
    }

    /// Uniform samples show best which values vary, but cannot always be had in time.
    fn survey(&self) -> Survey {
        let mut survey = Survey::new(self.grammar);
        for order in [Some(Order::Uniform(0)), None] {
            let Ok(search) = self.search(&self.question.narrowed, Instant::now()) else { break };
            let (mut search, mut seen) = (order.into_iter().fold(search, Search::order), 0);
            let begun = Instant::now();
            while let Ok(Some(answer)) = search.next_answer() {
                survey.add(answer.root());
                seen += 1;
                if seen == SAMPLES || self.connection.is_abandoned() || begun.elapsed() > COUNT_TIME {
                    break;
                }
            }
            if seen > 0 {
                break;
            }
        }
        survey
    }

    fn facets(&self) {
        let (survey, begun) = (self.survey(), Instant::now());
        let is_narrowed = |seen: &Seen| self.question.narrowed.iter().any(|(path, _)| *path == seen.path);
        let mut candidates = survey.candidates();
        // An inner path that had the same value throughout seldom has another.
        let is_likely = |seen: &&Seen| seen.varies() || is_narrowed(seen);
        candidates.sort_by_key(|seen| seen.depth() > 1 && !is_likely(seen));
        let mut shown: Vec<(&Seen, Vec<Number>)> = Vec::new();
        for (tried, seen) in candidates.iter().copied().enumerate() {
            let is_over = tried >= MAX_TALLIES || shown.len() >= MAX_FACETS || begun.elapsed() > FACETS_TIME;
            if self.connection.is_abandoned() || is_over && !is_narrowed(seen) {
                continue;
            }
            // The page drops its old facets as soon as no new counts are expected for them.
            let likely = candidates[tried..].iter().copied().filter(is_likely);
            let paths: Vec<_> = likely.map(|seen| &seen.path).collect();
            self.connection.event(&json!({ "event": "pending", "paths": paths }));
            let Some(Facet { rows, without }) = self.facet(&seen.path, &survey) else { continue };
            let mut counts: Vec<_> = rows.iter().map(|(_, count)| count.clone()).collect();
            counts.sort();
            // Inner nodes are often handed a value that is listed already.
            let is_echo = seen.depth() > 1
                && !is_narrowed(seen)
                && shown.iter().any(|(other, own)| *own == counts && seen.goes_with(other));
            if !is_echo {
                let values: Vec<_> =
                    rows.iter().map(|(value, count)| json!([value, count.to_string()])).collect();
                let (path, without) = (&seen.path, without.to_string());
                self.connection
                    .event(&json!({ "event": "facet", "path": path, "values": values, "without": without }));
                shown.push((seen, counts));
            }
        }
    }

    /// The values at a path, if they are worth choosing from. Each count is what the gallery would have
    /// with that value, so the path's own narrowing is set aside.
    fn facet(&self, path: &str, survey: &Survey) -> Option<Facet> {
        let begun = Instant::now();
        let others: Vec<_> = self.question.narrowed.iter().filter(|(own, _)| own != path).cloned().collect();
        let mut search = self.search(&others, begun).ok()?;
        let tally = search.tally_types(path).ok().filter(|_| is_proven(&search))?;
        drop(search);
        let is_fit = (2..=MAX_VALUES).contains(&tally.rows().len())
            && tally.rows().all(|(value, _)| survey.is_value(&value));
        let row = |(value, count): (String, &Number)| {
            if !self.must_recount() {
                return Some((value, count.clone()));
            }
            let narrowed = [&others[..], &[(path.to_owned(), value.clone())]].concat();
            let mut search = self.search(&narrowed, begun).ok().filter(|_| begun.elapsed() < COUNT_TIME)?;
            Some((value, search.exact_count().ok().filter(|_| is_proven(&search))?))
        };
        let rows = is_fit.then(|| tally.rows().map(row).collect::<Option<_>>())??;
        Some(Facet { rows, without: tally.without_path().clone() })
    }

    /// Whether asking for a value may give more answers than a tally has for it. One picture can have
    /// derivations with different values, and a value that is given takes no step to choose.
    fn must_recount(&self) -> bool {
        let has_bound = self.question.options.iter().any(|(name, _)| name.ends_with("-steps"));
        has_bound || self.has_distinct
    }
}
