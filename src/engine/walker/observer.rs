//! Watching a search: what it tries, and how often that fails.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Walker;
use crate::engine::diagnose::{Alternative, Failure};
use crate::engine::heap::Spot;
use crate::engine::index::Candidates;
use crate::engine::machine::Attempt;
use crate::engine::program::Program;
use crate::grammar::TypeId;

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
    pub(in crate::engine) deepest_failure: Option<u64>,
}

/// Shared by all the walkers of a search.
#[derive(Clone, Default)]
pub(crate) struct Observer(Arc<Mutex<Observations>>);

impl Observer {
    pub fn lock(&self) -> MutexGuard<'_, Observations> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(in crate::engine) fn count(&self, ty: TypeId, failed_after: Option<u64>) {
        let mut observations = self.lock();
        let length = observations.work.len().max(ty.index() + 1);
        observations.work.resize(length, [0; 2]);
        observations.work[ty.index()][0] += 1;
        observations.work[ty.index()][1] += u64::from(failed_after.is_some());
        observations.deepest_failure = observations.deepest_failure.max(failed_after);
    }
}

impl Walker {
    /// Runs `take`, which gives the subject an alternative, and tells the observer if there is one.
    #[inline(never)]
    pub(super) fn observed(
        &mut self,
        program: &Program,
        alternative: Alternative,
        take: impl FnOnce(&mut Self) -> Attempt,
    ) -> Attempt {
        let Some(observer) = self.steering.observer.take() else { return take(self) };
        if let Some(trace) = &mut observer.lock().trace {
            let (node, is_retry, is_choice) =
                (self.heap().load(self.subject), self.steering.is_retry, self.steering.is_choice);
            let failure = self.diagnose(program, node, alternative);
            let depth = self.path().len() - usize::from(is_choice);
            trace(program, Trial { walker: self, node, alternative, is_retry, is_choice, depth, failure });
        }
        let attempt = take(self);
        let ty = match alternative {
            Alternative::Integer(_) => program.model.types.known.integer,
            Alternative::Leaf(leaf) => leaf,
        };
        observer.count(ty, attempt.is_err().then_some(self.progress.depth));
        self.steering.observer = Some(observer);
        attempt
    }

    /// The candidates to choose among. Where the index has left none, the observer is told.
    #[inline(always)]
    pub(super) fn observed_candidates(
        &mut self,
        program: &Program,
        ty: TypeId,
        candidates: Candidates,
    ) -> Candidates {
        match self.steering.observer.as_ref().filter(|_| candidates.start == candidates.end) {
            // A trace shows why each leaf fails, which the index does not know.
            Some(observer) if observer.lock().trace.is_some() => return self.index.all(program, ty),
            Some(observer) => observer.count(ty, Some(self.progress.depth)),
            None => {}
        }
        candidates
    }
}
