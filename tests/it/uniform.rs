//! The uniform order, and going straight to an answer.

use std::collections::BTreeMap;

use urform::{Format, Number, Order, Query};

use crate::counting::{catalan, program};
use crate::support::{Scratch, ask, listed, load, parse};

const TREES: &str =
    "tree := *top*. leaf := tree. fork := tree & [ L tree, R tree ]. :weight leaf 9. :query main := tree.";

/// Pearson's statistic for samples that should fall evenly into so many classes, over its mean. That mean is one less than the classes.
fn unevenness(samples: impl Iterator<Item = String>, classes: usize) -> f64 {
    let mut counts: BTreeMap<_, f64> = BTreeMap::new();
    samples.for_each(|sample| *counts.entry(sample).or_default() += 1.0);
    assert_eq!(counts.len(), classes);
    let expected = counts.values().sum::<f64>() / classes as f64;
    counts.values().map(|count| (count - expected).powi(2) / expected).sum::<f64>() / (classes - 1) as f64
}

fn sample(query: &Query, steps: u64, seed: u64, count: usize) -> Vec<String> {
    listed(query.search().order(Order::Uniform(seed)).min_steps(steps).max_steps(steps), count, Format::Tdl)
}

/// With 41 degrees of freedom, the statistic is outside these bounds once in a thousand times.
#[test]
fn every_answer_is_equally_likely() {
    let trees = ask(&parse(TREES), "tree");
    let runs: Vec<_> = (0..2100).map(|seed| sample(&trees, 11, seed, 2)).collect();
    for position in 0..2 {
        let unevenness = unevenness(runs.iter().map(|run| run[position].clone()), 42);
        assert!((0.42..1.9).contains(&unevenness), "{unevenness} at {position}");
    }
}

/// The same bounds hold for 99 degrees, with room to spare.
#[test]
fn a_sample_of_a_vast_gallery_is_even() {
    let codes = ask(
        &parse(
            "code := *top* & [ A 0..9, REST < 0..999999999, 0..999999999, 0..999999999, 0..999999999, 0..99999 >, Z 0..9 ].",
        ),
        "code",
    );
    let mut search = codes.search().order(Order::Uniform(5));
    let mut ends = || {
        let answer = search.next_answer().unwrap().unwrap();
        ["A", "Z"].map(|path| answer.root().get(path).unwrap().to_string()).concat()
    };
    let unevenness = unevenness((0..5000).map(|_| ends()), 100);
    assert!((0.42..1.9).contains(&unevenness), "{unevenness}");
}

#[test]
fn a_shorter_run_is_the_start_of_a_longer_one() {
    let trees = ask(&parse(TREES), "tree");
    let long = sample(&trees, 101, 7, 20);
    assert_eq!(sample(&trees, 101, 7, 5), long[..5]);
    assert!(long.iter().all(|tree| tree.matches("fork").count() == 50));
    assert_ne!(sample(&trees, 101, 8, 5), long[..5]);
}

#[test]
fn pictures_are_sampled_and_not_derivations() {
    let query = load("grammars/letter-e-free.bag").query().build().unwrap();
    let pictures = |order, memory| {
        listed(query.search().order(order).max_steps(10).memory(memory), usize::MAX, Format::Cells)
    };
    let (mut shuffled, mut all) = (pictures(Order::Uniform(1), 1 << 30), pictures(Order::Size, 1 << 30));
    // With little memory, the answers are listed many times over.
    assert_eq!(pictures(Order::Uniform(1), 1 << 19), shuffled);
    assert_ne!(shuffled, all);
    shuffled.sort();
    all.sort();
    assert_eq!(shuffled, all);
}

#[test]
fn shards_make_up_the_gallery() {
    let scratch = Scratch::bundled();
    let gallery = "gallery grammars/mondrian.tdl --query any --where '[ FIELD.PANELS 5 ]' --seed 3 -n 7";
    scratch.ok(&format!("{gallery} -o whole"));
    for shard in 1..=3 {
        scratch.ok(&format!("{gallery} --shard {shard}/3 -o parts"));
    }
    let files = scratch.list("parts");
    assert_eq!(files.len(), 7);
    for file in files {
        assert_eq!(scratch.read(&format!("parts/{file}")), scratch.read(&format!("whole/{file}")));
    }
    let total: Number = scratch
        .ok("solve grammars/mondrian.tdl --query any --where '[ FIELD.PANELS 5 ]' --count")
        .trim()
        .parse()
        .unwrap();
    assert!(scratch.read("whole/index.html").contains(&format!("7 of {} answers", urform::grouped(total))));
    // A shard that went through the others' answers would never end.
    scratch.ok("gallery grammars/mondrian.tdl --query any --seed 3 -n 1000000000000 --shard 999999999999/1000000000000 -o far");
    assert_eq!(scratch.list("far"), ["999999999999.svg"]);
}

#[test]
fn only_goes_straight_to_an_answer_in_depth_order() {
    let query = ask(&program("trees"), "[ SIZE 9 ]");
    let (all, mut search) = (listed(query.search().sharing(false), usize::MAX, Format::Json), query.search());
    assert_eq!(search.skip(&Number::from(4000)).unwrap(), Number::from(4000));
    assert_eq!(listed(search, usize::MAX, Format::Json), all[4000..]);

    let scratch = Scratch::with(include_str!("../../benches/programs/trees.tdl"));
    let only = |number: &str| format!("g.tdl --where '[ SIZE 100 ]' --only {number}");
    // The last tree leans to the left all the way.
    assert_eq!(scratch.ok(&format!("solve {} --path LEFT.LEFT.SIZE", only(&catalan(100)))), "98\n");
    scratch.ok(&format!("gallery {} -o out", only(&catalan(100))));
    assert_eq!(scratch.list("out"), [format!("{}.svg", catalan(100))]);
    let total = format!("only {} answers", urform::grouped(catalan(100)));
    scratch.fails(&format!("solve {}", only(&catalan(101))), 1, &[&total]);
}

#[test]
fn the_sheet_says_how_many_answers_there_are() {
    let scratch = Scratch::with(include_str!("../../benches/programs/trees.tdl"));
    let sheet = |options: &str| {
        scratch.ok(&format!("gallery g.tdl {options} -o out"));
        scratch.read("out/index.html")
    };
    assert!(sheet("--where '[ SIZE 19 ]'").contains("12 of 1,767,263,190 answers"));
    assert!(sheet("--where '[ SIZE 3 ]'").contains("<p>5 answers"));
    scratch.write("g.tdl", r#":include "urform:draw". n := *top* & [ DRAW circle & [ RADIUS 1 ] ]. z := n. s := n & [ OF n ]. :query main := n."#);
    assert!(sheet("").contains("12 of endlessly many answers"));
}

#[test]
fn lists_that_rules_fill_in_and_choices_in_drawings_need_no_annotation() {
    let grammar = parse(
        r#":include "urform:draw". paint := *top*. red := paint. green := paint.
        row := *top* & [ TODO integer, BITS list, DRAW *top* ]. end := row & [ TODO 0, BITS < >, DRAW < > ].
        more := row & [ TODO #n & 1.., BITS < 0..1 . #bits >, DRAW < circle & [ X #n, RADIUS 1/2, FILL paint ] . #rest >,
                        NEXT row & [ TODO (#n - 1), BITS #bits, DRAW #rest ] ]."#,
    );
    let mut search = ask(&grammar, "row & [ TODO 50 ]").search().order(Order::Uniform(1));
    let root = search.next_answer().unwrap().unwrap().root();
    let (bits, drawing) = (root.get("BITS").unwrap(), root.get("DRAW").unwrap().to_string());
    assert_eq!(bits.items().unwrap().len(), 50);
    assert!((10..40).contains(&bits.to_string().matches('1').count()), "{bits}");
    assert!((10..40).contains(&drawing.matches("green").count()), "{drawing}");
    assert_eq!(search.known_total().unwrap().to_string(), (1u128 << 100).to_string());
}
