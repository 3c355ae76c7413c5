//! Each propagator against brute force, through one harness, and the store's learning on networks of them.

use proptest::prelude::*;

use super::analysis::Verdict;
use super::domain::{Cause, Literal};
use super::propagator::Question;
use super::{Column, Domain, INFINITY, LIMIT, Linear, Narrowed, Relation, Store, Var};
use crate::syntax::Span;

const VARS: usize = 4;
/// The values that brute force goes through.
const VALUES: std::ops::RangeInclusive<i64> = -3..=4;

type Values = [i64; VARS];

#[derive(Clone, Debug)]
enum Constraint {
    Linear(Vec<(i64, usize)>, Relation, i64),
    Product([usize; 3]),
    Maximum([usize; 3]),
    /// These two start from variable 0, which is always narrow. So is variable 1.
    Table(Vec<u8>),
    Element(usize, Vec<(i64, i64)>),
    /// Variable 3 chooses a row of bits for those two. It must then be from 0 to 4.
    Rows(Vec<[u8; 2]>),
}

fn var(at: usize) -> Var {
    Var(at as u32)
}

impl Constraint {
    fn holds(&self, values: &Values) -> bool {
        let place = |at: usize| (values[at] - VALUES.start()) as usize;
        match self {
            Self::Linear(terms, relation, total) => {
                let sum: i64 = terms.iter().map(|&(coefficient, at)| coefficient * values[at]).sum();
                match relation {
                    Relation::Equal => sum == *total,
                    Relation::AtMost => sum <= *total,
                    Relation::Unequal => sum != *total,
                }
            }
            &Self::Product([a, b, c]) => values[a] * values[b] == values[c],
            &Self::Maximum([a, b, c]) => values[a].max(values[b]) == values[c],
            Self::Rows(rows) => {
                values[3] >= 0 && (0..2).all(|at| rows[values[3] as usize][at] >> place(at) & 1 == 1)
            }
            Self::Table(rows) => rows[place(0)] >> place(1) & 1 == 1,
            Self::Element(at, ranges) => (ranges[place(0)].0..=ranges[place(0)].1).contains(&values[*at]),
        }
    }

    fn post(&self, store: &mut Store) -> Narrowed {
        let span = Span::default();
        match self {
            Self::Linear(terms, relation, total) => {
                let terms = terms.iter().map(|&(coefficient, at)| (coefficient.into(), var(at))).collect();
                store.post_linear(Linear::new(terms, *relation, (*total).into()).unwrap(), span)
            }
            &Self::Product([a, b, c]) => store.post_product([var(a), var(b)], var(c), span),
            &Self::Maximum([a, b, c]) => store.post_maximum([var(a), var(b)], var(c), span),
            Self::Table(rows) => {
                store.post_table([var(0), var(1)], rows.iter().map(|&row| row.into()).collect(), span)
            }
            Self::Rows(rows) => {
                let column =
                    |at| Column::new(var(at), &rows.iter().map(|row| row[at].into()).collect::<Vec<_>>());
                store.give_bounds(var(3), 0, 4)?;
                store.post_rows(var(3), (0..2).filter_map(column).collect(), span)
            }
            Self::Element(at, ranges) => {
                let ranges =
                    ranges.iter().map(|&(low, high)| Domain::between(low.into(), high.into())).collect();
                store.post_element(var(0), var(*at), ranges, span)
            }
        }
    }
}

fn constraint() -> impl Strategy<Value = Constraint> {
    let relation = || prop::sample::select(vec![Relation::Equal, Relation::AtMost, Relation::Unequal]);
    let terms = prop::collection::vec((-3..=3i64, 0..VARS), 0..5);
    let difference = (0..VARS, 0..VARS).prop_map(|(a, b)| vec![(1, a), (-1, b)]);
    let range = (VALUES, -1..5i64).prop_map(|(low, more)| (low, low + more));
    prop_oneof![
        (terms, relation(), -6..=6i64)
            .prop_map(|(terms, relation, total)| Constraint::Linear(terms, relation, total)),
        (difference, relation(), -3..=3i64)
            .prop_map(|(terms, relation, total)| Constraint::Linear(terms, relation, total)),
        [0..VARS, 0..VARS, 0..VARS].prop_map(Constraint::Product),
        [0..VARS, 0..VARS, 0..VARS].prop_map(Constraint::Maximum),
        prop::collection::vec(any::<u8>(), 8).prop_map(Constraint::Table),
        prop::collection::vec(any::<[u8; 2]>(), 5).prop_map(Constraint::Rows),
        (1..VARS, prop::collection::vec(range, 8)).prop_map(|(at, ranges)| Constraint::Element(at, ranges)),
    ]
}

/// A store whose last two variables start out wide or not, and are then all within the [`VALUES`].
fn store(are_wide: [bool; 2]) -> Store {
    let (mut store, values) =
        (Store::new(), Domain::between((*VALUES.start()).into(), (*VALUES.end()).into()));
    for is_wide in [false, false].into_iter().chain(are_wide) {
        let var = store.variable(if is_wide { Domain::ALL } else { values });
        store.give(var, values).unwrap();
    }
    store
}

fn all_values() -> impl Iterator<Item = Values> {
    (0..1 << (3 * VARS)).map(|code: i64| std::array::from_fn(|at| VALUES.start() + (code >> (3 * at) & 7)))
}

fn satisfies(store: &Store, values: &Values, Literal { var, set }: Literal) -> bool {
    // A relaxation adds a variable that is always 0.
    let value = values.get(var.0 as usize).copied().unwrap_or(0);
    !store.domains.literal(var, Domain::between(value.into(), value.into())).set.is_apart_from(&set)
}

fn is_possible(store: &Store, values: &Values) -> bool {
    (0..VARS).all(|at| store.can_be(var(at), values[at]))
}

/// Each change by a rule must follow from the constraint and the reasons, which must have held before it.
fn check_explanations(store: &Store, solutions: &[Values]) {
    let domains = &store.domains;
    let end = domains.trail.len() as u32;
    let changes = (0..).zip(&domains.trail).map(|(place, &change)| {
        (place, change, domains.literal(change.var, domains.before(change.var, place + 1)).set)
    });
    for (place, change, needed) in
        changes.chain(domains.wipeout.map(|change| (end, change, Domain::of_bits(0))))
    {
        let Cause::Rule(rule) = change.cause else { continue };
        let mut reasons = Vec::new();
        store.rules[rule as usize]
            .propagator
            .explain(&Question { domains, change, place, needed }, &mut reasons);
        assert!(reasons.iter().all(|reason| domains.before(reason.var, place).is_within(&reason.set)));
        for values in solutions.iter().filter(|values| reasons.iter().all(|&it| satisfies(store, values, it)))
        {
            assert!(
                satisfies(store, values, Literal { var: change.var, set: needed }),
                "{values:?} {change:?}"
            );
        }
    }
}

/// A solution, by a search that learns from each failure. Its decisions cycle through `picks`.
fn solve(store: &mut Store, mut state: Narrowed, picks: &[usize]) -> Option<Values> {
    for &pick in picks.iter().cycle() {
        state = match state.and_then(|()| store.propagate(u64::MAX)) {
            Ok(_) => {
                let mut vars = (0..VARS).map(|at| var((at + pick) % VARS));
                let Some(open) = vars.find(|&var| store.domain(var).value().is_none()) else { break };
                let Domain { low, high, .. } = *store.domain(open);
                let half = if pick % 2 == 0 {
                    (i128::MIN, (low + high) as i128 >> 1)
                } else {
                    (high.into(), i128::MAX)
                };
                store.decide(open, Domain::between(half.0, half.1))
            }
            Err(_) => match store.analyse() {
                Verdict::Learnt(lesson) => {
                    store.back_to(lesson.level);
                    store.forget_beyond(6);
                    store.learn(lesson)
                }
                Verdict::Refuted(level) => {
                    let decision = store.decision(level)?;
                    store.back_to(level - 1);
                    store.deny(decision)
                }
            },
        };
    }
    Some(std::array::from_fn(|at| store.domain(var(at)).low))
}

proptest! {
    #![proptest_config(crate::seeded(1500))]

    #[test]
    fn a_propagator_keeps_all_solutions_and_explains_itself(
        constraint in constraint(),
        are_wide: [bool; 2],
        removed in prop::collection::vec((0..VARS, VALUES), 0..24),
    ) {
        let mut store = store(are_wide);
        for (at, value) in removed {
            if store.domain(var(at)).value().is_none() {
                store.domains.remove(var(at), value.into()).unwrap();
            }
        }
        let solutions: Vec<_> = all_values().filter(|values| constraint.holds(values)).collect();
        let left: Vec<_> = solutions.iter().filter(|values| is_possible(&store, values)).collect();
        let holds = constraint.post(&mut store).and_then(|()| store.propagate(u64::MAX)).is_ok();
        prop_assert!(left.iter().all(|values| holds && is_possible(&store, values)));
        check_explanations(&store, &solutions);
        // These leave no value that is not part of a solution.
        for at in (0..2).filter(|_| holds && matches!(constraint, Constraint::Table(_))) {
            let is_used = |value| left.iter().any(|values| values[at] == value);
            prop_assert!(VALUES.into_iter().all(|value| store.can_be(var(at), value) == is_used(value)));
        }
    }

    #[test]
    fn a_propagator_decides_when_all_is_fixed(constraint in constraint(), are_wide: [bool; 2], values in [VALUES; VARS]) {
        let mut store = store(are_wide);
        let mut state = constraint.post(&mut store);
        for (at, &value) in values.iter().enumerate() {
            state = state.and_then(|()| store.give_bounds(var(at), value.into(), value.into()));
            state = state.and_then(|()| store.propagate(u64::MAX).map(drop));
        }
        prop_assert_eq!(state.is_ok(), constraint.holds(&values));
    }

    #[test]
    fn learning_and_relaxing_lose_no_solution(
        constraints in prop::collection::vec(constraint(), 2..6),
        are_wide: [bool; 2],
        picks in prop::collection::vec(0..8usize, 1..9),
    ) {
        let mut store = store(are_wide);
        let state = constraints.iter().try_for_each(|constraint| constraint.post(&mut store));
        let state = state.and_then(|()| store.relax());
        let solutions: Vec<_> = all_values().filter(|values| constraints.iter().all(|it| it.holds(values))).collect();
        let found = solve(&mut store, state, &picks);
        prop_assert!(found.map_or(solutions.is_empty(), |values| solutions.contains(&values)));
        for nogood in store.nogoods.iter().filter(|nogood| nogood.floor == 0) {
            let forbids = |values| nogood.literals.iter().all(|&literal| satisfies(&store, values, literal));
            prop_assert!(!solutions.iter().any(forbids));
        }
    }

    #[test]
    fn nothing_overflows_at_the_limits(
        bounds in prop::collection::vec(prop::sample::select(vec![-INFINITY, -LIMIT, 1 - LIMIT, -1, 0, 1, LIMIT - 1, LIMIT, INFINITY]), 6),
        coefficient in prop::sample::select(vec![1i128, -1, 3, 1 << 46]),
        kind in 0..4,
    ) {
        let mut store = Store::new();
        let ends: Vec<_> = bounds.chunks(2).map(|pair| [pair[0].min(pair[1]), pair[0].max(pair[1])].map(i128::from)).collect();
        let [a, b, c] = [0, 1, 2].map(|at| store.variable(Domain::between(ends[at][0], ends[at][1])));
        let sum = Linear::new(vec![(coefficient, a), (1, b), (-1, c)], Relation::Equal, 0).unwrap();
        let posted = match kind {
            0 => store.post_product([a, b], c, Span::default()),
            1 => store.post_product([a, a], c, Span::default()),
            2 => store.post_maximum([a, b], c, Span::default()),
            _ => store.post_linear(sum, Span::default()),
        };
        let holds = posted.and_then(|()| store.propagate(10_000)).is_ok();
        for (x, y) in ends[0].into_iter().flat_map(|x| ends[1].map(|y| (x, y))) {
            let z = [x * y, x * x, x.max(y), coefficient * x + y][kind as usize];
            let is_kept = |var, value| Domain::between(value, value).is_within(&Domain { bits: !0, ..*store.domain(var) });
            prop_assert!(!(ends[2][0]..=ends[2][1]).contains(&z) || (holds && is_kept(a, x) && is_kept(b, y) && is_kept(c, z)));
        }
    }
}

#[test]
fn a_cycle_that_creeps_fails_at_once() {
    for (length, factor) in [(2, 1), (3, 1), (40, 1), (2, 1_000_000)] {
        let mut store = Store::new();
        let vars: Vec<_> = (0..length).map(|_| store.variable(Domain::between(0, 1 << 58))).collect();
        let posted = (0..length).try_for_each(|at| {
            let (own, next) = if at == 0 { (factor + 1, factor) } else { (factor, factor + 1) };
            let (own, next) = if factor == 1 { (1, 1) } else { (own, next) };
            let terms = vec![(own, vars[at]), (-next, vars[(at + 1) % length])];
            store.post_linear(Linear::new(terms, Relation::AtMost, -1).unwrap(), Span::default())
        });
        assert!(posted.and_then(|()| store.propagate(10_000)).is_err(), "{length} {factor}");
        assert!(store.clashing().len() >= length);
    }
}
