//! `--minimize` and `--maximize`.

use urform::{ErrorKind, Order};

use crate::constraints::{pigeons, values, within};
use crate::support::{Scratch, parse};

#[test]
fn a_knapsack_is_packed_as_well_as_by_dynamic_programming() {
    let items: Vec<_> = (0..40usize).map(|at| (7 + at * at % 23, 5 + at * 17 % 31)).collect();
    let mut best = [0; 151];
    for &(weight, worth) in &items {
        (weight..=150).rev().for_each(|room| best[room] = best[room].max(best[room - weight] + worth));
    }
    let sum = |of: fn(&(usize, usize)) -> usize| {
        items
            .iter()
            .enumerate()
            .map(|(at, item)| format!("{} * #x{at}", of(item)))
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let taken: Vec<_> = (0..items.len()).map(|at| format!("#x{at} & 0..1")).collect();
    let (taken, load, worth) = (taken.join(", "), sum(|item| item.0), sum(|item| item.1));
    let grammar =
        parse(&format!("bag := *top* & [ TAKEN < {taken} >, LOAD ({load}) & (<= 150), WORTH ({worth}) ]."));
    let mut search =
        within(grammar.query().with("bag").maximize("worth").build().unwrap().search(), 1_000_000);
    let worth = search.next_answer().unwrap().unwrap().root().get("WORTH").unwrap().to_string();
    let optimum = search.optimum().unwrap();
    assert_eq!(
        (worth, optimum.value.to_i64(), optimum.is_proven),
        (best[150].to_string(), Some(best[150] as i64), true)
    );
}

#[test]
fn all_best_answers_come_in_the_order_that_was_asked_for() {
    let grammar =
        parse("p := *top* & [ A #a & -9..9, B #b & 0..1000000000000, COST (abs(#a * #a - 10) / 2 + #b) ].");
    let query = grammar.query().with("p").minimize("COST").build().unwrap();
    assert_eq!(values(query.search(), "A", 9), ["-3", "3"]);
    assert_eq!(values(query.search().order(Order::Weighted(1)), "COST", 9), ["1/2", "1/2"]);
    let greatest = grammar.query().with("p").maximize("B").build().unwrap();
    assert_eq!(values(greatest.search(), "B", 1), ["1000000000000"]);
}

#[test]
fn an_objective_bounds_numbers_that_have_no_upper_end() {
    let grammar = parse(
        "p := *top* & [ A #a & 0.., B #b & 0.., NEED 1000 & (<= 7 * #a + 11 * #b), COST (5 * #a + 8 * #b) ].",
    );
    let least = (0..150).flat_map(|a| (0..100).map(move |b| (a, b))).filter(|(a, b)| 7 * a + 11 * b >= 1000);
    let least = least.map(|(a, b)| 5 * a + 8 * b).min().unwrap().to_string();
    assert_eq!(
        values(grammar.query().with("p").minimize("COST").build().unwrap().search(), "COST", 1),
        [least]
    );
}

#[test]
fn bounds_on_steps_count_for_the_best() {
    let text =
        "n := *top* & [ SIZE integer ]. z := n & [ SIZE 0 ]. s := n & [ SIZE (#m + 1), OF n & [ SIZE #m ] ].";
    let query = parse(text).query().with("n").maximize("SIZE").build().unwrap();
    assert_eq!(values(query.search().max_steps(6), "SIZE", 9), ["5"]);
}

#[test]
fn a_bad_objective_gets_a_clear_error() {
    let scratch = Scratch::with(
        "p := *top* & [ NAME \"x\", FREE 0.., A #a & 0.., TWICE (2 * #a), ANY *top* ]. other := *top* & [ ELSE 1 ].
         q := *top* & [ OPEN 0.., LOOSE *top* ]. :query main := p. :query open := q.",
    );
    for (options, message) in [
        ("--minimize NAME", "the objective is not a number"),
        ("--minimize NAEM", "no type has the feature `NAEM`"),
        ("--minimize ELSE", "the query has no such path"),
        ("--maximize TWICE", "the objective has no greatest value"),
        ("--query open --maximize OPEN", "the objective has no greatest value"),
        ("--query open --minimize LOOSE", "the objective has no least value"),
        ("--minimize A --maximize A", "cannot be used with"),
    ] {
        scratch.fails(&format!("solve g.tdl {options}"), 2, &[message]);
    }
    assert_eq!(scratch.ok("solve g.tdl --query open --minimize OPEN --path OPEN"), "0\n");
    scratch.fails("solve g.tdl --where '[ A 3, TWICE 7 ]' --minimize FREE", 1, &["no answer"]);
}

/// The best is found at once, and only a long search could show that the pigeons are no better.
fn unprovable() -> String {
    pigeons()
        + ":include \"urform:draw\". plan := *top* & [ COST integer, DRAW circle & [ RADIUS 1 ] ].
           easy := plan & [ COST 5 ]. hard := plan & [ COST 1, LOFT loft ]. :query main := plan."
}

#[test]
fn a_time_out_keeps_the_best_so_far() {
    let scratch = Scratch::with(&unprovable());
    for amount in ["", "-n 1"] {
        let run = scratch.fails(
            &format!("solve g.tdl --minimize COST --path COST --timeout 0.3 {amount}"),
            3,
            &["unproven"],
        );
        assert_eq!(run.stdout, "5\n");
        scratch.fails(
            &format!("gallery g.tdl --minimize COST --timeout 0.3 -o out {amount}"),
            3,
            &["unproven"],
        );
        assert_eq!(scratch.list("out"), ["0001.svg", "index.html"]);
    }
    // A search that is cancelled wants no answer.
    let query = parse(&unprovable()).query().minimize("COST").build().unwrap();
    assert_eq!(
        within(query.search(), 20_000).next_answer().map(drop).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}
