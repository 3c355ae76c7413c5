//! From a skeleton to a forest.
//!
//! A *skeleton* is a forest whose nodes still have *counters*: integers that flow upwards, such as an area or a number
//! of steps. Each edge has a rule that tests the counters of its parts and works out those of its end. *Expanding* it
//! makes one node for each set of values. That is plain arithmetic, far from any heap.
//!
//! Three things keep the values few. Tests that cannot fail are dropped (`bounds`), a node keeps only the sums that
//! a later test needs (`projection`), and values that no answer could use are left out (`bounds` again).

mod bounds;
mod dominance;
mod expansion;
mod instances;
mod interval;
mod join;
mod projection;
mod rule;

pub(super) use self::expansion::{Expanded, Root};
pub(super) use self::interval::Interval;
pub(super) use self::rule::{Linear, Operator, Overflow, Rule, Rules, Side};
use super::halt::Halt;
use crate::engine::adjacency::{Adjacency, Postorder};
use crate::engine::forest::Choice;
use crate::engine::meter::{Meter, bytes_of};

/// What is to be read off a forest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Want {
    Counts,
    /// Derivations by their ranks too, which takes the edges.
    Ranks,
    /// Only the best of the tallied values. The others may be missing, and the counts mean nothing.
    Best {
        is_maximum: bool,
    },
}

/// What an edge of a skeleton is taken by.
#[derive(Clone, Copy, Debug)]
pub(super) enum Via {
    Result(u32),
    /// One alternative, at a position and with an entry for the path as in a [`Choice`].
    Alternative {
        position: u32,
        entry: Option<i64>,
    },
    /// Any integer of a finite range, which is the edge's one counter on this side.
    Range(Interval),
}

impl Via {
    pub fn result(self) -> Option<u32> {
        if let Self::Result(node) = self { Some(node) } else { None }
    }

    /// The choice of all its alternatives, unless it is a result.
    fn choice(self) -> Result<Choice, u32> {
        match self {
            Self::Result(node) => Err(node),
            Self::Alternative { position, entry } => {
                Ok(Choice { position: position.into(), count: 1, first: entry })
            }
            Self::Range(range) => {
                Ok(Choice { position: 0, count: range.high.abs_diff(range.low) + 1, first: Some(0) })
            }
        }
    }

    /// The number of derivations, given that of each node.
    pub fn ways(self, ways: &[f64]) -> f64 {
        self.choice().map_or_else(|result| ways[result as usize], |choice| choice.count as f64)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: u32,
    pub via: Via,
    pub rule: u32,
}

impl Edge {
    /// The nodes that it depends on.
    pub fn parts(&self) -> impl Iterator<Item = u32> + Clone + use<> {
        [Some(self.from), self.via.result()].into_iter().flatten()
    }

    /// The same, each with its side of the rule.
    pub fn sides(&self) -> impl Iterator<Item = (u32, Side)> + use<> {
        self.parts().zip([Side::From, Side::Via])
    }
}

pub(super) struct Skeleton {
    /// By node: the edges into it, of which only a start has none, and how many counters it has.
    incoming: Adjacency<Edge>,
    arities: Vec<usize>,
    rules: Rules,
    /// The query's results, each with the counter that is to be tallied, if any.
    roots: Vec<(u32, Option<usize>)>,
    order: Postorder,
}

impl Skeleton {
    pub fn new(
        edges: &[(u32, Edge)],
        arities: Vec<usize>,
        rules: Rules,
        roots: Vec<(u32, Option<usize>)>,
    ) -> Self {
        let incoming = Adjacency::new(arities.len(), edges.iter().copied());
        let parts = |node| incoming.of(node).iter().flat_map(Edge::parts);
        let order = Postorder::new(arities.len(), roots.iter().map(|root| root.0), parts);
        Self { incoming, arities, rules, roots, order }
    }

    fn bytes(&self) -> u64 {
        self.incoming.bytes() + bytes_of(&self.arities) + self.rules.bytes() + bytes_of(&self.order.nodes)
    }

    /// A node on a cycle that a root depends on, if there is one.
    pub fn cycle(&self) -> Option<u32> {
        self.order.cycle
    }

    /// Whether some root has a counter that is to be tallied.
    fn is_tallied(&self) -> bool {
        self.roots.iter().any(|root| root.1.is_some())
    }

    /// Whether some edge that a root depends on has a test.
    fn has_tests(&self) -> bool {
        let mut edges = self.order.nodes.iter().flat_map(|&node| self.incoming.of(node));
        let has_test = |rule: &Rule| !rule.tests.is_empty();
        self.rules.all().iter().any(has_test) && edges.any(|edge| has_test(self.rules.get(edge.rule)))
    }

    /// The most that the first counter of a root can be, if no test is applied.
    pub fn greatest(&self, meter: &mut Meter<'_>) -> Result<i64, Halt> {
        let bounds = self.bounds(false, meter)?;
        Ok(self.roots.iter().filter_map(|root| Some(bounds.of(root.0)?.first()?.high)).max().unwrap_or(0))
    }

    /// The forest, unless the query has no end of answers.
    pub fn expand(mut self, want: Want, meter: &mut Meter<'_>) -> Result<Option<Expanded>, Halt> {
        if self.has_tests() {
            self.drop_needless_tests(meter)?;
        }
        if self.order.is_cyclic() && !self.has_tests() {
            return Ok(None);
        }
        // A tally of an endless gallery would go on finding values, so the count has to come first.
        if self.order.is_cyclic() && self.is_tallied() {
            let held = meter.held;
            meter.held += self.bytes();
            let counted = self.projected(false, meter)?.planted(Want::Counts, meter)?;
            meter.held = held;
            if counted.is_none() {
                return Ok(None);
            }
        }
        if self.has_tests() || self.is_tallied() {
            self = self.projected(true, meter)?;
        }
        self.planted(want, meter)
    }
}
