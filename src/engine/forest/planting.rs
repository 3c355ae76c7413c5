//! Puts a forest together, and counts it.

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::weight::{Count, Weight};
use super::{Choice, Counts, Edge, Forest, Packed, Via};
use crate::engine::adjacency::{Adjacency, Postorder};
use crate::engine::meter::{Interrupted, Meter, bytes_of};

enum Growth {
    /// Each with the node that it leads to.
    Edges(Vec<(u32, Edge)>),
    /// By node: its derivations so far. With them, the bytes that the large ones hold.
    Counts(Vec<Count>, u64),
}

/// A forest that is being put together. Each node must have a derivation.
pub(in crate::engine) struct Planting {
    growth: Growth,
    nodes: u32,
    edges: u64,
    choices: Vec<Choice>,
    numbers: HashMap<Choice, Via>,
}

/// What has come of a planting.
pub(in crate::engine) struct Harvest {
    /// The number of derivations of each root, in the order in which those were given.
    pub counts: Vec<BigUint>,
    /// How many nodes and edges were made.
    pub size: (u64, u64),
    /// It is there unless the edges were only counted.
    pub forest: Option<Forest>,
}

impl Planting {
    pub fn new() -> Self {
        Self {
            growth: Growth::Edges(Vec::new()),
            nodes: 0,
            edges: 0,
            choices: Vec::new(),
            numbers: HashMap::new(),
        }
    }

    /// One that counts each edge as it comes, and keeps none. No edge into a node may come after one that uses the node.
    pub fn counting() -> Self {
        Self { growth: Growth::Counts(Vec::new(), 0), ..Self::new() }
    }

    /// Adds a node, which is either a start or is about to get an edge.
    pub fn node(&mut self, is_start: bool) -> u32 {
        if let Growth::Counts(counts, _) = &mut self.growth {
            counts.push(Count::Small(is_start.into()));
        }
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn choice(&mut self, mut choice: Choice) -> Via {
        if let Growth::Counts(..) = self.growth {
            choice = Choice { position: 0, first: None, ..choice };
        }
        *self.numbers.entry(choice).or_insert_with(|| {
            self.choices.push(choice);
            Via(Via::CHOICE | (self.choices.len() as u32 - 1))
        })
    }

    /// Adds an edge, and returns the units of work that this has taken.
    #[inline]
    pub fn edge(&mut self, from: u32, via: Via, to: u32) -> u64 {
        self.edges += 1;
        match &mut self.growth {
            Growth::Edges(edges) => {
                edges.push((to, Edge { other: from, via }));
                1
            }
            Growth::Counts(counts, bytes) => {
                let mut sum = std::mem::replace(&mut counts[to as usize], Count::Small(0));
                let before = sum.held();
                match via.node() {
                    Ok(result) => sum.add_product(&counts[from as usize], &counts[result as usize]),
                    Err(choice) => sum.add_product(
                        &counts[from as usize],
                        &Count::Small(self.choices[choice].count.into()),
                    ),
                }
                let effort = sum.effort();
                (*bytes, counts[to as usize]) = (*bytes + sum.held() - before, sum);
                effort
            }
        }
    }

    /// Its memory, with what finishing will need besides.
    pub fn bytes(&self) -> u64 {
        let choices = bytes_of(&self.choices) + self.numbers.allocation_size() as u64;
        choices
            + match &self.growth {
                Growth::Edges(edges) => bytes_of(edges) / 3 * 5 + 16 * u64::from(self.nodes),
                Growth::Counts(counts, bytes) => bytes_of(counts) + bytes,
            }
    }

    /// Keeps what the roots depend on, and counts it. Nothing is returned if that has a cycle, and so no end of derivations.
    pub fn finish(self, roots: &[u32], meter: &mut Meter<'_>) -> Result<Option<Harvest>, Interrupted> {
        let size = (self.nodes.into(), self.edges);
        let edges = match self.growth {
            Growth::Edges(edges) => edges,
            Growth::Counts(counts, _) => {
                let counts = roots.iter().map(|&root| counts[root as usize].large().into_owned()).collect();
                return Ok(Some(Harvest { counts, size, forest: None }));
            }
        };
        let all = Adjacency::new(self.nodes as usize, edges.iter().copied());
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
        let packed = Packed {
            incoming,
            choices: self.choices,
            roots: roots.iter().map(|&root| place(root)).collect(),
        };
        drop(all);
        fn of_roots<W: Weight + Into<BigUint>>(packed: &Packed, counts: &[W]) -> Vec<BigUint> {
            packed.roots.iter().map(|&root| counts[root as usize].clone().into()).collect()
        }
        let (counts, all) = match packed.count::<u128>(meter)? {
            Some(all) => (of_roots(&packed, &all), Counts::Small(all)),
            None => {
                let all = packed.count(meter)?.expect("these have no limit");
                (of_roots(&packed, &all), Counts::Large(all))
            }
        };
        Ok(Some(Harvest { counts, size, forest: Some(Forest { packed, counts: all }) }))
    }
}
