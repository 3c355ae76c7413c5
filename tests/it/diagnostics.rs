//! Bad grammars. In each, `§` marks the place that the message must point at.

use urform::{Diagnostic, Grammar, Picture};

/// Everything that loading, checking, searching and drawing say about a grammar.
fn diagnose(file: &str, text: &str) -> Vec<Diagnostic> {
    let attempt = || {
        let grammar = Grammar::parse(file, text)?;
        let found = grammar.check();
        if found.is_empty()
            && let Some(answer) = grammar.query().build()?.search().next_answer()?
        {
            Picture::new(&answer)?;
        }
        Ok(found)
    };
    attempt().unwrap_or_else(|error: urform::Error| error.diagnostics().to_vec())
}

/// Each of `expected` is a part of a message and a part of one of its hints, in source order.
#[track_caller]
pub fn reports_in(file: &str, marked: &str, expected: &[(&str, &str)]) {
    let found = diagnose(file, &marked.replace('§', ""));
    let all = found.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n");
    assert_eq!(found.len(), expected.len(), "\n{all}");
    for ((diagnostic, (message, hint)), (at, _)) in found.iter().zip(expected).zip(marked.match_indices('§'))
    {
        let before = marked[..at].replace('§', "");
        let place =
            (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().chars().count() + 1);
        assert!(
            diagnostic.message().contains(message)
                && diagnostic.hints().iter().any(|said| said.contains(hint)),
            "\n{all}"
        );
        assert_eq!(diagnostic.labels()[0].line_and_column(), place, "\n{all}");
        assert!(diagnostic.to_string().contains(&format!("{file}:{}:{}", place.0, place.1)), "\n{all}");
    }
}

#[track_caller]
pub fn reports(marked: &str, message: &str, hint: &str) {
    reports_in("test.tdl", marked, &[(message, hint)]);
}

#[test]
fn what_is_left_out_is_reported_where_it_belongs() {
    reports("a := *top*§\nb := a.", "missing final `.`", "ends with a dot");
    reports("a := *top*§ [ F a ].", "missing `&`", "joined by `&`");
    reports("a := *top* & [ F a§\n G a ].", "missing `,`", "commas");
    reports("a := *top* & [ F a§ G.F a ].", "missing `,`", "commas");
    reports("a := *top* & [ F a§ [ F a ] ].", "missing `&`", "joined");
    reports("a := *top* & [ F [ F a ]§.\nb := a.", "missing `]`", "close it");
    reports("a := *top* & [ F < a§ a > ].", "missing `,` or `&`", "commas");
    reports("a := *top* & [ F < a§ ].", "missing `>`", "close it");
    reports("a := *top* &§\nb := a.", "missing value", "a value is");
    reports("a := *top* & [ F a ] §].", "expected `.`", "closes nothing");
    reports("a := *top* & [ F a, §].", "expected a feature", "pairs");
}

#[test]
fn stray_text() {
    reports("a := *top* & [ F §\"dog ].", "string never ends", "close it");
    reports("a := *top* & [ F §“dog” ].", "typographic quote", "straight quotes");
    reports("a := *top*. §#| b := a.", "comment never ends", "|#");
    reports("a := *top* & [ F §.5 ].", "cannot start with a point", "0.5");
    reports("a := *top* & [ F §0.5..2 ].", "bounds are integers", "compare");
    reports("a §= *top*.", "unexpected `=`", ":=");
    reports("§# a comment\na := *top*.", "unexpected `#`", "comments start with `;`");
    reports("§:querry q := *top*.", "unknown directive", "`:query`");
    reports("§:begin :type. a := *top*.", "never ends", ":end");
    reports("a := *top* & [ F §^(a$ ].", "invalid regular expression", "backslash");
    reports("é := *top* & [ Ü §1/0 ].", "divides by zero", "denominator");
}

#[test]
fn one_run_reports_all_independent_errors() {
    reports_in(
        "test.tdl",
        "a := *top*§\nb := a§ [ F a ].\nc := §].",
        &[("`.`", ""), ("`&`", ""), ("expected a value", "")],
    );
    reports_in(
        "test.tdl",
        "a := *top* & [ K §x ].\nb := a & [ F §y, G [ §H 1 ] ].",
        &[("`x`", ""), ("`y`", ""), ("`H`", "")],
    );
}

#[test]
fn errors_of_different_kinds_are_reported_together_and_their_sequels_are_not() {
    let text = "sign := *top* & [ ORTH string§ HEAD head ].
        head := *top*§
        noun := head. verb := §haed & [ VFORM string ].
        word := sign & [ HEAD noun ]. bad := word & [ HEAD §other ]. other := head.
        §ping := pong. pong := ping.
        cut := sign & [ EXTRA < head§ ].
        fine := cut & [ HEAD verb & [ VFORM \"x\" ], MORE [ EXTRA < > ] ]. also := word & [ HEAD verb ].
        :include §\"gone\".";
    let messages =
        ["`,`", "final `.`", "`haed`", "contradicts what it inherits", "own supertype", "`>`", "gone.tdl"];
    reports_in("test.tdl", text, &messages.map(|message| (message, "")));
}

#[test]
fn a_misspelt_feature_does_not_silently_become_a_new_one() {
    reports(
        "sign := *top* & [ SYNSEM *top* ].\nword := sign & [ §SYSNEM 1 ].",
        "`SYSNEM` becomes a new feature",
        "did you mean `SYNSEM`?",
    );
    reports(
        "sign := *top* & [ HEAD-DTR *top* ].\nword := sign & [ §HEAD_DTR 1 ].",
        "new feature",
        "`HEAD-DTR`",
    );
    reports_in(
        "test.tdl",
        "a := *top* & [ ARG1 1, L-DTR 1 ]. §b := a & [ ARG2 1, R-DTR 1 ]. :query q := a.",
        &[("draws nothing", "")],
    );
}

#[test]
fn check_expands_every_constraint() {
    let agreeing =
        "sg := *top*. pl := *top*. same := *top* & [ A #1, B #1 ]. two := *top* & [ P same & [ A sg ] ].";
    reports(
        &format!("{agreeing}\nbad := two & [ P.B §pl ]. worse := bad."),
        "`bad` fails at P.",
        "no common subtype",
    );
    reports(
        &format!("{agreeing} :begin :instance.\nbad := two & [ P.B §pl ]. :end :instance."),
        "`bad` fails at P.",
        "",
    );
    reports("n := *top* & [ V §(!= 3) ]. a := *top* & [ N.V 3 ].", "`3` fails a test", "change");
    reports(
        ":include \"urform:draw\". tile := circle & [ RADIUS 1 ].\na := *top* & [ DRAW §circle & [ X 2 ] ].",
        "must be a `tile`",
        "plain-circle",
    );
}

#[test]
fn a_type_and_a_path_below_it_mean_the_same_in_either_order() {
    let types = "t := *top* & [ RULE string ]. u := *top* & [ RULE integer ].";
    let expanded = |pairs: &str| {
        Grammar::parse("t.tdl", &format!("{types} p := *top* & [ {pairs}, NAME #1 ]."))
            .unwrap()
            .expand("p", None)
            .unwrap()
            .to_string()
    };
    assert_eq!(expanded("DTR t, DTR.RULE #1"), "p & [ DTR t & [ RULE #1 & string ], NAME #1 ]");
    assert_eq!(expanded("DTR.RULE #1, DTR t"), expanded("DTR t, DTR.RULE #1"));
}

#[test]
fn expressions() {
    reports("a := *top* & [ N #n, M (§#n-1) ].", "no node has the tag `#n-1`", "write `#n - 1`");
    reports("a := *top* & [ N #n, M (#n §-1) ].", "expected an operator", "between spaces");
    reports("a := *top* & [ N #n, M #n §+ 1 ].", "expected `,` or `]`", "round brackets");
    reports("a := *top* & [ N #n, M (§sqr(#n)) ].", "neither a number nor a function", "sqrt");
    reports("a := *top* & [ N #n, M (§pow(#n)) ].", "wrong number of arguments", "pow(#a, #b)");
    reports("a := *top* & [ N #n, M (#n §< 3) ].", "expected an operator", "X (< #y)");
}

#[test]
fn names() {
    reports("animal := *top*. dog := §animl.", "undefined type `animl`", "did you mean `animal`?");
    reports("a := *top* & [ DRAW §circle ].", "undefined type `circle`", "urform:draw");
    reports("a := *top* & [ N §1e5 ].", "undefined type `1e5`", "numbers are written");
    reports("a := *top* & [ HEAD a, B [ §HAED a ] ].", "no type has the feature `HAED`", "`HEAD`");
    reports("§a :+ [ F *top* ].", "`:+` adds to `a`", ":=");
    reports("a := *top* & [ F a ]. :order a §G.", "no kind of `a` has the feature `G`", "");
    reports(":late §a.", "undefined type", "define it");
    reports(":include §\"urform:drow\".", "no library", "urform:draw");
    reports(":include §\"nowhere\".", "cannot read `nowhere.tdl`", "beside the file");
    reports("a := *top* & [ F §#once ].", "used only once", "joins");
    reports("a := *top*.\n§a := *top*.", "defined twice", ":+");
}

#[test]
fn hierarchies_and_constraints() {
    reports("§a := b. b := c. c := a. d := c.", "`a` is its own supertype", "no cycle");
    reports("a := b & 1. §b := a.", "is its own supertype", "no cycle");
    reports(
        "x := *top*. y := *top*.\na := *top* & [ F x ].\nb := a & [ F §y ].",
        "at F: `y` does not unify with `x`",
        "no common subtype",
    );
    reports("a := *top* & [ N 0..3 ].\nb := a & [ N §7 ].", "`7` does not unify with `0..3`", "no value");
    reports(
        "1 := *top*. a := *top* & [ N 1..2 ].\nb := a & [ N §1 ].",
        "`1` does not unify",
        "defines `1` as a type",
    );
    reports("a := *top* & [ N §5..3 ].", "the range `5..3` is empty", "lower bound");
    reports(
        "a := *top* & [ F 1 ]. b := *top* & [ F 2 ]. c := *top* & [ G [ §F 1 ] ].",
        "`a` and `b` each introduce it",
        "a & [ F",
    );
    reports(
        "a := *top* & [ F 1 ]. b := *top* & [ F 2 ]. c := *top* & [ G c & [ §F 1 ] ].",
        "`c` cannot have the feature `F`",
        "`a` and `b`",
    );
    reports("a := integer & [ §F 1 ].", "have no features", "another type");
}

#[test]
fn nesting_past_the_limit_is_refused_at_once() {
    for (open, close) in [("[ F ", " ]"), ("< ", " >"), ("( ", " )")] {
        let text = format!("a := {}§{}1{}.", open.repeat(256), open.repeat(100_000), close.repeat(100_256));
        reports(&text, "the limit is 256", "name an inner part");
    }
    Grammar::parse("deep.tdl", &format!("a := {}a{}.", "[ F ".repeat(256), " ]".repeat(256))).unwrap();
}

#[test]
fn expressions_without_a_value() {
    reports(":query q := a. a := *top* & [ N #n & 0..1, R §(1 / #n) ].", "divides by zero", "!= 0");
    reports(":query q := a. a := *top* & [ R §(5 mod 0) ].", "divides by zero", "");
    reports(":query q := a. a := *top* & [ R §(sqrt(-1)) ].", "negative", "");
    reports(":query q := a. a := *top* & [ N #n, M §(#n + 1) ].", "expression still waits", "finite range");
    reports(":query q := a. a := *top* & [ N 1.. & §(!= 3) ].", "comparison still waits", "finite range");
    reports(":query q := a. a := *top* & [ N §(pow(10, 99999999)) ].", "outgrew the limit", "");
    reports("a := *top* & [ N §(set() + 1) ].", "a set stands where a number is needed", "on numbers");
    reports(":query q := a. a := *top* & [ N §(member(set(1), 2, 1)) ].", "does not have", "counted from 1");
    reports(":query q := a. a := *top* & [ L #l, S §(stamp(set(), #l)) ].", "written out", "");
}

#[test]
fn drawings() {
    let drawn =
        |drawing: &str| format!(":include \"urform:draw\". :query q := a.\na := *top* & [ DRAW {drawing} ].");
    reports(
        &drawn("circle & [ RADIUS 1, FILL §\"red\\\" onload=\\\"x\" ]"),
        "in the FILL of a `circle`",
        "a colour",
    );
    reports(&drawn("§polygon"), "POINTS of a `polygon` is unknown", "give it a value");
    reports(
        &drawn("circle & [ RADIUS 1, FILL §hsl & [ HUE 3, SATURATION 70, LIGHTNESS 50 ] ]"),
        "`70`",
        "from 0 to 1",
    );
    reports(&drawn("§circle"), "RADIUS of a `circle` is unknown", "give it a value");
    reports(&drawn("§circle & [ RADIUS -1 ]"), "cannot draw `-1`", "not negative");
    reports(&drawn("§polygon & [ POINTS < 1, 2, 3 > ]"), "POINTS", "a y after every x");
    reports(&drawn("path & [ DATA §\"M 0 0 X\" ]"), "DATA", "path data");
    reports(&drawn("path & [ DATA §\"M 0 0 A 1e300 1e300 0 1 1 1 1\" ]"), "DATA", "too large");
    reports(&drawn("text & [ TEXT 1, ANCHOR §\"left\" ]"), "ANCHOR", "\"start\"");
    reports(&drawn("#1 & §group & [ ITEMS < #1 > ]"), "contains itself", "cycle");
    reports(&drawn("§circle & [ RADIUS (pow(10, 400)) ]"), "RADIUS", "limit");
    reports(":query q := a. §a := *top*.", "draws nothing", "urform:draw");
}

#[test]
fn slips_of_delph_in_authors() {
    let rules =
        "s := *top*.\n:begin :instance.\ne := §%suffix (* s s.\nf := %suffix (* s) s.\n:end :instance.";
    reports(rules, "missing `)`", "close the bracket");
    reports("§%(letter-set (!a abc)\n%(letter-set (!b de))\ns := *top*.", "missing `)`", "close the bracket");
    reports("a := *top* & [ F a§. G a ].", "expected `,`", "not dots");
    reports("a := *top* & [ F §/a ].", "expected a value", "default values");
    reports("a := *top*. b := §a，a.", "undefined type", "full-width `，`");
    let copied = "s := *top* & [ SYNSEM s ]. a := s & [ §SYSNEM s ]. b := s & [ §SYSNEM s ].";
    reports_in("test.tdl", copied, &[("`SYSNEM`", "`SYNSEM`"); 2]);
}
