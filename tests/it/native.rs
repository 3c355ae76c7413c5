//! Searches that run long enough to be compiled to native code, and the switch that turns that off.

use std::time::Duration;

use urform::{ErrorKind, Order};

use crate::naive::rng::Rng;
use crate::support::{Scratch, ask, first, load, parse};

fn value(text: &str, term: &str, path: &str) -> String {
    let mut search = ask(&parse(text), term).search();
    search.next_answer().unwrap().unwrap().root().get(path).unwrap().to_string()
}

#[test]
fn goals_wait_and_wake() {
    let text = "fib := *top* & [ N integer, F integer ].
        small := fib & [ N #n & ..1, F #n ].
        large := fib & [ N #n & 2.., F (#a + #b), A fib & [ N (#n - 1), F #a ], B fib & [ N (#n - 2), F #b ] ].
        :query main := fib.";
    assert_eq!(value(text, "[ N 21 ]", "F"), "10946");
}

#[test]
fn integers_outgrow_the_machine_word() {
    let text = "power := *top* & [ N integer, SO-FAR integer, ALL integer ].
        done := power & [ N 0, SO-FAR #all, ALL #all ].
        wait := power & [ N #n & 101.., SO-FAR #x, ALL #all, ON power & [ N (#n - 1), SO-FAR #x, ALL #all ] ].
        more := power & [ N #n & 1..100, SO-FAR #x, ALL #all, TWICE power & [ N (#n - 1), SO-FAR (#x * -2), ALL #all ] ].
        two := *top* & [ WARM power & [ N 5000, SO-FAR 0 ], REAL power & [ N 5000, SO-FAR 1 ] ].
        :query main := two.";
    assert_eq!(value(text, "two", "REAL.ALL"), "1267650600228229401496703205376");
}

#[test]
fn a_late_fault_is_reported_with_its_place() {
    let text = "ratio := *top* & [ N #n & -9000..9000,\nQ (720 / #n) ]. :query main := ratio.";
    let mut search = ask(&parse(text), "ratio").search();
    let error = search.count().unwrap_err().to_string();
    assert!(error.contains("zero") && error.contains("test.tdl:2:"), "{error}");
    assert_eq!(search.progress().answers, 9000);
}

/// After the choice of COIN, the walk fills in an old, unset NOTE for every link, and trails each.
#[test]
fn a_long_chain_of_late_slots_is_trailed() {
    let text = "note := *top* & [ TEXT string ]. :late note.
        chain := *top* & [ N integer ].
        link := chain & [ N #n & 1.., X number, Y number, NEXT chain & [ N (#n - 1) ], NOTE note ].
        end := chain & [ N 0, COIN 1..2 ].";
    assert_eq!(ask(&parse(text), "chain & [ N 300000 ]").search().count().unwrap(), 2);
}

#[test]
fn budgets_stop_compiled_code() {
    let grows =
        parse("up := *top* & [ N #n & integer, NEXT up & [ N (#n + 1) ] ]. :query main := up & [ N 0 ].");
    let error = ask(&grows, "up").search().memory(1 << 24).count().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    let spins =
        parse("no := *top* & [ N #n & 0..1000000000000000, M 0 & (> noise(#n, 0)) ]. :query main := no.");
    let error = ask(&spins, "no").search().timeout(Duration::from_millis(50)).count().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Time);
}

/// Rows that demand an integer, a string or a type, among some that take a range or anything.
#[test]
fn a_large_table_gives_each_key_its_rows_in_order() {
    const KEYS: usize = 60;
    let mut random = Rng::with_seed(1);
    let key = |at: usize| [format!("{at}"), format!("\"{at}\""), format!("name-{at}")][at % 3].clone();
    let mut text =
        "name := *top*. row := *top* & [ KEY *top*, ID integer ]. ask := *top* & [ ROW row ].".to_owned();
    text.extend(
        (0..KEYS).map(|at| format!("name-{at} := name. ask-{at} := ask & [ ROW.KEY {} ].\n", key(at))),
    );
    let mut expected = vec![Vec::new(); KEYS];
    for id in 0..400 {
        let (demand, fitting): (_, Vec<_>) = match random.usize(..KEYS + 3) {
            KEYS => ("*top*".to_owned(), (0..KEYS).collect()),
            at if at == KEYS + 1 => ("10..40".to_owned(), (12..40).step_by(3).collect()),
            at if at == KEYS + 2 => ("name".to_owned(), (2..KEYS).step_by(3).collect()),
            at => (key(at), vec![at]),
        };
        text += &format!("row-{id} := row & [ KEY {demand}, ID {id} ].\n");
        fitting.into_iter().for_each(|at| expected[at].push(id.to_string()));
    }
    let found = first(&ask(&parse(&text), "ask"), usize::MAX, |answer| {
        answer.root().get("ROW.ID").unwrap().to_string()
    });
    assert_eq!(found, expected.concat());
}

#[test]
fn every_command_that_searches_gives_the_same_without_native_code() {
    let scratch = Scratch::bundled();
    for command in [
        "solve grammars/urform.tdl --where '[ PLAN.LEVELS 4 ]' -n 1 --format tokens",
        "solve grammars/coral.bag --seed 3 -n 40",
        "solve grammars/letter-e-free.bag --max-steps 16 --count",
        "solve grammars/letter-e-free.bag --order size -n 60",
        "next grammars/squares.tdl",
    ] {
        assert_eq!(scratch.ok(command), scratch.ok(&format!("{command} --no-native")), "{command}");
    }
    scratch.ok("gallery grammars/coral.bag --seed 3 -n 40 -o on");
    scratch.ok("gallery grammars/coral.bag --seed 3 -n 40 -o off --no-native");
    assert_eq!(scratch.list("on").len(), scratch.list("off").len());
    for name in scratch.list("on") {
        assert_eq!(scratch.read(&format!("on/{name}")), scratch.read(&format!("off/{name}")), "{name}");
    }
}

#[test]
fn a_setting_that_comes_too_late_is_an_error() {
    let query = ask(&load("benches/programs/permutations.tdl"), "[ N 3 ]");
    let begun = || {
        let mut search = query.search();
        assert!(search.next_answer().unwrap().is_some());
        search
    };
    let changed = [
        ("order", begun().order(Order::Size)),
        ("max_steps", begun().max_steps(9)),
        ("min_steps", begun().min_steps(9)),
        ("native", begun().native(false)),
    ];
    for (setting, mut search) in changed {
        let error = search.count().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(&format!("`Search::{setting}` was changed")), "{error}");
    }
    assert_eq!(begun().order(Order::Depth).native(true).count().unwrap(), 5);
}

/// Without a walk over each answer, the tries grow as the number of answers does and no faster.
#[test]
fn long_answers_that_differ_little_take_few_tries_each() {
    let query = ask(&load("benches/programs/splits.tdl"), "[ N 200 ]");
    for is_native in [true, false] {
        let mut search = query.search().native(is_native);
        let count = search.count().unwrap();
        assert_eq!(count, 201 * 202 / 2);
        assert!(search.progress().tried < 3 * count, "{:?}", search.progress());
    }
}
