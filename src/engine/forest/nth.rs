//! Goes straight to the derivation with a given rank in depth order.
//!
//! Depth order sorts derivations by their choices, from first to last. So at each choice the *weight* of an
//! alternative is needed: the number of ways to finish the whole query after it. The weights of a sub-problem's
//! nodes follow from those of its results, and those are the weights of the caller's next nodes.

use std::collections::BinaryHeap;
use std::sync::Arc;

use hashbrown::HashMap;
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::weight::Weight;
use super::{Counts, Edge, Forest, Packed, Via};
use crate::engine::adjacency::Adjacency;
use crate::engine::meter::bytes_of;
use crate::engine::walker::Path;

/// The weights that are kept from one descent to the next take up to about this many bytes.
const MOST_KEPT: u64 = 32 << 20;

/// The nodes of one sub-problem whose weights are not zero, with those weights, by descending number. The last is the start.
type Weights<W> = Arc<[(u32, W)]>;

/// A sub-problem that the descent is in.
struct Frame<W> {
    weights: Weights<W>,
    node: u32,
    /// Where only one result will do, its weight is taken to be 1, and this is the rank to go on with after it.
    rest: Option<W>,
}

impl<W> Frame<W> {
    fn weight(&self, node: u32) -> Option<&W> {
        self.weights.binary_search_by(|(other, _)| node.cmp(other)).ok().map(|at| &self.weights[at].1)
    }
}

struct Descent<W> {
    counts: Vec<W>,
    /// By node: zero, except while weights are worked out.
    sums: Vec<W>,
    /// By result: the weights where it alone will do.
    kept: HashMap<u32, Weights<W>>,
    kept_bytes: u64,
}

enum Descents {
    Small(Descent<u128>),
    Large(Descent<BigUint>),
}

/// A forest's derivations, numbered from 0 in depth order.
pub(crate) struct Ranking {
    packed: Packed,
    /// The edges of a choice are in depth order.
    outgoing: Adjacency<Edge>,
    descent: Descents,
    bytes: u64,
}

impl Ranking {
    pub fn new(forest: Forest) -> Self {
        let (bytes, Forest { packed, counts }) = (forest.bytes(), forest);
        let nodes = packed.incoming.nodes();
        let reversed =
            |to| packed.incoming.of(to).iter().map(move |it| (it.other, Edge { other: to, ..*it }));
        let mut outgoing = Adjacency::new(nodes, (0..nodes as u32).flat_map(reversed));
        for node in 0..nodes as u32 {
            outgoing.of_mut(node).sort_by_key(|it| it.via.node().err().map(|at| packed.choices[at].position));
        }
        let descent = match counts {
            Counts::Small(counts) => Descents::Small(Descent::new(counts)),
            Counts::Large(counts) => Descents::Large(Descent::new(counts)),
        };
        Self {
            bytes: bytes + outgoing.bytes() + (nodes * size_of::<BigUint>()) as u64,
            packed,
            outgoing,
            descent,
        }
    }

    /// The choices of the derivation with a rank, which must be below the number of all derivations.
    pub(in crate::engine) fn path(&mut self, rank: &BigUint) -> Path {
        match &mut self.descent {
            Descents::Small(descent) => {
                descent.path(&self.packed, &self.outgoing, rank.to_u128().expect("it is below the count"))
            }
            Descents::Large(descent) => descent.path(&self.packed, &self.outgoing, rank.clone()),
        }
    }

    pub fn bytes(&self) -> u64 {
        let (Descents::Small(Descent { kept_bytes, .. }) | Descents::Large(Descent { kept_bytes, .. })) =
            self.descent;
        self.bytes + kept_bytes
    }
}

impl<W: Weight> Descent<W> {
    fn new(counts: Vec<W>) -> Self {
        Self { sums: vec![W::from(0); counts.len()], counts, kept: HashMap::new(), kept_bytes: 0 }
    }

    fn path(&mut self, packed: &Packed, outgoing: &Adjacency<Edge>, mut rank: W) -> Path {
        let roots = packed.roots.iter().map(|&root| (root, W::from(1))).collect();
        let (mut frames, mut path) = (vec![self.enter(packed, roots, &mut rank)], Path::new());
        while let Some(frame) = frames.last_mut() {
            let edges = outgoing.of(frame.node);
            let weighed = edges.iter().filter_map(|edge| Some((edge, frame.weight(edge.other)?)));
            match edges.first().map(|edge| edge.via.node()) {
                Some(Ok(_)) => {
                    let results = weighed.map(|(edge, weight)| (edge.via.0, weight.clone())).collect();
                    frames.push(self.enter(packed, results, &mut rank));
                }
                Some(Err(_)) => frame.node = choose(packed, weighed, &mut rank, &mut path),
                None => {
                    let Frame { node: result, rest, .. } = frames.pop().expect("it is the last");
                    rank = rest.unwrap_or(rank);
                    if let Some(caller) = frames.last_mut() {
                        let edge = outgoing.of(caller.node).iter().find(|it| it.via == Via::result(result));
                        caller.node = edge.expect("the result was weighed by this edge").other;
                    }
                }
            }
        }
        path
    }

    /// Begins a sub-problem whose results have these weights.
    fn enter(&mut self, packed: &Packed, results: Vec<(u32, W)>, rank: &mut W) -> Frame<W> {
        let (weights, rest) = if let [(result, weight)] = &results[..] {
            let rest;
            (*rank, rest) = rank.div_rem(weight);
            (self.alone(packed, *result), Some(rest))
        } else {
            (self.weigh(packed, results), None)
        };
        Frame { node: weights[weights.len() - 1].0, weights, rest }
    }

    fn alone(&mut self, packed: &Packed, result: u32) -> Weights<W> {
        if let Some(weights) = self.kept.get(&result) {
            return weights.clone();
        } else if self.kept_bytes > MOST_KEPT {
            (self.kept, self.kept_bytes) = (HashMap::new(), 0);
        }
        let weights = self.weigh(packed, vec![(result, W::from(1))]);
        self.kept_bytes += 64 + bytes_of(&weights) / 2 + weights.iter().map(|it| it.1.bytes()).sum::<u64>();
        self.kept.insert(result, weights.clone());
        weights
    }

    /// Goes back from the results to the start. No weight is more than the number of all derivations, so each fits.
    fn weigh(&mut self, packed: &Packed, results: Vec<(u32, W)>) -> Weights<W> {
        let mut due: BinaryHeap<u32> = results.iter().map(|&(node, _)| node).collect();
        results.into_iter().for_each(|(node, weight)| self.sums[node as usize] = weight);
        let mut weights = Vec::new();
        while let Some(node) = due.pop() {
            let weight = std::mem::replace(&mut self.sums[node as usize], W::from(0));
            for edge in packed.incoming.of(node) {
                let sum = &mut self.sums[edge.other as usize];
                if sum.is_zero() {
                    due.push(edge.other);
                }
                packed.add_times(sum, &weight, edge.via, &self.counts);
            }
            weights.push((node, weight));
        }
        weights.into()
    }
}

/// Takes the alternative that a rank falls into, and leaves the rank within that. Returns the next node.
fn choose<'a, W: Weight + 'a>(
    packed: &Packed,
    alternatives: impl Iterator<Item = (&'a Edge, &'a W)>,
    rank: &mut W,
    path: &mut Path,
) -> u32 {
    for (edge, weight) in alternatives {
        let choice = packed.choices[edge.via.node().expect_err("all edges of a choice are choices")];
        let all = (choice.count > 1).then(|| weight.clone() * W::from(choice.count));
        let all = all.as_ref().unwrap_or(weight);
        if *rank >= *all {
            *rank -= all;
            continue;
        }
        let mut offset = W::from(0);
        if choice.count > 1 {
            (offset, *rank) = rank.div_rem(weight);
        }
        path.extend(choice.first.zip(offset.to_i64()).map(|(first, offset)| first + offset));
        return edge.other;
    }
    unreachable!("the rank is below the sum of the weights")
}
