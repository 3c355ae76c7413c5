//! Why a query has no answer, `--trace` and `--stats`.

use urform::Grammar;

use crate::support::{Scratch, ask, parse, parse_bag};

/// The explanation's messages, and each remark with its line.
fn explained(grammar: &Grammar, term: &str) -> Vec<String> {
    let mut search = ask(grammar, term).search();
    assert_eq!(search.count().unwrap(), 0);
    let mut lines = Vec::new();
    for reason in search.explain() {
        lines.push(reason.message().to_owned());
        lines.extend(
            reason.labels().iter().map(|label| format!("{}: {}", label.line_and_column().0, label.remark())),
        );
    }
    lines
}

#[test]
fn each_candidate_at_the_furthest_point_says_why_it_fails() {
    let grammar = parse(
        r#"sg := *top*. pl := *top*. same := *top* & [ L #1, R #1 ].
        thing := *top* & [ N integer, K *top*, W string ].
        clash := thing & [ K sg ].
        range := thing & [ N 7..9 ].
        less := thing & [ N (< 1 + 1) ].
        match := thing & [ W ^b.*$ ].
        outer := *top* & [ FIRST-TRY 0..1, INNER thing & [ N 5, K pl, W "a" ] ]."#,
    );
    let expected = [
        "the search got furthest at INNER, where no subtype of `thing` fits",
        "3: `clash`: K is `pl`, but must be `sg`",
        "4: `range`: N is `5`, but must be in the range `7..9`",
        "5: `less`: N is `5`, but must be less than `2`",
        "6: `match`: W is `\"a\"`, but must match this pattern",
        "7: `5` comes from here",
        "7: `pl` comes from here",
        "7: `\"a\"` comes from here",
    ];
    assert_eq!(explained(&grammar, "outer"), expected);
    let shared = explained(&grammar, "same & [ L [ N 1 ], R [ N 2 ] ]");
    assert_eq!(
        shared[..2],
        [
            "the search got furthest at the root, where the constraint of `same` fails",
            "1: `same`: R.N is `2`, but must be `1`"
        ]
    );
}

#[test]
fn ranges_and_waiting_expressions_are_explained() {
    let grammar = parse("odd := *top* & [ HALF #h & 1..2,\n WHOLE (2 * #h) ].");
    let expected = [
        "the search got furthest at HALF, where no value of `1..2` fits",
        "2: 1: the value is `5`, but the expression gives `2`",
        "2: 2: the value is `5`, but the expression gives `4`",
    ];
    assert_eq!(explained(&grammar, "[ WHOLE 5 ]"), expected);
    assert_eq!(
        explained(&grammar, "[ HALF 1 & (> 3) ]"),
        ["the query contradicts itself", "1: HALF is `1`, but must be more than `3`"]
    );
}

#[test]
fn a_bag_grammar_is_explained_in_rules_and_counters() {
    let grammar =
        parse_bag("bag n\nS -> A B(1,0) C(2,0)\nC -> d do n += 1\nA -> d if n = 2\n7: B -> d if n >= 3");
    let expected = [
        "the search got furthest after 2 steps, where no rule can rewrite `A` at (0,0)",
        "4: rule 3: the counter n is `1`, but must be `2`",
        "the search got furthest after 2 steps, where no rule can rewrite `B` at (1,0)",
        "5: rule 7: the counter n is `1`, but must be in the range `3..`",
    ];
    assert_eq!(explained(&grammar, "derivation"), expected);

    let scratch = Scratch::new();
    scratch.write("g.bag", "bag n\nS -> d do n += 1");
    scratch.fails(
        "solve g.bag --where '[ BAG.N 2 ]'",
        1,
        &["the counter n ends as `1`, but the query asks for `2`"],
    );
    scratch.write("g.bag", "puzzle\nS -> d A(1,0)\nA -> d w(-1,0)");
    scratch.fails(
        "gallery g.bag -o out",
        1,
        &["g.bag:3:1", "rule 2: it would fill a cell that is not blank"],
    );
    scratch.write("g.bag", "bag n\nS -> d A(1,0)\nA -> d if n = 1");
    scratch.fails("solve g.bag", 1, &["g.bag:3:1", "the counter n is `0`, but must be `1`"]);
}

#[test]
fn trace_and_stats_leave_the_answers_alone() {
    let scratch = Scratch::with(
        "bit := *top* & [ V integer ]. o := bit & [ V 0 ]. i := bit & [ V 1 ].\ntwo := *top* & [ A.V #a, B.V (> #a) ]. :query q := two.",
    );
    let run = scratch.fails("solve g.tdl --count --trace --stats", 0, &["tried", "%  o\n"]);
    let expected = "  0 try  two.A: `o`\n  1  try  two.B: `o` fails: V is `1..`, but must be `0` (g.tdl:1)\n  1  back two.B: `i`\n  0 back two.A: `i`\n";
    assert!(run.stdout == "1\n" && run.stderr.starts_with(expected), "{}", run.stderr);

    let scratch = Scratch::bundled();
    for order in ["--order size", "--seed 4"] {
        let plain = format!("solve grammars/letter-e.bag -n 5 {order}");
        assert_eq!(
            scratch
                .fails(&format!("{plain} --trace --stats"), 0, &["`A` at (1,0) with c1 = 1", "rule 14"])
                .stdout,
            scratch.ok(&plain)
        );
    }
}

#[test]
fn a_rule_that_runs_out_is_followed_to_its_end() {
    let grammar = parse_bag("bag n = 0\nS -> d S(1,0) if n < 3 do n += 1 | d if n = 5");
    let mut search = grammar.query().build().unwrap().search();
    assert_eq!(search.count().unwrap(), 0);
    assert!(search.explain()[0].message().contains("after 3 steps"));
}
