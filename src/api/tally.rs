//! How the number of answers falls by the value at a path.

use std::collections::BTreeMap;
use std::io::{self, Write};

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::Search;
use super::contest::{Pace, Purpose, Verdict};
use super::running::Stopped;
use crate::answer::Value;
use crate::diagnostic::{Error, ErrorKind, Problem};
use crate::diagram::write_bars;
use crate::engine::{Driver, Outcome, Tallied};
use crate::grammar::FeatureName;
use crate::number::{Number, abridged};

/// About what a row takes besides its text.
const ROW_BYTES: u64 = 160;

/// How many answers have each value at a path. [`Search::tally`] makes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    path: String,
    rows: Vec<(Key, Number)>,
    without: Number,
}

/// A value as it is sorted: numbers by size, and then all others by how they print.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Number(Number),
    Other(String),
}

impl Tally {
    /// Each value as TDL, with its count. Numbers come first and ascend, and the other values follow in the order of their texts.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (String, &Number)> {
        self.rows.iter().map(|(key, count)| match key {
            Key::Number(number) => (number.to_string(), count),
            Key::Other(text) => (text.clone(), count),
        })
    }

    /// The number of answers that do not have the path.
    pub fn without_path(&self) -> &Number {
        &self.without
    }

    /// The number of all answers.
    pub fn total(&self) -> Number {
        self.rows.iter().fold(self.without.clone(), |sum, (_, count)| sum.add(count))
    }

    /// Draws a bar chart, with one bar for each value.
    pub fn write_svg(&self, mut out: impl Write) -> io::Result<()> {
        let total = self.total();
        let noun = if total == Number::from(1) { "answer" } else { "answers" };
        let without = (!self.without.is_zero()).then(|| ("(none)".to_owned(), &self.without));
        let bars: Vec<_> = self.rows().chain(without).collect();
        write_bars(&self.path, &format!("{} {noun}", abridged(&total)), &bars, &mut out)?;
        out.write_all(b"\n")
    }
}

/// The rows so far.
#[derive(Default)]
struct Counts {
    rows: BTreeMap<Option<Key>, BigUint>,
    bytes: u64,
}

impl Counts {
    fn add(&mut self, value: Option<Value<'_>>, is_by_type: bool, count: BigUint) {
        let key = value.map(|value| match value.as_number() {
            Some(number) => Key::Number(number),
            None if is_by_type && !value.slots().is_empty() => Key::Other(value.type_name().to_owned()),
            None => Key::Other(value.to_string()),
        });
        *self.rows.entry(key).or_insert_with_key(|key| {
            self.bytes += ROW_BYTES + if let Some(Key::Other(text)) = key { text.len() as u64 } else { 0 };
            BigUint::ZERO
        }) += count;
    }
}

impl Search {
    /// Counts all answers by their value at a path, such as `RED` or `FIELD.PANELS`. Like [`Search::exact_count`], it
    /// seldom has to go through them. It must be asked for before any answer is, and ends the search.
    ///
    /// ```
    /// let text = "throw := *top* & [ A #a & 1..6, B #b & 1..6, SUM (#a + #b) ]. :query main := throw.";
    /// let tally = urform::Grammar::parse("dice.tdl", text)?.query().build()?.search().tally("SUM")?;
    /// let (value, count) = tally.rows().nth(5).unwrap();
    /// assert_eq!((value.as_str(), count.to_i64()), ("7", Some(6)));
    /// # Ok::<(), urform::Error>(())
    /// ```
    pub fn tally(&mut self, path: &str) -> Result<Tally, Error> {
        self.tally_at(path, false)
    }

    /// The same, but values with features are told apart only by their types.
    #[doc(hidden)]
    pub fn tally_types(&mut self, path: &str) -> Result<Tally, Error> {
        self.tally_at(path, true)
    }

    fn tally_at(&mut self, path: &str, is_by_type: bool) -> Result<Tally, Error> {
        let model = self.query.program.model.clone();
        let names = super::grammar::path(&model, path)?;
        if self.driver.is_some() {
            let problem = Problem::error("a tally was asked for after the search had begun");
            return Err(self.error((ErrorKind::Input, problem.hint("begin anew with `Query::search`"))));
        }
        let mut rows = self.attempt(|search| search.count_by(&names, is_by_type))?.unwrap_or_default().rows;
        let without = Number::from_count(rows.remove(&None).unwrap_or_default());
        let rows =
            rows.into_iter().filter_map(|(key, count)| Some((key?, Number::from_count(count)))).collect();
        Ok(Tally { path: model.names.path(&names), rows, without })
    }

    fn count_by(&mut self, path: &[FeatureName], is_by_type: bool) -> Result<Counts, Stopped> {
        let (program, mut counts) = (self.query.program.clone(), Counts::default());
        // With `:distinct`, the derivation that stands for an answer depends on the order, and so may its value.
        if program.model.directives.distinct.is_some() {
            self.driver = Some(Driver::new(&program, self.plan.listing(&program), &self.setup, false));
        }
        self.begin_listing(false);
        let turn = |search: &mut Self| {
            let outcome = search.turn(false)?;
            if outcome == Outcome::Answer {
                let value =
                    path.iter().try_fold(search.as_it_stands().root(), |value, &name| value.slot(name));
                counts.add(value, is_by_type, 1u8.into());
                search.allowance.used = counts.bytes;
            }
            Ok(outcome == Outcome::Exhausted)
        };
        match self.contest(Pace::ALL, Purpose::Tally(Tallied { path, is_by_type }), turn)? {
            Verdict::Forest(shared) => {
                counts = Counts::default();
                for (spot, count) in shared.values.iter().zip(shared.counts) {
                    counts.add(
                        spot.map(|spot| Value { program: &program, heap: &shared.heap, spot }),
                        is_by_type,
                        count,
                    );
                }
                self.was_cut = Some(shared.was_cut);
            }
            Verdict::Endless(ty) => return Err(self.endless(ty)),
            Verdict::Listed | Verdict::Open => {}
        }
        let total: BigUint = counts.rows.values().sum();
        (self.answers, self.has_answer, self.is_over) = (total.to_u64().unwrap_or(u64::MAX), false, true);
        self.total = Some(total);
        Ok(counts)
    }
}
