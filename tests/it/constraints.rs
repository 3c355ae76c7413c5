//! What the search works out by itself, and what it says when that fails.
//!
//! Each of these would take years without reasoning. They are held to a number of tries, not to a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use urform::{ErrorKind, Format, Grammar, Order, Search};

use crate::support::{Scratch, ask, listed, load, parse, project, search};

/// A search that is cancelled after so many tries.
pub fn within(search: Search, tries: u64) -> Search {
    let is_over = Arc::new(AtomicBool::new(false));
    search
        .cancel_on(is_over.clone())
        .on_progress(move |it| is_over.store(it.tried > tries, Ordering::Relaxed))
}

/// The value at a path in each of the first answers.
pub fn values(search: Search, path: &str, limit: usize) -> Vec<String> {
    let mut search = within(search, 5_000_000);
    let next = || {
        Some(search.next_answer().unwrap_or_else(|it| panic!("{it}"))?.root().get(path).unwrap().to_string())
    };
    std::iter::from_fn(next).take(limit).collect()
}

/// The values of `A` in all answers to a node with these features. They must be the same in all orders that reason.
fn solutions(features: &str) -> Vec<String> {
    let grammar = parse(&format!("p := *top* & [ {features} ]. :query main := p."));
    let found = values(search(&grammar), "A", 100);
    for order in [Order::Size, Order::Weighted(1)] {
        let (mut others, mut sorted) = (values(search(&grammar).order(order), "A", 100), found.clone());
        others.sort();
        sorted.sort();
        assert_eq!(others, sorted, "{order:?}: {features}");
    }
    assert_eq!(within(search(&grammar), 5_000_000).count().unwrap(), found.len() as u64, "{features}");
    found
}

fn program(name: &str) -> Grammar {
    load(&format!("benches/programs/{name}.tdl"))
}

#[test]
fn an_equation_with_one_unknown_is_solved_exactly() {
    for (features, expected) in [
        ("A #a, S 11 & (#a + 2 * 4)", &["3"][..]),
        ("A #a, S 1 & (3 * #a - 1/7)", &["8/21"]),
        ("A #a & integer, S 1 & (2 * #a)", &[]),
        ("A #a, S 5 & (100 / #a + 1)", &["25"]),
        ("A #a, S 2 & ((#a + 1) / (#a - 1))", &["3"]),
        ("A #a, S 1 & (#a / 1000000000000000000000000000000)", &["1000000000000000000000000000000"]),
        ("A #a & integer, S 49 & (#a * #a)", &["-7", "7"]),
        ("A #a & integer, S 3 & (abs(#a - 10))", &["7", "13"]),
        ("A #a & 0.., S 27000000000 & (pow(#a, 3))", &["3000"]),
        ("A #a, B #b & (#a + 1), C #c & (#b * 3), S 1 & (#c - 2)", &["0"]),
    ] {
        assert_eq!(solutions(features), expected, "{features}");
    }
}

#[test]
fn linear_equations_fix_their_unknowns_in_any_range() {
    let huge = "0..1000000000000000000000000";
    for range in ["integer", "number", "0..1000000000000", huge] {
        let unknowns = format!("A #a & {range}, B #b & {range}, C #c & {range}");
        let sums = "P 600000000000 & (#a + #b + #c), Q 1 & (#a - #b), R 199999999999 & (3 * #c - #a - #b)";
        assert_eq!(
            solutions(&format!("{unknowns}, {sums}")),
            &["1600000000005/8"][..usize::from(range == "number")]
        );
        let sums = "P 600000000001 & (#a + #b + #c), Q 1 & (#a - #b), R 199999999999 & (3 * #c - #a - #b)";
        assert_eq!(solutions(&format!("{unknowns}, {sums}")), ["200000000001"], "{range}");
    }
    let backwards = program("backwards");
    assert_eq!(values(search(&backwards), "A", 9), ["3"]);
    assert_eq!(values(backwards.query().named("wide").build().unwrap().search(), "A", 9), ["333334"]);
}

#[test]
fn wide_ranges_are_split() {
    let a = "A #a & 0..1000000000000";
    assert_eq!(solutions(&format!("{a}, S 998001000000 & (#a * #a)")), ["999000"]);
    assert_eq!(
        solutions(&format!("{a}, S 7 & (#a mod 400000000000)")),
        ["7", "400000000007", "800000000007"]
    );
    assert_eq!(
        solutions(&format!("{a}, B #b & 0..1000000000000, S 5 & (max(#a, #b)), T 4 & (min(#a, #b))")),
        ["4", "5"]
    );
    assert_eq!(solutions(&format!("{a} & (> 1), B #b & (>= #a) & integer, S 1022117 & (#a * #b)")), ["1009"]);
}

#[test]
fn a_number_that_comes_from_later_is_not_guessed() {
    let grammar = parse(
        "t := *top* & [ N (#k + 1) & 0..1000000000, LATER u & [ K #k ] ].
         u := *top* & [ K integer ]. v := u & [ K 999999998 ]. w := u & [ K -5 ]. x := u & [ K 70000 ].
         :query main := t.",
    );
    // Depth order still goes by N, which comes first.
    assert_eq!(values(search(&grammar), "N", 9), ["70001", "999999999"]);
    let mut counted = search(&grammar);
    assert_eq!(counted.count().unwrap(), 2);
    assert!(counted.progress().tried < 10);
}

#[test]
fn a_wide_range_that_leaves_fill_in_is_not_counted_through() {
    let grammar = parse(
        "t := *top* & [ N #n & 0..1000000000000, SUB u & [ K #n ] ]. :query main := t.
         u := *top* & [ K integer ]. v := u & [ K 999999999999 ]. w := u & [ K 5000000000 ].",
    );
    assert_eq!(values(search(&grammar), "N", 9), ["5000000000", "999999999999"]);
    assert_eq!(values(search(&grammar).order(Order::Weighted(1)), "N", 9).len(), 2);

    // Here only a search of the leaves below tells which values are left.
    let grammar = parse(
        "t := *top* & [ N #n & 0..1000000000000, SUB u & [ K #n ] ]. :query main := t.
         u := *top* & [ K integer ]. w := u & [ K 999999999999 ]. v := u & [ K (#j * 1000), IN x & [ J #j ] ].
         x := *top* & [ J integer ]. x1 := x & [ J 888888888 ]. x2 := x & [ J 777777777 ].",
    );
    assert_eq!(values(search(&grammar), "N", 9), ["777777777000", "888888888000", "999999999999"]);
}

#[test]
fn a_list_is_not_guessed_before_the_recursion_that_fills_it() {
    let grammar = parse(
        "rep := *top* & [ K integer, L list ]. r0 := rep & [ K 0, L < > ]. :query main := rep & [ K 3 ].
         r1 := rep & [ K #k & 1.., L < 0..1 . #l >, MORE rep & [ K (#k - 1), L #l ] ].",
    );
    for order in (0..12).map(Order::Weighted).chain([Order::Depth]) {
        assert_eq!(values(search(&grammar).order(order), "L", 99).len(), 8, "{order:?}");
    }
}

#[test]
fn a_tile_may_have_hundreds_of_leaves() {
    // Every tile whose edges, from 0 to 4, have an even sum. The border is all 0.
    let edges = (0..625).map(|code| [1, 5, 25, 125].map(|place| code / place % 5));
    let tile =
        |[n, e, s, w]: [usize; 4]| format!("t{n}{e}{s}{w} := tile & [ N e{n}, E e{e}, S e{s}, W e{w} ].\n");
    let tiles: String = edges.filter(|edges| edges.iter().sum::<usize>() % 2 == 0).map(tile).collect();
    let roads = std::fs::read_to_string(project("benches/programs/roads.tdl")).unwrap();
    let grid = &roads[roads.find("row :=").unwrap()..];
    let grid = grid.replace("green", "e0").replace("water", "e1").replace("road", "e3");
    let grammar = parse(&format!(
        "edge := *top*. e0 := edge. e1 := edge. e2 := edge. e3 := edge. e4 := edge.
         tile := *top* & [ N edge, E edge, S edge, W edge ]. {tiles} {grid}"
    ));
    assert_eq!(
        values(ask(&grammar, "[ SIDE 14 ]").search().order(Order::Weighted(1)), "SIDE", 2),
        ["14", "14"]
    );
}

#[test]
fn puzzles_are_solved_as_they_are_stated() {
    assert_eq!(within(search(&program("magic")), 20_000_000).count().unwrap(), 7040);
    let first = "< 1, 2, 15, 16, 12, 14, 3, 5, 13, 7, 10, 4, 8, 11, 6, 9 >";
    assert_eq!(values(search(&program("magic")), "CELLS", 1), [first]);
    assert_eq!(values(search(&program("letters")), "TOTAL", 9), ["723970"]);
}

#[test]
fn every_edge_of_a_hard_map_matches() {
    let query = ask(&program("roads"), "[ SIDE 30 ]");
    for seed in 0..3 {
        let mut search = within(query.search().order(Order::Weighted(seed)), 1_000_000);
        let map = search.next_answer().unwrap().unwrap().root().get("MAP").unwrap();
        let rows: Vec<_> = map.items().unwrap().iter().map(|row| row.items().unwrap()).collect();
        let edge = |x: usize, y: usize, side: &str| rows[y][x].get(side).unwrap().type_name();
        for (a, b) in (0..30).flat_map(|a| (1..30).map(move |b| (a, b))) {
            assert_eq!((edge(b - 1, a, "E"), edge(a, b - 1, "S")), (edge(b, a, "W"), edge(a, b, "N")));
        }
        assert_eq!([edge(0, 0, "N"), edge(29, 29, "S"), edge(29, 0, "N")], ["water", "water", "road"]);
    }
}

#[test]
fn types_and_strings_can_differ() {
    let types = "place := *top*. beach := place. shop := place. park := place & [ SIZE 1..2 ].
                 name := *top* & [ IS string ]. ann := name & [ IS \"a\" ]. bo := name & [ IS \"b\" ].
                 apart := *top* & [ X #x, Y (!= #x) ]. flat := place. beach :+ flat. shop :+ flat.";
    for (features, count) in [
        ("A #a & flat, B place & (!= #a)", 6),
        ("A flat & (!= #b), B #b & flat", 2),
        ("A #a & flat & (!= #a)", 0),
        ("A name & [ IS #a ], B name & [ IS (!= #a) ]", 2),
        ("A name & [ IS (!= \"a\") ]", 1),
        ("A apart & [ X 1..3, Y 2..3 ]", 4),
        ("A apart & [ X \"a\", Y flat ]", 2),
    ] {
        let grammar = parse(&format!("{types} p := *top* & [ {features} ]. :query main := p."));
        for order in [Order::Depth, Order::Size, Order::Random(1), Order::Weighted(1)] {
            assert_eq!(
                listed(search(&grammar).order(order), 99, Format::Tdl).len(),
                count,
                "{features} {order:?}"
            );
        }
    }
    for (features, message) in
        [("A #a & park, B park & (!= #a)", "has features"), ("A apart & [ X shop ]", "the value at A.Y")]
    {
        let grammar = parse(&format!("{types} p := *top* & [ {features} ]. :query main := p."));
        let error = search(&grammar).count().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_clash_that_reasoning_finds_is_named_with_its_lines() {
    let range = "0..1000000000000000";
    let text = format!(
        "p := *top* & [ A #a & {range} & (< #b),\nB #b & {range} & (< #c),\nD {range} & (> #a),\nC #c & {range} & (<= #a) ].
         :query main := p."
    );
    let mut creeping = within(search(&parse(&text)), 100_000);
    assert_eq!(creeping.count().unwrap(), 0);
    let note = creeping.explain().remove(0);
    let mut lines: Vec<_> = note.labels().iter().map(|label| label.line_and_column().0).collect();
    lines.sort_unstable();
    lines.retain(|&line| line != 3);
    assert_eq!(
        (note.message(), lines),
        ("these constraints cannot all hold, whatever is chosen", vec![1, 2, 4])
    );

    let three = parse(
        "c := *top*. r := c. g := c. :order m N. :query main := m.
         m := *top* & [ A #a & c, B #b & c & (!= #a), C c & (!= #a) & (!= #b), N 0..1000000000 ].",
    );
    assert_eq!(search(&three).explain()[0].labels().len(), 3);

    let explained = ask(&program("magic"), "[ CELLS < 1, 2, 14, ... > ]").search().explain();
    assert!(explained[0].labels().iter().any(|label| label.text().contains("#a + #b + #c + #d")));
}

#[test]
fn what_is_left_unbounded_is_still_an_error() {
    let grammar = parse("p := *top* & [ A #a & 0.., B #b & 0.., S 1 & (#a - #b) ]. :query main := p.");
    for order in [Order::Depth, Order::Weighted(1), Order::Random(1)] {
        let error = search(&grammar).order(order).next_answer().map(drop).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert_eq!(error.to_string().contains("--order weighted"), order == Order::Random(1), "{error}");
    }
}

/// Twenty pigeons in nineteen holes, which only a long search can refute.
pub fn pigeons() -> String {
    let pigeon = |at: usize| {
        let others: String = (0..at).map(|other| format!(" & (!= #p{other})")).collect();
        format!("P{at} #p{at} & 1..19{others}")
    };
    format!("loft := *top* & [ {} ].\n", (0..20).map(pigeon).collect::<Vec<_>>().join(",\n"))
}

#[test]
fn a_time_out_says_where_the_choices_went() {
    let scratch = Scratch::with(&(pigeons() + ":query main := loft."));
    let said = ["ran out of time", "of its open choices", "`loft.P"];
    scratch.fails("solve g.tdl --timeout 0.3", 3, &[&said[..], &["--order weighted"]].concat());
    scratch.fails("solve g.tdl --timeout 0.3 --seed 1", 3, &["ran out of time", "--order weighted"]);
}

#[test]
fn the_budgets_hold_while_the_reasoner_leads() {
    let endless = ask(&program("pipes"), "[ SIDE 12 ]");
    assert_eq!(within(endless.search(), 300_000).count().unwrap_err().kind(), ErrorKind::Cancelled);
    let large = ask(&program("roads"), "[ SIDE 300 ]").search().order(Order::Weighted(1));
    assert_eq!(large.memory(20 << 20).next_answer().map(drop).unwrap_err().kind(), ErrorKind::Memory);
}
