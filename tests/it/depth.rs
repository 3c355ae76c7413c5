//! Deep answers need no deep stack, and long enumerations no growing heap.

use std::io;

use urform::{Format, Picture};

use crate::support::{ask, first, parse};

const CHAIN: &str = r#"
    :include "urform:draw".
    chain := *top* & [ N integer, DEPTH integer ].
    end := chain & [ N 0, DEPTH 0 ].
    link := chain & [ N #n & 1.., NEXT chain & [ N (#n - 1), DEPTH #depth ], DEPTH (#depth + 1), AFTER integer ].
    :tokens NEXT.

    nest := *top* & [ TODO integer, DRAW drawing ].
    core := nest & [ TODO 0, DRAW circle & [ RADIUS 1 ] ].
    shell := nest & [ TODO #n & 1.., INNER nest & [ TODO (#n - 1), DRAW #inner ], DRAW group & [ X 1, ITEMS < #inner > ] ]."#;

/// Counts the bytes and drops them.
struct Counter(u64);

impl io::Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}

#[test]
fn two_million_steps_resolve_print_and_drop() {
    on_a_small_stack(|| {
        let found = first(&ask(&parse(CHAIN), "chain & [ N 2000000 ]"), 2, |answer| {
            for format in [Format::Avm, Format::Tdl, Format::Json, Format::Tokens] {
                let mut counter = Counter(0);
                answer.write(format, &mut counter).unwrap();
                assert!(
                    (2_000_000..2_000_000 * 400).contains(&counter.0),
                    "{format:?} took {} bytes",
                    counter.0
                );
            }
            (answer.root().get("DEPTH").unwrap().to_string(), answer.tokens().count())
        });
        assert_eq!(found, [("2000000".to_owned(), 2_000_001)]);
    });
}

#[test]
fn deep_answers_unify() {
    on_a_small_stack(|| {
        let grammar = parse(&format!(
            "{CHAIN} same := *top* & [ A #1, B #1 ]. both := *top* & [ L chain, R chain, THEN same ]."
        ));
        let query = ask(&grammar, "both & [ L #l & [ N 300000 ], R #r & [ N 300000 ], THEN [ A #l, B #r ] ]");
        assert_eq!(query.search().count().unwrap(), 1);
    });
}

#[test]
fn deep_groups_draw() {
    on_a_small_stack(|| {
        let pictures =
            first(&ask(&parse(CHAIN), "nest & [ TODO 200000 ]"), 1, |answer| Picture::new(answer).unwrap());
        assert!(crate::support::svg(&pictures[0]).contains("cx=\"200000\""));
    });
}

#[test]
fn long_lists_and_paths_and_sums_are_not_nesting() {
    on_a_small_stack(|| {
        let (list, path, sum) =
            (vec!["x"; 50_000].join(", "), vec!["REST"; 20_000].join("."), vec!["1"; 50_000].join(" + "));
        let grammar =
            parse(&format!("x := *top*. y := *top* & [ L < {list} >, L.{path}.FIRST x, S ({sum}) ]."));
        let found = first(&ask(&grammar, "y"), 2, |answer| {
            (
                answer.root().get("L").unwrap().items().unwrap().len(),
                answer.root().get("S").unwrap().to_string(),
            )
        });
        assert_eq!(found, [(50_000, "50000".to_owned())]);
    });
}

#[test]
fn enumeration_runs_in_constant_memory() {
    let grammar = parse("pair := *top* & [ A #a & 1..1000, B #b & 1..1000, C (#a / #b + 1/99999999999) ].");
    assert_eq!(ask(&grammar, "pair").search().memory(4096).count().unwrap(), 1_000_000);
}
