//! Whether the order in which variables are rewritten can matter.
//!
//! It can through the bag, through blank cells in a puzzle, and where two derivations write one
//! variable on one cell, which merge only if neither is rewritten first. If none of that can
//! happen, one order stands for all, and a form with n variables has n states instead of 2^n.

use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};

use super::model::{Grammar, Interval, Rule};

/// Beyond this many variables, the pairs of them are too many to look at.
const MAX_VARIABLES: usize = 300;

/// What some rules do: the variables that they write, and the counters that they test and change.
#[derive(Clone, Default, PartialEq)]
struct Effects {
    spawns: FixedBitSet,
    tests: FixedBitSet,
    changes: FixedBitSet,
}

impl Effects {
    fn include(&mut self, other: &Self) {
        self.spawns.union_with(&other.spawns);
        self.tests.union_with(&other.tests);
        self.changes.union_with(&other.changes);
    }
}

pub(super) fn is_order_free(grammar: &Grammar, live: &[&Rule]) -> bool {
    let mut numbers: HashMap<&str, usize> = HashMap::new();
    for label in live.iter().flat_map(|rule| rule.spawns().chain([&rule.variable])) {
        let next = numbers.len();
        numbers.entry(&label.text).or_insert(next);
    }
    if grammar.is_puzzle || numbers.len() > MAX_VARIABLES {
        return false;
    }
    let mut own = vec![Effects::default(); numbers.len()];
    let mut pairs = Vec::new();
    for rule in live {
        let (effects, spawns) =
            (&mut own[numbers[&*rule.variable.text]], rule.spawns().map(|label| numbers[&*label.text]));
        let mut counts: HashMap<usize, usize> = HashMap::new();
        spawns.for_each(|variable| *counts.entry(variable).or_default() += 1);
        effects.spawns.extend(counts.keys().copied());
        effects.tests.extend((0..rule.limits.len()).filter(|&at| rule.limits[at] != Interval::ALL));
        effects.changes.extend((0..rule.limits.len()).filter(|&at| rule.adjustment[at] != 0));
        pairs.extend(counts.iter().flat_map(|(&a, &count)| {
            counts.keys().filter(move |&&b| a != b || count > 1).map(move |&b| (a, b))
        }));
    }
    // All that can follow from each variable.
    let mut all = own.clone();
    for through in 0..all.len() {
        let further = all[through].clone();
        all.iter_mut()
            .filter(|effects| effects.spawns.contains(through))
            .for_each(|effects| effects.include(&further));
    }
    // The pairs of variables that can be in one form, each way round.
    let mut seen = HashSet::new();
    while let Some((a, b)) = pairs.pop() {
        let (step, others) = (&own[a], &all[b]);
        let may_merge =
            others.spawns.contains(a) || step.spawns.contains(b) || !step.spawns.is_disjoint(&others.spawns);
        if may_merge || !step.tests.is_disjoint(&others.changes) || !step.changes.is_disjoint(&others.tests) {
            return false;
        } else if seen.insert((a, b)) {
            pairs.extend(step.spawns.ones().flat_map(|next| [(next, b), (b, next)]));
        }
    }
    true
}
