//! Makes a node of the forest for each set of values that a node of the skeleton can have.
//!
//! Nodes are taken from the starts upwards. In a cycle, a node is taken again whenever one of its parts has new values,
//! and only the pairs with a new value are joined.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use hashbrown::DefaultHashBuilder;
use smallvec::SmallVec;

use super::bounds::Bounds;
use super::instances::Instances;
use super::join::{Join, Tuples};
use super::rule::Side;
use super::{Edge, Skeleton, Via, Want};
use crate::engine::adjacency::Adjacency;
use crate::engine::forest::{self, Choice, Harvest, Planting};
use crate::engine::meter::{Meter, Outlook, bytes_of};
use crate::engine::sharing::halt::Halt;

/// The values of a range are joined so many at a time.
const CHUNK: i64 = 1 << 14;
/// The bytes of a set of values, besides the values themselves.
const OVERHEAD: u64 = 24;

/// A root of the forest.
pub(in crate::engine::sharing) struct Root {
    /// The skeleton's root that it comes from, and the value of its tallied counter.
    pub node: u32,
    pub value: Option<i64>,
}

pub(in crate::engine::sharing) struct Expanded {
    pub harvest: Harvest,
    pub roots: Vec<Root>,
}

struct Expansion<'a> {
    skeleton: &'a Skeleton,
    demands: Bounds,
    instances: Vec<Instances>,
    planting: Planting,
    hasher: DefaultHashBuilder,
    join: Join,
    /// By node of the forest: roughly how many derivations it has. Their sum is what listing would have cost.
    ways: Vec<f32>,
    saved: f64,
    /// The meter's work at the start, and the bytes besides the planting's.
    begun: u64,
    bytes: u64,
}

impl Skeleton {
    /// The forest, unless it has a cycle.
    pub(super) fn planted(&self, want: Want, meter: &mut Meter<'_>) -> Result<Option<Expanded>, Halt> {
        let planting = if want == Want::Ranks || self.order.is_cyclic() {
            Planting::new()
        } else {
            Planting::counting()
        };
        if !self.has_tests() && !self.is_tallied() {
            return self.copied(planting, meter);
        } else if self.order.is_cyclic() {
            meter.outlook = Outlook::Circular;
        } else if self.has_tests() {
            // The skeleton knows nothing of what the tests rule out.
            meter.outlook = Outlook::Doubtful;
        }
        let (count, demands) = (self.arities.len(), self.demands(meter)?);
        let aims = match want {
            Want::Best { is_maximum } if !self.order.is_cyclic() => self.aims(is_maximum),
            _ => vec![None; count],
        };
        let instances: Vec<_> = aims.into_iter().map(Instances::new).collect();
        let mut expansion = Expansion {
            skeleton: self,
            bytes: 2 * self.bytes() + demands.bytes() + bytes_of(&instances),
            demands,
            instances,
            planting,
            hasher: DefaultHashBuilder::default(),
            join: Join::default(),
            ways: Vec::new(),
            saved: 0.0,
            begun: meter.work,
        };
        expansion.run(meter)?;
        let (mut roots, mut nodes) = (Vec::new(), Vec::new());
        for &(root, _) in &self.roots {
            let Instances { values, nodes: own, .. } = &expansion.instances[root as usize];
            roots.extend((0..own.len()).map(|at| Root { node: root, value: values.get(at).copied() }));
            nodes.extend_from_slice(own);
        }
        let planting = std::mem::replace(&mut expansion.planting, Planting::new());
        drop(expansion);
        meter.outlook = Outlook::Sure;
        Ok(planting.finish(&nodes, meter)?.map(|harvest| Expanded { harvest, roots }))
    }

    /// Without cycles, tests or a tallied counter, no counter matters, and the skeleton is the forest.
    fn copied(&self, mut planting: Planting, meter: &mut Meter<'_>) -> Result<Option<Expanded>, Halt> {
        let places = self.order.places(self.arities.len());
        meter.outlook = Outlook::Sure;
        for &node in &self.order.nodes {
            let (edges, mut work) = (self.incoming.of(node), 1);
            let to = planting.node(edges.is_empty());
            for edge in edges {
                let via = edge
                    .via
                    .choice()
                    .map_or_else(|it| forest::Via::result(places[it as usize]), |it| planting.choice(it));
                work += 2 + planting.edge(places[edge.from as usize], via, to);
            }
            meter.spend(work, || self.bytes() + planting.bytes())?;
        }
        let nodes: Vec<_> = self.roots.iter().map(|root| places[root.0 as usize]).collect();
        let roots = self.roots.iter().map(|root| Root { node: root.0, value: None }).collect();
        Ok(planting.finish(&nodes, meter)?.map(|harvest| Expanded { harvest, roots }))
    }
}

impl Expansion<'_> {
    fn run(&mut self, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let Skeleton { incoming, order, .. } = self.skeleton;
        // By edge: how many values of each part it has joined.
        let mut joined = vec![[0; 2]; incoming.all().len()];
        if !order.is_cyclic() {
            return order.nodes.iter().try_for_each(|&node| self.update(node, &mut joined, meter));
        }
        let uses =
            |(&node, place)| incoming.of(node).iter().flat_map(Edge::parts).map(move |part| (part, place));
        let users = Adjacency::new(incoming.nodes(), order.nodes.iter().zip(0u32..).flat_map(uses));
        let mut due: BinaryHeap<_> =
            (0..order.nodes.len() as u32).map(|place| Reverse((0u64, place))).collect();
        let mut is_due = vec![true; order.nodes.len()];
        while let Some(Reverse((round, place))) = due.pop() {
            is_due[place as usize] = false;
            let node = order.nodes[place as usize];
            let before = self.instances[node as usize].nodes.len();
            self.update(node, &mut joined, meter)?;
            for &user in users.of(node).iter().filter(|_| self.instances[node as usize].nodes.len() > before)
            {
                if !std::mem::replace(&mut is_due[user as usize], true) {
                    due.push(Reverse((round + u64::from(user <= place), user)));
                }
            }
        }
        Ok(())
    }

    /// Joins what is new along each edge into a node.
    fn update(&mut self, node: u32, joined: &mut [[u32; 2]], meter: &mut Meter<'_>) -> Result<(), Halt> {
        let incoming = &self.skeleton.incoming;
        if self.demands.of(node).is_none() {
            return Ok(());
        } else if incoming.of(node).is_empty() && self.instances[node as usize].nodes.is_empty() {
            self.instances[node as usize].nodes.push(self.planting.node(true));
            self.ways.push(1.0);
        }
        for (edge, joined) in incoming.of(node).iter().zip(&mut joined[incoming.places(node)]) {
            let count = |part: u32| self.instances[part as usize].nodes.len();
            let now = [count(edge.from), edge.via.result().map_or(1, count)];
            let before = std::mem::replace(joined, now.map(|it| it as u32)).map(|it| it as usize);
            for (from, via) in [(before[0]..now[0], 0..now[1]), (0..before[0], before[1]..now[1])] {
                if !from.is_empty() && !via.is_empty() {
                    self.cross(node, edge, [from, via], meter)?;
                }
            }
        }
        Ok(meter.spend(1 + incoming.of(node).len() as u64 / 4, || self.bytes + self.planting.bytes())?)
    }

    /// Joins some values of an edge's first part with some of its result, or with all of its alternatives.
    fn cross(
        &mut self,
        node: u32,
        edge: &Edge,
        [from, via]: [Range<usize>; 2],
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let rule = self.skeleton.rules.get(edge.rule);
        match (edge.via, edge.via.choice()) {
            (_, Err(result)) => {
                let Instances { values, nodes, .. } = &self.instances[result as usize];
                let arity = self.skeleton.arities[result as usize];
                let values: SmallVec<[_; 8]> = values[via.start * arity..via.end * arity].into();
                let vias: SmallVec<[_; 8]> =
                    nodes[via].iter().map(|&it| (forest::Via::result(it), self.ways[it as usize])).collect();
                let tuples = Tuples { values: &values, arity, count: vias.len() };
                self.pair(node, edge, from, tuples, |_, at| vias[at], meter)
            }
            (Via::Range(range), _) if rule.values().any(|value| value.on(Side::Via).next().is_some()) => {
                let demands = self.demands.of(node).unwrap_or_default();
                let Some(usable) = self.demands.usable(edge, rule, demands) else { return Ok(()) };
                for low in (usable.low..=usable.high).step_by(CHUNK as usize) {
                    let values: Vec<_> = (low..=usable.high.min(low + CHUNK - 1)).collect();
                    let via = |planting: &mut Planting, at: usize| {
                        let offset = values[at] - range.low;
                        (
                            planting.choice(Choice {
                                position: offset as u64,
                                count: 1,
                                first: Some(offset),
                            }),
                            1.0,
                        )
                    };
                    let tuples = Tuples { values: &values, arity: 1, count: values.len() };
                    self.pair(node, edge, from.clone(), tuples, via, meter)?;
                }
                Ok(())
            }
            (_, Ok(choice)) => {
                let via = (self.planting.choice(choice), choice.count as f32);
                self.pair(node, edge, from, Tuples { values: &[], arity: 0, count: 1 }, |_, _| via, meter)
            }
        }
    }

    /// Adds the forest's edges for the pairs that pass a rule. `via` gives what each of the `tuples` stands for, and its ways.
    fn pair(
        &mut self,
        node: u32,
        edge: &Edge,
        from: Range<usize>,
        tuples: Tuples<'_>,
        via: impl Fn(&mut Planting, usize) -> (forest::Via, f32),
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let (rule, arity) = (self.skeleton.rules.get(edge.rule), self.skeleton.arities[edge.from as usize]);
        let values = &self.instances[edge.from as usize].values[from.start * arity..from.end * arity];
        let demands = self.demands.of(node).unwrap_or_default();
        self.join.prepare(rule, demands, [Tuples { values, arity, count: from.len() }, tuples])?;
        meter.work += 2 * tuples.count as u64;
        for (entry, at) in from.enumerate() {
            let first = self.instances[edge.from as usize].nodes[at];
            let (end, first_ways, mut added) =
                (&mut self.instances[node as usize], self.ways[first as usize], 0);
            let looked_at = self.join.run(rule, entry, |second, outputs| {
                let to = end.node(outputs, &self.hasher, || {
                    self.ways.push(0.0);
                    self.bytes += OVERHEAD + bytes_of(outputs);
                    self.planting.node(false)
                });
                let (via, ways) = via(&mut self.planting, second);
                added += 2 + self.planting.edge(first, via, to);
                self.ways[to as usize] += first_ways * ways;
                self.saved += f64::from(first_ways * ways);
            })?;
            if meter.outlook == Outlook::Doubtful && self.saved > 2.0 * (meter.work - self.begun) as f64 {
                meter.outlook = Outlook::Sure;
            }
            let each = if rule.operations.is_empty() { 1 } else { 4 * (1 + rule.operations.len() as u64) };
            meter.spend(4 + added + each * looked_at as u64 / 3, || self.bytes + self.planting.bytes())?;
        }
        Ok(())
    }
}
