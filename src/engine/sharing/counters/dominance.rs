//! Where only the best value of the tallied counter is wanted, a node need keep only the best value of a counter that does nothing but add to it.
//!
//! A knapsack then has one value for each weight, where a tally has hundreds. The numbers of derivations are lost.

use super::Skeleton;
use super::rule::{Linear, Side};

/// What later edges do with a counter.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Nothing,
    /// The result can only get better as the counter grows, or else as it falls.
    Better {
        is_greater: bool,
    },
    Exact,
}

/// One of a node's counters, and whether its greatest value is the best or its least.
pub(super) type Aim = (usize, bool);

impl Skeleton {
    /// By node: a counter of which only the best value matters, if there is one. The skeleton must have no cycle.
    pub(super) fn aims(&self, is_maximum: bool) -> Vec<Option<Aim>> {
        let mut uses: Vec<_> = self.arities.iter().map(|&arity| vec![Use::Nothing; arity]).collect();
        for (root, counter) in self.roots.iter().filter_map(|&(root, counter)| Some((root, counter?))) {
            uses[root as usize][counter] = Use::Better { is_greater: is_maximum };
        }
        for &node in self.order.nodes.iter().rev() {
            let own = uses[node as usize].clone();
            for edge in self.incoming.of(node) {
                let rule = self.rules.get(edge.rule);
                let exact = rule.values().skip(rule.outputs.len()).map(|it| (it, Use::Exact));
                for (value, usage) in exact.chain(rule.outputs.iter().zip(own.iter().copied())) {
                    for (part, side) in edge.sides() {
                        pass_on(value, side, usage, &mut uses[part as usize]);
                    }
                }
            }
        }
        let aim = |(at, usage): (usize, &Use)| {
            if let Use::Better { is_greater } = *usage { Some((at, is_greater)) } else { None }
        };
        uses.iter().map(|uses| uses.iter().enumerate().find_map(aim)).collect()
    }
}

/// Adds the use of a value to the uses of one side's counters in it.
fn pass_on(value: &Linear, side: Side, usage: Use, uses: &mut [Use]) {
    for (at, factor) in value.on(side) {
        let usage = match usage {
            Use::Better { is_greater } => Use::Better { is_greater: is_greater == (factor > 0) },
            _ => Use::Exact,
        };
        uses[at] = if [Use::Nothing, usage].contains(&uses[at]) { usage } else { Use::Exact };
    }
}
