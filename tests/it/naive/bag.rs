//! Definitions 6 to 9 of Ogbuokiri and Raborife by brute force, and random grammars for them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use fastrand::Rng;

pub type Form = BTreeSet<(char, i64, i64)>;

struct Rule {
    variable: char,
    cells: Vec<(char, i64, i64)>,
    lower: Vec<Option<i64>>,
    upper: Vec<Option<i64>>,
    adjustment: Vec<i64>,
}

pub struct Grammar {
    bag: Vec<i64>,
    rules: Vec<Rule>,
    is_puzzle: bool,
}

impl Grammar {
    pub fn random(rng: &mut Rng) -> Self {
        let counters = rng.usize(1..3);
        let rule = |at: usize| {
            let labels = if at < 2 { "ddw" } else { "dddwSAA" };
            let cell = |_| {
                (
                    char::from(rng.choice(labels.bytes()).unwrap()),
                    rng.i64(-1..2) * rng.i64(0..2),
                    rng.i64(-1..2) * rng.i64(0..2),
                )
            };
            let cells = (0..1 + at % 3).map(cell).collect();
            let mut limits = |range: std::ops::Range<i64>| {
                (0..counters).map(|_| (rng.usize(..4) == 0).then(|| rng.i64(range.clone()))).collect()
            };
            let (lower, upper) = (limits(-1..3), limits(0..4));
            Rule {
                variable: ['S', 'A'][at % 2],
                cells,
                lower,
                upper,
                adjustment: (0..counters).map(|_| rng.i64(-1..2)).collect(),
            }
        };
        let mut rules: Vec<_> = (0..7).map(rule).collect();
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
                let mut was_blank = true;
                for cell in
                    rule.cells.iter().map(|&(label, dx, dy)| (label, x + dx, y + dy)).collect::<Form>()
                {
                    was_blank &= next.iter().all(|other| (other.1, other.2) != (cell.1, cell.2));
                    next.insert(cell);
                }
                if (0..bag.len()).all(is_within) && (was_blank || !self.is_puzzle) {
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
        for Rule { variable, cells, lower, upper, adjustment } in &self.rules {
            let cells: String = cells.iter().map(|(label, x, y)| format!(" {label}({x},{y})")).collect();
            writeln!(
                f,
                "{variable} ->{cells} [({}), ({}); ({})]",
                limits(lower, "-inf"),
                limits(upper, "inf"),
                vector(adjustment)
            )?;
        }
        Ok(())
    }
}
