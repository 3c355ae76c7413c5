//! Finds the rules that can never fire, and those that no finished picture can come of.
//!
//! It follows, for each rule, a box that holds every bag in which the rule can fire. That misses
//! some dead rules, but never calls a live one dead.

use hashbrown::HashSet;

use super::model::{Grammar, INFINITE, Interval, Rule, shown};
use crate::diagnostic::Problem;

/// A box that has grown this often jumps to the next number that some rule mentions, so that growing ends.
const GROWTHS: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Live,
    NeverFires,
    /// It leaves a variable that can never be got rid of.
    NeverFinishes,
}

struct Reach<'a> {
    /// By rule: the bags in which it fires.
    boxes: Vec<Option<Vec<Interval>>>,
    variables: HashSet<&'a str>,
}

fn after(rule: &Rule, before: &[Interval]) -> Vec<Interval> {
    let mut after: Vec<_> =
        before.iter().zip(&rule.adjustment).map(|(interval, &amount)| interval.plus(amount)).collect();
    rule.merges.iter().for_each(|(at, _)| after[*at].low = after[*at].plus(-1).low);
    after
}

/// The smallest interval around `interval` whose ends are limits of a counter, before or after a rule.
fn widened(grammar: &Grammar, counter: usize, interval: Interval) -> Interval {
    let limits = grammar
        .rules
        .iter()
        .flat_map(|rule| [rule.limits[counter], rule.limits[counter].plus(rule.adjustment[counter])]);
    let ends = limits.flat_map(|limit| [limit.low, limit.high]);
    Interval {
        low: ends.clone().filter(|&end| end <= interval.low).max().unwrap_or(-INFINITE),
        high: ends.filter(|&end| end >= interval.high).min().unwrap_or(INFINITE),
    }
}

fn overlaps_itself(rule: &Rule) -> bool {
    let mut places = HashSet::new();
    !rule.cells.iter().all(|cell| places.insert((cell.x, cell.y)))
}

impl<'a> Reach<'a> {
    fn of(grammar: &'a Grammar) -> Self {
        let mut reach = Self {
            boxes: vec![None; grammar.rules.len()],
            variables: HashSet::from([grammar.start.label.text.as_str()]),
        };
        let mut growths = vec![0; grammar.rules.len()];
        let mut bags = reach.bags(grammar);
        let first = bags[0].clone();
        let spawned: HashSet<_> =
            grammar.rules.iter().flat_map(Rule::spawns).map(|label| &label.text).collect();
        while let Some(bag) = bags.pop() {
            for (at, rule) in grammar.rules.iter().enumerate() {
                // A start variable that no rule writes only ever meets the first bag.
                let bag = if spawned.contains(&rule.variable.text) { &bag } else { &first };
                let fits =
                    bag.iter().zip(&rule.limits).all(|(value, limit)| !value.intersect(*limit).is_empty());
                if !fits
                    || !reach.variables.contains(rule.variable.text.as_str())
                    || (grammar.is_puzzle && overlaps_itself(rule))
                {
                    continue;
                }
                let grown: Vec<_> = (0..bag.len())
                    .map(|counter| {
                        let (limit, new) =
                            (rule.limits[counter], bag[counter].intersect(rule.limits[counter]));
                        let Some(old) = reach.boxes[at].as_ref().map(|old| old[counter]) else { return new };
                        let far = if growths[at] < GROWTHS {
                            new
                        } else {
                            widened(grammar, counter, new).intersect(limit)
                        };
                        Interval {
                            low: if new.low < old.low { far.low } else { old.low },
                            high: if new.high > old.high { far.high } else { old.high },
                        }
                    })
                    .collect();
                if reach.boxes[at].as_ref() != Some(&grown) {
                    growths[at] += 1;
                    let before = reach.variables.len();
                    reach.variables.extend(rule.spawns().map(|label| label.text.as_str()));
                    bags.push(after(rule, &grown));
                    reach.boxes[at] = Some(grown);
                    if reach.variables.len() > before {
                        // The new variable's rules have not met the earlier bags.
                        bags = reach.bags(grammar);
                    }
                }
            }
        }
        reach
    }

    /// Boxes that hold every bag there can be.
    fn bags(&self, grammar: &Grammar) -> Vec<Vec<Interval>> {
        let start = grammar
            .counters
            .iter()
            .map(|counter| Interval { low: counter.start, high: counter.start })
            .collect();
        let fired = grammar
            .rules
            .iter()
            .zip(&self.boxes)
            .filter_map(|(rule, fires)| Some(after(rule, fires.as_ref()?)));
        fired.chain([start]).collect()
    }
}

pub(super) fn analyse(grammar: &Grammar, problems: &mut Vec<Problem>) -> Vec<Use> {
    let reach = Reach::of(grammar);
    let firing =
        || grammar.rules.iter().zip(&reach.boxes).filter(|(_, fires)| fires.is_some()).map(|(rule, _)| rule);
    let mut finishing: HashSet<&str> = HashSet::new();
    let finishes = |rule: &Rule, finishing: &HashSet<&str>| {
        rule.spawns().all(|label| finishing.contains(label.text.as_str()))
    };
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, finishing.len()) != finishing.len() {
        for rule in firing().chain(firing().rev()) {
            if finishes(rule, &finishing) {
                finishing.insert(&rule.variable.text);
            }
        }
    }

    let rewritten: HashSet<&str> = grammar.rules.iter().map(|rule| rule.variable.text.as_str()).collect();
    let mut reported = HashSet::new();
    let mentions =
        || std::iter::once(&grammar.start.label).chain(grammar.rules.iter().flat_map(Rule::spawns));
    for label in
        mentions().filter(|label| !rewritten.contains(label.text.as_str()) && reported.insert(&label.text))
    {
        let problem = Problem::warning(format!("the variable `{}` has no rule", label.text)).at(label.span);
        let advice =
            "a form with it never becomes a picture: give it a rule, or write a terminal in lower case";
        problems.push(problem.suggest(&label.text, rewritten.iter().copied(), advice));
    }
    let dead = grammar.rules.iter().zip(&reach.boxes).filter(|(_, fires)| fires.is_none());
    let before = problems.len();
    problems.extend(dead.map(|(rule, _)| {
        Problem::warning(format!("rule {} can never fire", rule.name))
            .at(rule.span)
            .hint(why_not(grammar, rule, &reach))
    }));
    if reported.is_empty() && problems.len() == before {
        // Only the variables that cannot end by themselves, not those that merely lead to one.
        let is_stuck = |rule: &&Rule| !finishing.contains(rule.variable.text.as_str());
        if let Some(label) = firing()
            .filter(is_stuck)
            .flat_map(Rule::spawns)
            .filter(|label| !finishing.contains(label.text.as_str()))
            .last()
        {
            let problem = Problem::warning(format!("the variable `{}` can never be got rid of", label.text))
                .at(label.span);
            problems.push(
                problem.hint(
                    "each of its rules leads to another variable: give it one that writes only terminals",
                ),
            );
        }
    }
    let judge = |(rule, fires): (&Rule, &Option<_>)| match fires {
        None => Use::NeverFires,
        Some(_) if finishes(rule, &finishing) => Use::Live,
        Some(_) => Use::NeverFinishes,
    };
    grammar.rules.iter().zip(&reach.boxes).map(judge).collect()
}

fn why_not(grammar: &Grammar, rule: &Rule, reach: &Reach<'_>) -> String {
    let name = |at: usize| match &grammar.counters[at].counts {
        Some(variable) => format!("the number of `{variable}`s"),
        None => format!("the counter `{}`", grammar.counters[at].name),
    };
    let span = |Interval { low, high }: Interval| {
        if low == high { shown(low) } else { format!("from {} to {}", shown(low), shown(high)) }
    };
    if let Some(at) = rule.limits.iter().position(|limit| limit.is_empty()) {
        return format!(
            "it needs {} to be at least {} and at most {}",
            name(at),
            shown(rule.limits[at].low),
            shown(rule.limits[at].high)
        );
    } else if grammar.is_puzzle && overlaps_itself(rule) {
        return "it puts two labels on one cell, which a puzzle grammar does not allow".to_owned();
    } else if !reach.variables.contains(rule.variable.text.as_str()) {
        return format!("no form ever holds the variable `{}`", rule.variable.text);
    } else if grammar.rules.iter().flat_map(Rule::spawns).all(|label| label.text != rule.variable.text) {
        return format!(
            "`{}` is only there at the start, and the first bag is not within its limits",
            rule.variable.text
        );
    }
    let bags = reach.bags(grammar);
    match (0..rule.limits.len())
        .find(|&at| bags.iter().all(|bag| bag[at].intersect(rule.limits[at]).is_empty()))
    {
        Some(at) => format!("it needs {} to be {}, which it never is", name(at), span(rule.limits[at])),
        None => format!(
            "while there is a `{}`, the counters are never all within its limits at once",
            rule.variable.text
        ),
    }
}

/// For a grammar without a picture: every rule but those that can fire again and again.
pub(super) fn without_runaways<'a>(grammar: &'a Grammar) -> Vec<Use> {
    let reach = Reach::of(grammar);
    // A rule that moves a counter towards its own limit, which no rule moves back, runs out.
    let runs_out = |rule: &Rule| {
        rule.adjustment.iter().zip(&rule.limits).enumerate().any(|(at, (&amount, limit))| {
            let is_limited =
                if amount > 0 { limit.high < Interval::ALL.high } else { limit.low > Interval::ALL.low };
            let undoes =
                |other: &Rule| other.adjustment[at].signum() == -amount.signum() || !other.merges.is_empty();
            amount != 0 && is_limited && !grammar.rules.iter().any(undoes)
        })
    };
    let endless: Vec<_> = grammar
        .rules
        .iter()
        .zip(&reach.boxes)
        .filter(|(rule, fires)| fires.is_some() && !runs_out(rule))
        .map(|(rule, _)| rule)
        .collect();
    let recurs = |rule: &'a Rule| {
        let (mut seen, mut stack): (HashSet<&str>, Vec<_>) = (HashSet::new(), rule.spawns().collect());
        while let Some(label) = stack.pop() {
            if seen.insert(&label.text) {
                stack.extend(
                    endless
                        .iter()
                        .filter(|other| other.variable.text == label.text)
                        .flat_map(|other| other.spawns()),
                );
            }
        }
        seen.contains(rule.variable.text.as_str())
    };
    grammar
        .rules
        .iter()
        .zip(&reach.boxes)
        .map(|(rule, fires)| match fires {
            Some(_) if !runs_out(rule) && recurs(rule) => Use::NeverFinishes,
            // TDL has no empty range to write such a limit with.
            None if rule.limits.iter().any(|limit| limit.is_empty()) => Use::NeverFires,
            _ => Use::Live,
        })
        .collect()
}
