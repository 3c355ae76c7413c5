//! Finds where a search without an answer gets stuck.

use super::explorer::{Event, Explorer, Setup};
use crate::engine::cell::Tag;
use crate::engine::code::Style;
use crate::engine::diagnose::{Alternative, Failure};
use crate::engine::heap::Spot;
use crate::engine::machine::Machine;
use crate::engine::program::Program;
use crate::engine::walker::{Observer, Policy, Walker};
use crate::grammar::TypeId;

/// The search for the furthest point gives up after so many tries for each move that it may make, or with this much memory.
const TRIES_PER_MOVE: u64 = 10;
const MAX_BYTES: u64 = 256 << 20;
/// A dead end is explained by this many alternatives at most, and so many dead ends are.
const MAX_ALTERNATIVES: usize = 2000;
const MAX_DEAD_ENDS: usize = 8;

/// A node at which every alternative fails.
pub(crate) struct DeadEnd<'a> {
    pub walker: &'a Walker,
    pub node: Spot,
    pub ty: TypeId,
    pub steps: u64,
    pub failures: Vec<(Alternative, Failure)>,
    /// The whole search was looked through, so none got further.
    pub is_furthest: bool,
}

/// Why the query's own expressions and tags fail, if they do.
pub(crate) fn query_failure(program: &Program) -> Option<Failure> {
    Machine::diagnose_query(program)
}

/// Reports the furthest point of a search without the reasoner, and the equally far ones right after it.
/// Returns whether that search has come to its end by itself, within `max_moves`.
pub(crate) fn dead_ends(
    program: &Program,
    max_steps: u64,
    max_moves: u64,
    mut report: impl FnMut(DeadEnd<'_>),
) -> bool {
    let observer = Observer::default();
    let start = |observer: Option<Observer>| {
        let mut explorer = Explorer::new(program, Style::Watched, &Setup { observer, ..Setup::default() });
        explorer.restart(Policy::InOrder, max_steps);
        explorer
    };
    // Whether the search can go on.
    let advance = |explorer: &mut Explorer, until: u64| match explorer.run(program, until) {
        Event::Cut(_) => {
            explorer.reject();
            Some(())
        }
        Event::Answer | Event::Paused => (explorer.work() < TRIES_PER_MOVE * max_moves).then_some(()),
        Event::Exhausted | Event::Fault | Event::Stalled => None,
    };
    let mut explorer = start(Some(observer.clone()));
    let mut has_ended = false;
    while !has_ended && explorer.moves() < max_moves && explorer.bytes() < MAX_BYTES {
        has_ended = advance(&mut explorer, max_moves).is_none();
    }
    let is_furthest =
        has_ended && explorer.work() < TRIES_PER_MOVE * max_moves && explorer.walker.machine.fault.is_none();
    let Some(depth) = observer.lock().deepest_failure else { return is_furthest };

    let (mut explorer, mut reported, mut last) = (start(None), 0, None);
    while reported < MAX_DEAD_ENDS && explorer.moves() <= max_moves {
        if explorer.depth() == depth
            && last.replace(explorer.moves()) != Some(explorer.moves())
            && let Some((node, ty)) = explorer.peek(program)
        {
            let alternatives: Vec<_> = if node.cell.is(Tag::Watched) {
                (0..=explorer.walker.heap().last_offset(node.cell))
                    .take(MAX_ALTERNATIVES)
                    .map(Alternative::Integer)
                    .collect()
            } else {
                program
                    .model
                    .types
                    .leaves(ty)
                    .into_iter()
                    .take(MAX_ALTERNATIVES)
                    .map(Alternative::Leaf)
                    .collect()
            };
            let failures = alternatives.into_iter().map(|alternative| {
                Some((alternative, explorer.walker.diagnose(program, node, alternative)?))
            });
            if let Some(failures) = failures.collect() {
                report(DeadEnd {
                    walker: &explorer.walker,
                    node,
                    ty,
                    steps: explorer.steps(),
                    failures,
                    is_furthest,
                });
                reported += 1;
            }
        } else if reported > 0 && explorer.depth() < depth {
            break;
        }
        let next = explorer.moves() + 1;
        if advance(&mut explorer, next).is_none() {
            break;
        }
    }
    is_furthest
}
