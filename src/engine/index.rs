//! Rules out leaves by looking at the paths that tell them apart, so that a determinate step
//! leaves no choice point.
//!
//! Each type has a decision tree that grows as the search meets new cases. It only ever rules
//! out leaves that would fail, so its shape cannot change the answers.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::cell::{Addr, Cell, Tag};
use super::heap::{Heap, Spot};
use super::program::{Demand, Program, Route};
use super::table::Table;
use crate::grammar::TypeId;
use crate::number::Number;
use crate::syntax::ast::Comparison;

/// A branch of a tree looks at no more paths than this.
const MAX_PROBES: usize = 8;
/// A decision's further cases go to a hash table.
const LISTED_CASES: usize = 8;
/// So many candidates are worth a [`Table`], once their decision's listed cases are used up.
const MANY: usize = 32;

/// A run of [`Index::leaves`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidates {
    pub start: u32,
    pub end: u32,
}

struct Decision {
    /// Where to look, or nowhere if the candidates are final.
    route: Route,
    candidates: Candidates,
    cases: SmallVec<[(Cell, u32); LISTED_CASES]>,
    /// The numbers that candidates compare with, ascending. Numbers between two are one case.
    thresholds: Vec<Number>,
    parent: Option<u32>,
}

pub(super) struct Index {
    leaves: Vec<TypeId>,
    /// By type.
    all: Vec<Option<Candidates>>,
    roots: Vec<Option<u32>>,
    decisions: Vec<Decision>,
    further_cases: HashMap<(u32, Cell), u32>,
    /// By decision, and the tag of their values.
    tables: HashMap<(u32, Tag), Table>,
}

/// The node being resolved.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub program: &'a Program,
    pub heap: &'a Heap,
    pub addr: Addr,
    pub ty: TypeId,
}

impl Index {
    pub fn new(program: &Program) -> Self {
        let types = program.types.len();
        Self {
            leaves: Vec::new(),
            all: vec![None; types],
            roots: vec![None; types],
            decisions: Vec::new(),
            further_cases: HashMap::new(),
            tables: HashMap::new(),
        }
    }

    /// Every leaf of a type.
    #[inline]
    pub fn all(&mut self, program: &Program, ty: TypeId) -> Candidates {
        self.all[ty.index()].unwrap_or_else(|| {
            let candidates = self.store(program.model.types.leaves(ty));
            *self.all[ty.index()].insert(candidates)
        })
    }

    /// The first decision for nodes with slots of the subject's type.
    pub fn root(&mut self, subject: Subject<'_>) -> u32 {
        self.roots[subject.ty.index()].unwrap_or_else(|| {
            let candidates = self.all(subject.program, subject.ty);
            let root = self.decide(subject, candidates, None);
            *self.roots[subject.ty.index()].insert(root)
        })
    }

    /// The leaves that are left to an unresolved node of a type, with or without slots, by all the decisions that it leads to.
    pub fn candidates(&mut self, program: &Program, heap: &Heap, spot: Spot, ty: TypeId) -> Candidates {
        if !spot.cell.is_header() {
            return self.all(program, ty);
        }
        let subject = Subject::at(program, heap, spot.addr);
        let mut at = self.root(subject);
        while let route @ [_, ..] = &self.decision(at).0[..] {
            at = self.next(subject, at, subject.probe(route));
        }
        self.decision(at).1
    }

    /// Where a decision looks, and the leaves that are left before it does. It is final if the route is empty.
    pub fn decision(&self, at: u32) -> (&Route, Candidates) {
        let Decision { route, candidates, .. } = &self.decisions[at as usize];
        (route, *candidates)
    }

    /// The decision that follows the one `at`, whose route ends in `cell` at the subject.
    #[inline]
    pub fn next(&mut self, subject: Subject<'_>, at: u32, cell: Cell) -> u32 {
        let decision = &self.decisions[at as usize];
        let key = key(subject, cell, &decision.thresholds);
        match decision.cases.iter().find(|(case, _)| *case == key) {
            Some(&(_, next)) => next,
            None => self.rare_case(subject, at, key, cell),
        }
    }

    /// The least and the greatest cell that a decision treats as it does this string or small integer.
    pub fn class(&self, at: u32, cell: Cell) -> (Cell, Cell) {
        let thresholds = &self.decisions[at as usize].thresholds;
        let place = cell.is(Tag::Int).then(|| thresholds.binary_search(&Number::from(cell.as_int())));
        let Some(Err(above)) = place else { return (cell, cell) };
        let low =
            above.checked_sub(1).and_then(|below| Comparison::Greater.integers(&thresholds[below])?.low);
        let high = thresholds.get(above).and_then(|above| Comparison::Less.integers(above)?.high);
        let small = |bound: Option<Number>| Cell::int(bound?.to_i64()?);
        (small(low).unwrap_or(Cell::LEAST_INT), small(high).unwrap_or(Cell::GREATEST_INT))
    }

    fn store(&mut self, leaves: Vec<TypeId>) -> Candidates {
        let start = self.leaves.len() as u32;
        self.leaves.extend(leaves);
        Candidates { start, end: self.leaves.len() as u32 }
    }

    #[inline]
    pub fn listed(&self, candidates: Candidates) -> &[TypeId] {
        &self.leaves[candidates.start as usize..candidates.end as usize]
    }

    #[inline(never)]
    fn rare_case(&mut self, subject: Subject<'_>, at: u32, key: Cell, cell: Cell) -> u32 {
        if let Some(&next) = self.further_cases.get(&(at, key)) {
            return next;
        }
        let mut left = self.shortlist(subject.program, at, cell);
        let Decision { route, candidates, .. } = &self.decisions[at as usize];
        let fits = |leaf: &TypeId| {
            subject
                .program
                .constraint(*leaf)
                .demands
                .iter()
                .all(|(path, demand)| path != route || subject.meets(cell, demand))
        };
        left.retain(fits);
        let candidates =
            if left.len() == self.listed(*candidates).len() { *candidates } else { self.store(left) };
        let next = self.decide(subject, candidates, Some(at));
        let cases = &mut self.decisions[at as usize].cases;
        if cases.len() < LISTED_CASES {
            cases.push((key, next));
        } else {
            self.further_cases.insert((at, key), next);
        }
        next
    }

    /// A decision's candidates, perhaps without those that demand another value than `cell`.
    fn shortlist(&mut self, program: &Program, at: u32, cell: Cell) -> Vec<TypeId> {
        let Decision { route, candidates, cases, .. } = &self.decisions[at as usize];
        let leaves = &self.leaves[candidates.start as usize..candidates.end as usize];
        let is_worth_it = leaves.len() >= MANY && cases.len() == LISTED_CASES;
        let Some(value) = Table::value(program, cell).filter(|_| is_worth_it) else { return leaves.to_vec() };
        let table = self
            .tables
            .entry((at, value.tag()))
            .or_insert_with(|| Table::new(program, leaves, route, value.tag()));
        table.places(value).into_iter().map(|place| leaves[place as usize]).collect()
    }

    /// Adds a decision on the path that rules out the most candidates for this very node,
    /// which is likely to be the path that such nodes have filled in.
    fn decide(&mut self, subject: Subject<'_>, candidates: Candidates, parent: Option<u32>) -> u32 {
        let above = std::iter::successors(parent, |&at| self.decisions[at as usize].parent);
        let probed: Vec<&Route> = above.map(|at| &self.decisions[at as usize].route).collect();
        let leaves = self.listed(candidates);
        let mut by_route: BTreeMap<&Route, Vec<&Demand>> = BTreeMap::new();
        if leaves.len() > 1 && probed.len() < MAX_PROBES {
            for (route, demand) in leaves.iter().flat_map(|leaf| &subject.program.constraint(*leaf).demands) {
                by_route.entry(route).or_default().push(demand);
            }
        }
        let slots = subject.program.model.features.slots(subject.ty);
        let best = by_route
            .into_iter()
            .filter(|(route, _)| !probed.contains(route) && slots.iter().any(|slot| slot.offset == route[0]))
            .filter(|(_, demands)| {
                demands.len() < leaves.len() || demands.iter().any(|demand| demand != &demands[0])
            })
            .min_by_key(|(route, demands)| {
                let cell = subject.probe(route);
                let ruled_out = demands.iter().filter(|demand| !subject.meets(cell, demand)).count();
                (std::cmp::Reverse(ruled_out), route.len())
            });
        let (route, demands) = best.map(|(route, demands)| (route.clone(), demands)).unwrap_or_default();
        let mut thresholds: Vec<_> =
            demands.iter().flat_map(|demand| &demand.bounds).map(|(_, number)| number.clone()).collect();
        thresholds.sort();
        thresholds.dedup();
        self.decisions.push(Decision { route, candidates, cases: SmallVec::new(), thresholds, parent });
        self.decisions.len() as u32 - 1
    }
}

impl Heap {
    /// What is at the end of a route from a node with slots, or an unset cell if the route is not built yet.
    ///
    /// No feature is checked on the way. If a node's type suits a leaf, the offset holds the
    /// leaf's feature or nothing; and if it does not, the leaf fails whatever is read.
    #[inline(always)]
    pub(super) fn probe(&self, program: &Program, node: Addr, route: &[u32]) -> Spot {
        const UNBUILT: Spot = Spot { addr: 0, cell: Cell::UNSET };
        let Some((first, rest)) = route.split_first() else { return UNBUILT };
        let mut spot = self.load(node + first);
        for offset in rest {
            if !spot.cell.is_header() || *offset >= program.ty(spot.cell.ty()).size {
                return UNBUILT;
            }
            spot = self.load(spot.addr + offset);
        }
        spot
    }
}

impl<'a> Subject<'a> {
    /// The node with slots at an address.
    #[inline]
    pub fn at(program: &'a Program, heap: &'a Heap, addr: Addr) -> Self {
        Self { program, heap, addr, ty: heap.get(addr).ty() }
    }

    #[inline]
    pub fn probe(self, route: &[u32]) -> Cell {
        self.heap.probe(self.program, self.addr, route).cell
    }

    fn meets(self, cell: Cell, demand: &Demand) -> bool {
        let ty = self.heap.type_of(self.program, cell);
        let Some(met) = self.program.model.types.meet(ty, demand.ty) else { return false };
        match self.heap.number(cell) {
            Some(number) => {
                met == ty
                    && demand.bounds.iter().all(|(comparison, bound)| comparison.holds(number.cmp(bound)))
            }
            None if cell.is(Tag::String) => met == ty && demand.string.is_none_or(|string| string == cell),
            None => true,
        }
    }
}

/// Cells with one key meet the same demands.
#[inline(always)]
fn key(subject: Subject<'_>, cell: Cell, thresholds: &[Number]) -> Cell {
    if cell.holds_type() {
        Cell::typed(Tag::Free, cell.ty())
    } else {
        key_of_value(subject, cell, thresholds)
    }
}

fn key_of_value(subject: Subject<'_>, cell: Cell, thresholds: &[Number]) -> Cell {
    match cell.tag() {
        Tag::String => cell,
        Tag::Int | Tag::Ratio | Tag::Boxed => {
            let number = subject.heap.number(cell).unwrap_or(Number::from(0));
            let class = thresholds.binary_search(&number).map_or_else(|between| 2 * between, |at| 2 * at + 1);
            Cell::new(if number.is_integer() { Tag::Int } else { Tag::Ratio }, class as u32)
        }
        _ => Cell::typed(Tag::Free, subject.heap.type_of(subject.program, cell)),
    }
}
