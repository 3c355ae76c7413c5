//! The benchmark programs give their counts.

use crate::support::{ask, load};

fn count(program: &str, term: &str) -> u64 {
    ask(&load(&format!("benches/programs/{program}.tdl")), term).search().sharing(false).count().unwrap()
}

#[test]
fn urform() {
    assert_eq!(count("urform", "[ PLAN.LEVELS 7 ]"), 1);
}

#[test]
fn queens() {
    assert_eq!([6, 8, 10, 11].map(|n| count("queens", &format!("[ N {n} ]"))), [4, 92, 724, 2680]);
}

#[test]
fn nrev() {
    assert_eq!(count("nrev", "[ RUN 1..500 ]"), 500);
    let reversed = format!("< {} >", (1..=30).rev().map(|n| n.to_string()).collect::<Vec<_>>().join(", "));
    assert_eq!(count("nrev", &format!("[ RUN 1, GOAL.OUT {reversed} ]")), 1);
    assert_eq!(count("nrev", "[ RUN 1, GOAL.OUT < 1, ... > ]"), 0);
}

#[test]
fn zebra() {
    assert_eq!(count("zebra", "[ RUN 1..5 ]"), 5);
    assert_eq!(count("zebra", "[ RUN 1, OWNER japanese ]"), 1);
}

#[test]
fn further_programs() {
    assert_eq!(count("tak", "[ RUN 1, GOAL.RESULT 7 ]"), 1);
    assert_eq!(count("permutations", "[ N 6 ]"), 720);
    assert_eq!(count("splits", "[ N 30 ]"), 31 * 32 / 2);
    // The Catalan numbers.
    assert_eq!([1, 2, 3, 8].map(|n| count("attachments", &format!("[ PHRASES {n} ]"))), [2, 5, 14, 4862]);
}
