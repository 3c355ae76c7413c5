//! Bounds on the counters of each node: those that its derivations keep to, and those that an answer can use.
//!
//! The second are what makes a recursion finite when a sum is bounded only at the root.

use super::interval::Interval;
use super::rule::{Rule, Rules, Side, Sides};
use super::{Edge, Skeleton, Via};
use crate::engine::meter::{Interrupted, Meter, bytes_of};

/// After so many passes over a skeleton with cycles, a bound that still moves jumps to the next landmark.
const EXACT_PASSES: usize = 4;
/// The units of work of looking at one rule.
const EFFORT: u64 = 12;

/// An interval for each counter of each node, or nothing for a node that can have no values.
pub(super) struct Bounds {
    starts: Vec<usize>,
    intervals: Vec<Interval>,
    is_possible: Vec<bool>,
    /// Ascending, with both ends of the integers.
    landmarks: [i64; 7],
}

impl Bounds {
    fn new(skeleton: &Skeleton) -> Self {
        let mut starts = vec![0];
        skeleton.arities.iter().for_each(|arity| starts.push(starts[starts.len() - 1] + arity));
        let tests = skeleton.rules.all().iter().flat_map(|rule| &rule.tests);
        let tested = tests.flat_map(|(value, within)| {
            let within = within.plus(Interval::only(-value.constant));
            [within.low, within.high]
        });
        let furthest = tested.map(i64::abs).filter(|&end| end < Interval::ALL.high).fold(1, i64::max);
        Self {
            intervals: vec![Interval::ALL; starts[starts.len() - 1]],
            is_possible: vec![false; skeleton.arities.len()],
            starts,
            landmarks: [Interval::ALL.low, -furthest, -1, 0, 1, furthest, Interval::ALL.high],
        }
    }

    pub fn of(&self, node: u32) -> Option<&[Interval]> {
        let node = node as usize;
        self.is_possible[node].then(|| &self.intervals[self.starts[node]..self.starts[node + 1]])
    }

    /// Widens a node's bounds to include others, and says whether that has changed them.
    fn include(&mut self, node: u32, more: &[Interval], pass: usize) -> bool {
        let node = node as usize;
        let own = &mut self.intervals[self.starts[node]..self.starts[node + 1]];
        if !std::mem::replace(&mut self.is_possible[node], true) {
            own.copy_from_slice(more);
            return true;
        }
        let mut has_changed = false;
        for (own, more) in own.iter_mut().zip(more).filter(|(own, more)| !more.is_within(**own)) {
            let mut wider = own.hull(*more);
            if pass >= EXACT_PASSES && wider.low < own.low {
                wider.low = self.landmarks[self.landmarks.partition_point(|&it| it <= wider.low) - 1];
            }
            if pass >= EXACT_PASSES && wider.high > own.high {
                wider.high = self.landmarks[self.landmarks.partition_point(|&it| it < wider.high)];
            }
            (*own, has_changed) = (wider, true);
        }
        has_changed
    }

    /// The bounds of all variables of an edge's rule, if both of its parts can have values.
    fn vars(&self, edge: &Edge, rule: &Rule) -> Option<Sides<Interval>> {
        let via = match &edge.via {
            Via::Result(node) => self.of(*node)?,
            Via::Alternative { .. } => &[],
            Via::Range(range) => std::slice::from_ref(range),
        };
        let mut vars = [self.of(edge.from)?.into(), via.into(), Default::default()];
        rule.bound_operations(&mut vars);
        Some(vars)
    }

    /// The values of a range that an edge can be taken by, if its end is to keep to bounds.
    pub fn usable(&self, edge: &Edge, rule: &Rule, end: &[Interval]) -> Option<Interval> {
        let mut vars = self.vars(edge, rule)?;
        rule.confine(&mut vars, end)?;
        Some(vars[Side::Via as usize][0])
    }

    pub fn bytes(&self) -> u64 {
        bytes_of(&self.starts) + bytes_of(&self.intervals)
    }
}

impl Skeleton {
    /// What the derivations of each node keep to. It is a least fixed point, from the starts upwards.
    pub(super) fn bounds(&self, applies_tests: bool, meter: &mut Meter<'_>) -> Result<Bounds, Interrupted> {
        let mut bounds = Bounds::new(self);
        for pass in 0.. {
            let mut has_changed = false;
            for &node in &self.order.nodes {
                let edges = self.incoming.of(node);
                has_changed |= edges.is_empty() && bounds.include(node, &[], pass);
                for edge in edges {
                    let rule = self.rules.get(edge.rule);
                    if let Some(outputs) =
                        bounds.vars(edge, rule).and_then(|it| outputs(rule, it, applies_tests))
                    {
                        has_changed |= bounds.include(node, &outputs, pass);
                    }
                }
                meter.spend(EFFORT * edges.len() as u64, || self.bytes() + bounds.bytes())?;
            }
            if !has_changed || !self.order.is_cyclic() {
                break;
            }
        }
        Ok(bounds)
    }

    /// What an answer can use of each node. It too is a least fixed point, from the roots downwards.
    pub(super) fn demands(&self, meter: &mut Meter<'_>) -> Result<Bounds, Interrupted> {
        let (bounds, mut demands) = (self.bounds(true, meter)?, Bounds::new(self));
        for &(root, _) in &self.roots {
            bounds.of(root).map(|all| demands.include(root, all, 0));
        }
        for pass in 0.. {
            let mut has_changed = false;
            for &node in self.order.nodes.iter().rev() {
                for edge in self.incoming.of(node) {
                    let rule = self.rules.get(edge.rule);
                    let Some((mut vars, wanted)) = bounds.vars(edge, rule).zip(demands.of(node)) else {
                        continue;
                    };
                    if rule.confine(&mut vars, wanted).is_some() {
                        for (part, used) in edge.parts().zip(&vars) {
                            has_changed |= demands.include(part, used, pass);
                        }
                    }
                }
                meter.spend(EFFORT * self.incoming.of(node).len() as u64, || {
                    self.bytes() + 2 * bounds.bytes()
                })?;
            }
            if !has_changed || !self.order.is_cyclic() {
                break;
            }
        }
        Ok(demands)
    }

    /// Takes the tests out of the rules that every derivation passes.
    pub(super) fn drop_needless_tests(&mut self, meter: &mut Meter<'_>) -> Result<(), Interrupted> {
        let (bounds, mut rules) = (self.bounds(true, meter)?, Rules::new());
        for &node in &self.order.nodes {
            for edge in self.incoming.of_mut(node) {
                let mut rule = self.rules.get(edge.rule).clone();
                if let Some(vars) = bounds.vars(edge, &rule) {
                    rule.tests.retain(|(value, within)| !value.bounds(&vars).is_within(*within));
                }
                edge.rule = rules.add(&rule);
            }
            meter.spend(2 * EFFORT * self.incoming.of(node).len() as u64, || self.bytes() + rules.bytes())?;
        }
        self.rules = rules;
        Ok(())
    }
}

/// The bounds of a rule's outputs, unless its tests always fail.
fn outputs(
    rule: &Rule,
    mut vars: Sides<Interval>,
    applies_tests: bool,
) -> Option<smallvec::SmallVec<[Interval; 4]>> {
    let tests = if applies_tests { &rule.tests[..] } else { &[] };
    if applies_tests {
        rule.confine(&mut vars, &[])?;
    }
    let bounded = |output| {
        let mut own_tests = tests.iter().filter(|(value, _)| value == output);
        own_tests.try_fold(super::Linear::bounds(output, &vars), |bounds, (_, within)| bounds.meet(*within))
    };
    rule.outputs.iter().map(bounded).collect()
}
