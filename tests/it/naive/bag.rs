//! Definitions 6 to 9 of Ogbuokiri and Raborife by brute force, and random grammars for them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::rng::Rng;

pub type Form = BTreeSet<(char, i64, i64)>;

struct Rule {
    variable: char,
    cells: Vec<(char, i64, i64)>,
    lower: Vec<Option<i64>>,
    upper: Vec<Option<i64>>,
    adjustment: Vec<i64>,
    /// A variable that the rest of the form must hold, or must not.
    context: Option<(char, bool)>,
}

pub struct Grammar {
    bag: Vec<i64>,
    rules: Vec<Rule>,
    is_puzzle: bool,
}

impl Grammar {
    pub fn random(rng: &mut Rng) -> Self {
        let (counters, has_limits, has_context) = (rng.usize(1..3), rng.usize(..3) > 0, rng.usize(..4) == 0);
        let rule = |at: usize| {
            let labels = if at < 3 { "ddw" } else { ["ddwSAAB", "ddwAB", "ddwB"][at % 3] };
            let cell = |_| {
                (
                    char::from(rng.choice(labels.bytes()).unwrap()),
                    rng.i64(-1..2) * rng.i64(0..2),
                    rng.i64(-1..2) * rng.i64(0..2),
                )
            };
            let cells = (0..1 + at / 3 + usize::from(at == 3)).map(cell).collect();
            let mut limits = |range: std::ops::Range<i64>| {
                (0..counters)
                    .map(|_| (has_limits && rng.usize(..4) == 0).then(|| rng.i64(range.clone())))
                    .collect()
            };
            let (lower, upper) = (limits(-1..3), limits(0..4));
            Rule {
                variable: ['S', 'A', 'B'][at % 3],
                context: (has_context && rng.usize(..3) == 0)
                    .then(|| (['S', 'A', 'B'][rng.usize(..3)], rng.bool())),
                cells,
                lower,
                upper,
                adjustment: (0..counters).map(|_| rng.i64(-1..2)).collect(),
            }
        };
        let mut rules: Vec<_> = (0..8).map(rule).collect();
        rng.shuffle(&mut rules);
        Self { bag: (0..counters).map(|_| rng.i64(0..2)).collect(), rules, is_puzzle: rng.usize(..4) == 0 }
    }

    /// Each picture within so many steps, with the fewest that derive it.
    pub fn gallery(&self, steps: usize) -> BTreeMap<Form, usize> {
        let mut gallery = BTreeMap::new();
        let mut configurations = BTreeSet::from([(Form::from([('S', 0, 0)]), self.bag.clone())]);
        for step in 1..=steps {
            configurations =
                configurations.iter().flat_map(|(form, bag)| self.successors(form, bag)).collect();
            for (form, _) in
                configurations.iter().filter(|(form, _)| form.iter().all(|cell| cell.0.is_lowercase()))
            {
                gallery.entry(form.clone()).or_insert(step);
            }
        }
        gallery
    }

    fn successors(&self, form: &Form, bag: &[i64]) -> Vec<(Form, Vec<i64>)> {
        let mut successors = Vec::new();
        for &(label, x, y) in form {
            for rule in self.rules.iter().filter(|rule| rule.variable == label) {
                let is_within = |at: usize| {
                    rule.lower[at].is_none_or(|low| low <= bag[at])
                        && rule.upper[at].is_none_or(|high| bag[at] <= high)
                };
                let mut next = form.clone();
                next.remove(&(label, x, y));
                let is_permitted = rule
                    .context
                    .is_none_or(|(other, wanted)| next.iter().any(|cell| cell.0 == other) == wanted);
                let mut was_blank = true;
                for cell in
                    rule.cells.iter().map(|&(label, dx, dy)| (label, x + dx, y + dy)).collect::<Form>()
                {
                    was_blank &= next.iter().all(|other| (other.1, other.2) != (cell.1, cell.2));
                    next.insert(cell);
                }
                if is_permitted && (0..bag.len()).all(is_within) && (was_blank || !self.is_puzzle) {
                    successors.push((
                        next,
                        bag.iter().zip(&rule.adjustment).map(|(value, change)| value + change).collect(),
                    ));
                }
            }
        }
        successors
    }
}

pub fn listed(form: &Form) -> String {
    form.iter().map(|(label, x, y)| format!("{label}@{x},{y}")).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let vector = |entries: &[i64]| entries.iter().map(i64::to_string).collect::<Vec<_>>().join(",");
        let limits = |entries: &[Option<i64>], open: &str| {
            entries
                .iter()
                .map(|entry| entry.map_or(open.to_owned(), |n| n.to_string()))
                .collect::<Vec<_>>()
                .join(",")
        };
        writeln!(f, "bag ({})\nstart S\n{}", vector(&self.bag), if self.is_puzzle { "puzzle" } else { "" })?;
        for Rule { variable, cells, lower, upper, adjustment, context } in &self.rules {
            let context = context
                .map(|(other, wanted)| format!(" {} {other}", if wanted { "permit" } else { "forbid" }))
                .unwrap_or_default();
            let cells: String = cells.iter().map(|(label, x, y)| format!(" {label}({x},{y})")).collect();
            writeln!(
                f,
                "{variable} ->{cells} [({}), ({}); ({})]{context}",
                limits(lower, "-inf"),
                limits(upper, "inf"),
                vector(adjustment)
            )?;
        }
        Ok(())
    }
}
