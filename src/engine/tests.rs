//! Laws of unification and backtracking, on the heap itself.

use std::fmt::Write;

use proptest::prelude::*;

use super::cell::{Addr, Cell, Tag};
use super::machine::{Attempt, Machine};
use super::program::Program;
use crate::grammar::{TypeId, fixture};

/// `a` and `b` need an added meet, and `F` and `G` share a node only in some subtypes.
const GRAMMAR: &str = "
    node := *top* & [ F *top* ].
    a := node. b := node & [ G *top* ].
    c := a & b & [ N integer ]. d := a & b & [ H node ]. e := a & [ H2 *top* ].
    atom := *top*. x := atom. y := atom.";

fn term() -> impl Strategy<Value = String> {
    let plain = [
        "*top*", "*top*", "#1", "#2", "#1", "node", "a", "b", "c", "atom", "x", "integer", "0..5", "3..",
        "..3", "3", "1/2",
    ];
    let nested =
        prop::sample::select(plain.to_vec()).prop_map(str::to_owned).prop_recursive(3, 12, 2, |inner| {
            let head = prop::sample::select(vec!["node", "node", "a", "b", "#1", "#3"]);
            let pair = (prop::sample::select(vec!["F", "F", "F", "G", "G", "H"]), inner)
                .prop_map(|(name, value)| format!("{name} {value}"));
            (head, prop::collection::vec(pair, 1..3))
                .prop_map(|(head, pairs)| format!("{head} & [ {} ]", pairs.join(", ")))
        });
    (nested.clone(), nested).prop_map(|(f, g)| format!("[ F {f}, G {g} ]"))
}

/// Terms side by side on one heap, each with tags of its own.
struct Bench {
    program: Program,
    machine: Machine,
    roots: Vec<Addr>,
}

impl Bench {
    /// Nothing, if a term contradicts itself.
    fn new(terms: &[&String]) -> Option<Self> {
        let holder = "holder := *top* & [ T0 *top*, T1 *top*, T2 *top* ].";
        let terms: Vec<_> = terms.iter().enumerate().map(|(at, term)| format!("[ T{at} {term} ]")).collect();
        let (model, sources, graph) = fixture::query(&format!("{GRAMMAR} {holder}"), &terms)?;
        let program = Program::new(model, sources, &graph);
        let mut machine = Machine::new(&program);
        let outer = machine.heap.allocate(Cell::typed(Tag::Resolved, TypeId::TOP), 2);
        machine.apply(&program, &program.query, outer).unwrap();
        let holder = machine.heap.load(outer + 1);
        let roots = program
            .model
            .features
            .slots(holder.cell.ty())
            .iter()
            .map(|slot| holder.addr + slot.offset)
            .collect();
        Some(Self { program, machine, roots })
    }

    fn unify(&mut self, a: usize, b: usize) -> Attempt {
        let (a, b) = (self.machine.heap.load(self.roots[a]), self.machine.heap.load(self.roots[b]));
        self.machine.unify(&self.program, a, b)
    }

    /// The first term after some unifications, written so that equal graphs read alike.
    fn after(mut self, pairs: &[(usize, usize)]) -> Option<String> {
        pairs.iter().try_for_each(|&(a, b)| self.unify(a, b)).ok()?;
        let (heap, model) = (&self.machine.heap, &self.program.model);
        let (mut text, mut seen, mut stack) = (String::new(), Vec::new(), vec![(self.roots[0], TypeId::TOP)]);
        while let Some((addr, declared)) = stack.pop() {
            let spot = heap.load(addr);
            if let Some(number) = seen.iter().position(|&addr| addr == spot.addr && !spot.cell.is_constant())
            {
                write!(text, "#{number} ").unwrap();
                continue;
            }
            seen.push(spot.addr);
            let ty = if spot.cell == Cell::UNSET { declared } else { heap.type_of(&self.program, spot.cell) };
            let range = spot.cell.is(Tag::Watched).then(|| heap.range(heap.watch(spot.cell)));
            write!(text, "({} {:?} {range:?}) ", model.types.name(ty), heap.number(spot.cell)).unwrap();
            if spot.cell.is_header() {
                stack.extend(
                    model.features.slots(ty).iter().map(|slot| (spot.addr + slot.offset, slot.declared)),
                );
            }
        }
        Some(text)
    }
}

/// A term that is consistent by itself.
fn sound() -> impl Strategy<Value = String> {
    term().prop_filter("consistent", |term| Bench::new(&[term]).is_some())
}

fn outcome(terms: &[&String], pairs: &[(usize, usize)]) -> Option<String> {
    Bench::new(terms).unwrap().after(pairs)
}

proptest! {
    #![proptest_config(crate::seeded(600))]

    #[test]
    fn unification_is_commutative(a in sound(), b in sound()) {
        let one_way = outcome(&[&a, &b], &[(0, 1)]);
        prop_assert_eq!(&one_way, &outcome(&[&a, &b], &[(1, 0)]));
        prop_assert_eq!(&one_way, &outcome(&[&b, &a], &[(0, 1)]));
    }

    #[test]
    fn unification_is_associative(a in sound(), b in sound(), c in sound()) {
        prop_assert_eq!(outcome(&[&a, &b, &c], &[(0, 1), (0, 2)]), outcome(&[&a, &b, &c], &[(1, 2), (0, 1)]));
    }

    #[test]
    fn unification_is_idempotent(a in sound()) {
        let alone = outcome(&[&a], &[]);
        prop_assert!(alone.is_some());
        prop_assert_eq!(&alone, &outcome(&[&a, &a], &[(0, 1)]));
        prop_assert_eq!(&alone, &outcome(&[&a], &[(0, 0)]));
    }

    #[test]
    fn backtracking_restores_the_heap(a in sound(), b in sound(), c in sound()) {
        let mut bench = Bench::new(&[&a, &b, &c]).unwrap();
        let outer = bench.machine.heap.mark();
        let at_outer = bench.machine.heap.clone();
        if bench.unify(0, 1).is_ok() {
            let inner = bench.machine.heap.mark();
            let at_inner = bench.machine.heap.clone();
            let _ = bench.unify(0, 2);
            bench.machine.heap.roll_back(inner);
            prop_assert_eq!(&bench.machine.heap, &at_inner);
            bench.machine.heap.release(outer);
            let _ = bench.unify(2, 1);
        }
        bench.machine.heap.roll_back(outer);
        prop_assert_eq!(&bench.machine.heap, &at_outer);
    }
}

#[test]
fn the_generated_terms_unify_often_enough_to_test_the_laws() {
    use proptest::strategy::ValueTree;
    let mut runner = proptest::test_runner::TestRunner::new(crate::seeded(1));
    let mut next = || sound().new_tree(&mut runner).unwrap().current();
    let unified = (0..300).filter(|_| outcome(&[&next(), &next()], &[(0, 1)]).is_some()).count();
    assert!((20..280).contains(&unified), "{unified} of 300 pairs unify");
}
