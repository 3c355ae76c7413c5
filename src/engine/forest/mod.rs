//! A *forest* packs all derivations of a query into one graph, in which each sub-problem stands once.
//!
//! A node is a point in the solving of a sub-problem: its *start*, one of its *results*, or an *item* in between.
//! An edge leads from a start or an item to a later node of the same sub-problem. It does so either by a choice,
//! or by one result of a smaller sub-problem. A derivation of a node is an edge into it, with a derivation of each of the edge's parts.

mod nth;
mod weight;

use hashbrown::HashMap;
use num_bigint::BigUint;

pub(crate) use self::nth::Ranking;
use self::weight::Weight;
use super::adjacency::{Adjacency, Postorder};
use super::meter::{Interrupted, Meter, bytes_of};

/// Neighbouring alternatives at a choice, all of which lead to the same node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Choice {
    /// Depth order takes choices by ascending position.
    pub position: u64,
    pub count: u64,
    /// What the walker's path has for the first of them. It has nothing where a node's type is a leaf already.
    pub first: Option<i64>,
}

/// What an edge is taken by: the number of a result, or that of a choice with the top bit set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Via(u32);

impl Via {
    const CHOICE: u32 = 1 << 31;

    pub fn result(node: u32) -> Self {
        Self(node)
    }

    /// The number of the result, or else that of the choice.
    #[inline]
    fn node(self) -> Result<u32, usize> {
        if self.0 & Self::CHOICE == 0 { Ok(self.0) } else { Err((self.0 ^ Self::CHOICE) as usize) }
    }
}

/// An edge as seen from one of its ends.
#[derive(Clone, Copy)]
struct Edge {
    other: u32,
    via: Via,
}

/// A forest that is being put together. Each node must have a derivation.
#[derive(Default)]
pub(super) struct Planting {
    nodes: u32,
    edges: Vec<(u32, Edge)>,
    choices: Vec<Choice>,
    numbers: HashMap<Choice, Via>,
}

impl Planting {
    pub fn node(&mut self) -> u32 {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn choice(&mut self, choice: Choice) -> Via {
        *self.numbers.entry(choice).or_insert_with(|| {
            self.choices.push(choice);
            Via(Via::CHOICE | (self.choices.len() as u32 - 1))
        })
    }

    #[inline]
    pub fn edge(&mut self, from: u32, via: Via, to: u32) {
        self.edges.push((to, Edge { other: from, via }));
    }

    /// Its memory, with what finishing will need besides.
    pub fn bytes(&self) -> u64 {
        let choices = bytes_of(&self.choices) + self.numbers.allocation_size() as u64;
        bytes_of(&self.edges) / 3 * 5 + 16 * u64::from(self.nodes) + choices
    }

    /// Keeps what the roots depend on, and counts it. Nothing is returned if that has a cycle, and so no end of derivations.
    pub fn finish(self, roots: &[u32], meter: &mut Meter<'_>) -> Result<Option<Forest>, Interrupted> {
        let Self { nodes, edges, choices, .. } = self;
        let all = Adjacency::new(nodes as usize, edges.iter().copied());
        drop(edges);
        let parts = |node| all.of(node).iter().flat_map(|edge| [Ok(edge.other), edge.via.node()]).flatten();
        let order = Postorder::new(all.nodes(), roots.iter().copied(), parts);
        meter.spend(all.all().len() as u64, || all.bytes())?;
        if order.is_cyclic() {
            return Ok(None);
        }
        let places = order.places(all.nodes());
        let place = |node: u32| places[node as usize];
        let renumbered = |edge: &Edge| Edge {
            other: place(edge.other),
            via: edge.via.node().map_or(edge.via, |node| Via(place(node))),
        };
        let edges = order
            .nodes
            .iter()
            .flat_map(|&node| all.of(node).iter().map(move |it| (place(node), renumbered(it))));
        let incoming = Adjacency::new(order.nodes.len(), edges);
        let roots = roots.iter().map(|&root| place(root)).collect();
        drop(all);
        let packed = Packed { incoming, choices, roots };
        let counts = match packed.count::<u128>(meter)? {
            Some(counts) => Counts::Small(counts),
            None => Counts::Large(packed.count(meter)?.expect("these have no limit")),
        };
        Ok(Some(Forest { packed, counts }))
    }
}

/// The graph of a forest. Each node comes after those that it depends on, and is part of a derivation of a root.
struct Packed {
    incoming: Adjacency<Edge>,
    choices: Vec<Choice>,
    roots: Vec<u32>,
}

impl Packed {
    /// By node: the number of its derivations, unless those of all roots together are too many for the type.
    fn count<W: Weight>(&self, meter: &mut Meter<'_>) -> Result<Option<Vec<W>>, Interrupted> {
        let (mut counts, mut bytes): (Vec<W>, _) = (Vec::with_capacity(self.incoming.nodes()), self.bytes());
        for node in 0..self.incoming.nodes() as u32 {
            let edges = self.incoming.of(node);
            let mut sum = W::from(edges.is_empty().into());
            for edge in edges {
                if !self.add_times(&mut sum, &counts[edge.other as usize], edge.via, &counts) {
                    return Ok(None);
                }
                meter.spend(sum.effort(), || bytes)?;
            }
            bytes += sum.bytes();
            counts.push(sum);
        }
        let (mut total, one) = (W::from(0), W::from(1));
        Ok(self.roots.iter().all(|&root| total.add_product(&counts[root as usize], &one)).then_some(counts))
    }

    /// Adds a weight, once for each way to take an edge. It says whether the sum fits.
    #[inline]
    fn add_times<W: Weight>(&self, sum: &mut W, weight: &W, via: Via, counts: &[W]) -> bool {
        match via.node() {
            Ok(result) => sum.add_product(weight, &counts[result as usize]),
            Err(choice) => sum.add_multiple(weight, self.choices[choice].count),
        }
    }

    fn bytes(&self) -> u64 {
        self.incoming.bytes() + bytes_of(&self.choices)
    }
}

enum Counts {
    Small(Vec<u128>),
    Large(Vec<BigUint>),
}

/// A forest without cycles, with the number of derivations of each node.
pub(crate) struct Forest {
    packed: Packed,
    counts: Counts,
}

impl Forest {
    /// The number of derivations of each root, in the order in which those were given.
    pub fn counts(&self) -> impl Iterator<Item = BigUint> {
        self.packed.roots.iter().map(|&root| match &self.counts {
            Counts::Small(counts) => counts[root as usize].into(),
            Counts::Large(counts) => counts[root as usize].clone(),
        })
    }

    /// How many nodes and edges it has.
    pub fn size(&self) -> (usize, usize) {
        (self.packed.incoming.nodes(), self.packed.incoming.all().len())
    }

    pub fn bytes(&self) -> u64 {
        self.packed.bytes()
            + match &self.counts {
                Counts::Small(counts) => bytes_of(counts),
                Counts::Large(counts) => counts.iter().map(Weight::bytes).sum(),
            }
    }
}
