//! Native code against the interpreter. A plain search is compiled once it has run for a while,
//! and one with a bound on its steps never is.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use urform::{ErrorKind, Format, Grammar, Search};

use crate::naive::rng::Rng;
use crate::naive::{generate, relations};
use crate::support::{ask, first, parse, printed};

/// Well past the warm-up.
const COMPILED_AFTER: u64 = 700;
const MAX_TRIED: u64 = 100_000;
const MAX_ANSWERS: usize = 300;

#[derive(Default)]
struct Outcome {
    /// The first answers, and then the error if there is one.
    results: Vec<String>,
    is_whole: bool,
    tried: u64,
}

fn outcome(search: Search, limit: usize) -> Outcome {
    let is_enough = Arc::new(AtomicBool::new(false));
    let mut search = search.memory(1 << 22).cancel_on(is_enough.clone()).on_progress(move |progress| {
        is_enough.store(progress.tried > MAX_TRIED, Ordering::Relaxed);
    });
    let mut outcome = Outcome::default();
    while outcome.results.len() < limit && !outcome.is_whole {
        match search.next_answer() {
            Ok(Some(answer)) => outcome.results.push(printed(&answer, Format::Json)),
            Ok(None) => outcome.is_whole = true,
            Err(error) if error.kind() == ErrorKind::Input => outcome.results.push(error.to_string()),
            Err(_) => break,
        }
    }
    Outcome { tried: search.progress().tried, ..outcome }
}

/// Checks the grammars that load, and returns how many of them were compiled and gave something.
fn compare(cases: u64, text: impl Fn(&mut Rng) -> String) -> u64 {
    let is_compiled = |seed| {
        let text = text(&mut Rng::with_seed(seed));
        let query = Grammar::parse("random.tdl", &text).ok()?.query().build().ok()?;
        let plain =
            Some(outcome(query.search(), MAX_ANSWERS)).filter(|plain| plain.tried > COMPILED_AFTER)?;
        let bounded = outcome(query.search().max_steps(u64::MAX - 1), plain.results.len() + 1);
        for (at, (plain, bounded)) in plain.results.iter().zip(&bounded.results).enumerate() {
            assert!(plain == bounded, "seed {seed}, answer {at}\n{text}\n{plain}\n{bounded}");
        }
        for (one, other) in [(&plain, &bounded), (&bounded, &plain)] {
            assert!(!one.is_whole || one.results.len() >= other.results.len(), "seed {seed}\n{text}");
        }
        Some(!plain.results.is_empty())
    };
    (0..cases).filter(|&seed| is_compiled(seed) == Some(true)).count() as u64
}

fn cases(default: u64) -> u64 {
    std::env::var("URFORM_CASES").map_or(default, |cases| cases.parse().unwrap())
}

#[test]
fn random_relations_give_the_interpreters_answers() {
    let cases = cases(150);
    let compiled =
        compare(cases, |rng| relations::program(rng, |text| Grammar::parse("clause.tdl", text).is_ok()));
    assert!(compiled > cases / 10, "only {compiled} were compiled");
}

#[test]
fn random_hierarchies_give_the_interpreters_answers() {
    let cases = cases(400);
    let compiled = compare(cases, |rng| {
        // The query is run many times, and only the last run's answers count.
        let text = generate::Grammar::random(rng).to_string();
        let (types, query) = text.split_once(":query main :=").unwrap();
        format!(
            "{types}turn := *top* & [ N integer ]. last := turn & [ N 300 ]. never := turn & [ N 0 ]. :late turn.
            again := *top* & [ RUN #run & 1..300, BODY {}, TURN turn & [ N #run ] ]. :query main := again.",
            query.trim_end().trim_end_matches('.')
        )
    });
    assert!(compiled > cases / 10, "only {compiled} were compiled");
}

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
    let spins = parse("no := *top* & [ N #n & 0..1000000000000000, M 0 & (> #n * #n) ]. :query main := no.");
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
