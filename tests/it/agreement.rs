//! The engine against the naive resolver, on seeded random grammars.

use urform::{ErrorKind, Grammar, Value};

use crate::naive::generate;
use crate::naive::resolver::{End, SHOWN_DEPTH, resolve};
use crate::naive::rng::Rng;

fn show(value: Value<'_>, depth: usize) -> String {
    if !value.type_name().starts_with('t') {
        return value.to_string();
    }
    let values = value.features().filter(|_| depth > 0).map(|(_, value)| show(value, depth - 1));
    format!("{}({})", value.type_name(), values.collect::<Vec<_>>().join(" "))
}

#[test]
fn the_engine_agrees_with_a_naive_resolver() {
    // The naive resolver recurses once for each step.
    std::thread::Builder::new().stack_size(64 << 20).spawn(compare).unwrap().join().unwrap();
}

fn compare() {
    let cases = std::env::var("URFORM_CASES").map_or(2500, |cases| cases.parse().unwrap());
    let (mut several, mut none, mut errors, mut endless) = (0, 0, 0, 0);
    for seed in 0..cases {
        let random = generate::Grammar::random(&mut Rng::with_seed(seed));
        let text = random.to_string();
        let grammar = match Grammar::parse("random.tdl", &text) {
            Ok(grammar) => grammar,
            Err(error) => {
                let mut faults = error.diagnostics().iter().filter(|diagnostic| diagnostic.is_error());
                assert!(
                    faults.all(|fault| ["the constraint of", "contradicts what it inherits"]
                        .iter()
                        .any(|kind| fault.message().contains(kind))),
                    "seed {seed}\n{text}\n{error}"
                );
                continue;
            }
        };
        let mut expected = resolve(&random);
        if !expected.is_ordered && expected.end != End::Complete {
            continue;
        }
        let mut search = grammar.query().build().unwrap().search().memory(1 << 24);
        let (mut answers, mut end, mut is_out_of_memory) = (Vec::new(), End::GaveUp, false);
        while end == End::GaveUp && (expected.end != End::GaveUp || answers.len() < expected.answers.len()) {
            match search.next_answer() {
                Ok(Some(answer)) => answers.push(show(answer.root(), SHOWN_DEPTH)),
                Ok(None) => end = End::Complete,
                Err(error) => (end, is_out_of_memory) = (End::Error, error.kind() == ErrorKind::Memory),
            }
        }
        if !expected.is_ordered {
            // The engine may know such a node's type sooner, and enter a recursion that only
            // a later step would have closed.
            if is_out_of_memory {
                continue;
            }
            answers.sort();
            expected.answers.sort();
        }
        assert!(
            (&answers, &end) == (&expected.answers, &expected.end),
            "seed {seed}\n{text}\n{answers:#?} {end:?}\n{:#?} {:?}",
            expected.answers,
            expected.end
        );
        several += u64::from(answers.len() > 1);
        none += u64::from(answers.is_empty() && end == End::Complete);
        errors += u64::from(end == End::Error);
        endless += u64::from(end == End::GaveUp);
    }
    let counts = [several, none, errors, endless];
    assert!(
        several > cases / 8 && counts.iter().all(|&count| count > 0),
        "too few cases of some kind: {counts:?}"
    );
}
