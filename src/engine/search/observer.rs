//! Watching a search: what it tries, and where it gets stuck.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::explorer::{Event, Explorer, Policy};
use crate::engine::cell::Tag;
use crate::engine::diagnose::{Alternative, Failure};
use crate::engine::heap::Spot;
use crate::engine::program::Program;
use crate::engine::unify::Machine;
use crate::engine::walk::Walker;
use crate::grammar::TypeId;

/// The search for the furthest point gives up after this many moves, or with this much memory.
const MAX_MOVES: u64 = 1_000_000;
const MAX_BYTES: u64 = 256 << 20;
/// A dead end is explained by this many alternatives at most, and so many dead ends are.
const MAX_ALTERNATIVES: usize = 2000;
const MAX_DEAD_ENDS: usize = 8;

/// An alternative that the search is about to take.
pub(crate) struct Trial<'a> {
    pub walker: &'a Walker,
    pub node: Spot,
    pub alternative: Alternative,
    /// The search has come back to this node.
    pub is_retry: bool,
    /// The node's type or range left a choice.
    pub is_choice: bool,
    /// The choices made before this one. A search that starts again is back at 0.
    pub depth: usize,
    pub failure: Option<Failure>,
}

pub(crate) type Trace = Box<dyn FnMut(&Program, Trial<'_>) + Send>;

#[derive(Default)]
pub(crate) struct Observations {
    /// By type: how often it was tried, and how often that failed. Ranges count as `integer`.
    pub work: Vec<[u64; 2]>,
    pub trace: Option<Trace>,
    /// The most moves that any failure came after.
    pub(super) deepest_failure: Option<u64>,
}

/// Shared by all the explorers of a search.
#[derive(Clone, Default)]
pub(crate) struct Observer(Arc<Mutex<Observations>>);

impl Observer {
    pub fn lock(&self) -> MutexGuard<'_, Observations> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn count(&self, ty: TypeId, failed_after: Option<u64>) {
        let mut observations = self.lock();
        let length = observations.work.len().max(ty.index() + 1);
        observations.work.resize(length, [0; 2]);
        observations.work[ty.index()][0] += 1;
        observations.work[ty.index()][1] += u64::from(failed_after.is_some());
        observations.deepest_failure = observations.deepest_failure.max(failed_after);
    }
}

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

/// Reports the furthest point of a search, and the equally far ones right after it.
pub(crate) fn dead_ends(program: &Program, max_steps: u64, mut report: impl FnMut(DeadEnd<'_>)) {
    let observer = Observer::default();
    let start = |observer: Option<Observer>| {
        let mut explorer = Explorer::new(program, observer);
        explorer.restart(Policy::InOrder, max_steps);
        explorer
    };
    // Whether the search can go on.
    let advance = |explorer: &mut Explorer, until: u64| match explorer.run(program, until) {
        Event::Cut(_) => {
            explorer.reject();
            Some(())
        }
        Event::Answer | Event::Paused => Some(()),
        Event::Exhausted | Event::Fault => None,
    };
    let mut explorer = start(Some(observer.clone()));
    let mut is_furthest = false;
    while !is_furthest && explorer.moves < MAX_MOVES && explorer.bytes() < MAX_BYTES {
        is_furthest = advance(&mut explorer, MAX_MOVES).is_none();
    }
    let Some(depth) = observer.lock().deepest_failure else { return };

    let (mut explorer, mut reported, mut last) = (start(None), 0, None);
    while reported < MAX_DEAD_ENDS && explorer.moves <= MAX_MOVES {
        if explorer.depth() == depth
            && last.replace(explorer.moves) != Some(explorer.moves)
            && let Some((node, ty)) = explorer.peek(program)
        {
            let alternatives: Vec<_> = if node.cell.is(Tag::Watched) {
                (0..=explorer.walker.last_offset(node))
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
            return;
        }
        let next = explorer.moves + 1;
        if advance(&mut explorer, next).is_none() {
            return;
        }
    }
}
