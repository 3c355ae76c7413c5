//! Criterion benchmarks of subshape matching and of a shape grammar.

use criterion::{Criterion, criterion_group, criterion_main};
use urform::shape::{Matcher, Shape};
use urform::{Grammar, Order};

#[path = "../tests/it/naive/matcher.rs"]
mod naive;

/// Each cell drawn by itself, so that the lines have yet to be joined.
fn cells(side: usize) -> String {
    (0..side * side).map(|at| format!("M{} {} h1 v1 h-1 z", at % side, at / side)).collect()
}

fn shapes(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("shapes");
    group.sample_size(10);
    let (square, large) = (Shape::parse(&cells(1)).unwrap(), cells(40));
    let count = |grid: &Shape| Matcher::new(&square).find(grid).unwrap().len();
    group.bench_function("40 x 40 grid, from its text", |bencher| {
        bencher.iter(|| assert_eq!(count(&Shape::parse(&large).unwrap()), 22_140))
    });

    // A new shape each time, so that building the index counts.
    let small = Shape::parse(&cells(10)).unwrap();
    let fresh = || Shape::new(small.elements().iter().copied());
    group.bench_function("10 x 10 grid", |bencher| bencher.iter(|| assert_eq!(count(&fresh()), 385)));
    group.bench_function("10 x 10 grid, all triples", |bencher| {
        bencher.iter(|| assert_eq!(naive::count(&square, &fresh(), false), Some((385, 3080))))
    });

    let grammar = Grammar::load(concat!(env!("CARGO_MANIFEST_DIR"), "/grammars/squares.tdl")).unwrap();
    let mut seed = 0;
    group.bench_function("200 random steps", |bencher| {
        bencher.iter(|| {
            seed += 1;
            let mut search =
                grammar.query().with("[ STEPS 200 ]").build().unwrap().search().order(Order::Random(seed));
            assert_eq!(search.next_answer().unwrap().unwrap().shape_steps().len(), 200);
        })
    });
}

criterion_group!(benches, shapes);
criterion_main!(benches);
