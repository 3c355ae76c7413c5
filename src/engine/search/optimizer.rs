//! Finds the best value of an objective.
//!
//! The reasoner does it by branch and bound. Beside it, with a share of the time, a plain search goes
//! through the answers in order, in case those are hard to come by in the reasoner's. Where steps are bounded
//! or states remembered, only a search in order can tell the answers, and it looks at all of them.

use super::explorer::{Reasoning, Setup};
use super::race::Race;
use super::{Outcome, Plan};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::engine::reasoner::{Finding, Objective, Reasoner};
use crate::engine::walker::Walker;
use crate::number::Number;

/// The plain search gets one part in so many of the reasoner's work.
const SHARE: u64 = 8;

/// The best answer so far.
pub(crate) struct Best {
    pub value: Number,
    pub heap: Heap,
    pub root: Spot,
}

pub(crate) struct Optimizer {
    objective: Objective,
    memory: u64,
    /// At least one of the two is left.
    listing: Option<Race>,
    reasoner: Option<Box<Reasoner>>,
    is_listing: bool,
    pub best: Option<Best>,
    /// The search has ended because no value is the best.
    pub is_unbounded: bool,
}

impl Optimizer {
    pub fn new(program: &Program, plan: Plan, setup: &Setup, objective: Objective) -> Self {
        let mut reasoner = plan.is_free(program).then(|| setup.reasoner(program));
        reasoner.iter_mut().for_each(|reasoner| reasoner.pursue(objective.clone()));
        let reasoning = if reasoner.is_some() { Reasoning::Never } else { setup.reasoning };
        let listing =
            Race::new(program, plan.exhaustive(program), &Setup { reasoning, ..setup.clone() }, false);
        let (listing, memory) = (Some(listing), setup.memory);
        Self { objective, memory, listing, reasoner, is_listing: false, best: None, is_unbounded: false }
    }

    /// Goes on until the next pause. It is exhausted when no answer is better than the best.
    pub fn run(&mut self, program: &Program) -> Outcome {
        let listing = self.listing.as_mut();
        let listing =
            listing.filter(|it| self.reasoner.as_ref().is_none_or(|own| it.work() < own.work() / SHARE));
        self.is_listing = listing.is_some();
        let finding = match (listing.map(|listing| listing.run(program, false).0), &mut self.reasoner) {
            (Some(Outcome::Answer), _) => Finding::Answer,
            (Some(Outcome::Exhausted), _) => Finding::Exhausted,
            (Some(Outcome::Fault), _) => Finding::Fault,
            (Some(Outcome::Paused), _) | (None, None) => Finding::Paused,
            (None, Some(reasoner)) => reasoner.solve(program),
        };
        let is_spent = finding == Finding::Fault && self.is_listing && self.walker().is_waiting();
        if self.reasoner.is_some()
            && (is_spent || (finding == Finding::Paused && self.bytes() > self.memory / 2))
        {
            (self.listing, self.is_listing) = (None, false);
            return Outcome::Paused;
        }
        match finding {
            Finding::Answer => self.consider(program),
            Finding::Exhausted => Outcome::Exhausted,
            Finding::Paused => Outcome::Paused,
            Finding::Fault => Outcome::Fault,
            Finding::Stuck if self.listing.is_some() && self.best.is_none() => {
                self.reasoner = None;
                Outcome::Paused
            }
            Finding::Stuck => {
                self.is_unbounded = true;
                Outcome::Exhausted
            }
        }
    }

    fn consider(&mut self, program: &Program) -> Outcome {
        let (heap, root) = (self.walker().heap(), self.walker().root());
        let spot = self.objective.spot(program, heap, root);
        let Some(value) = spot.and_then(|spot| self.objective.best_of(heap, spot.cell)) else {
            self.is_unbounded = true;
            return Outcome::Exhausted;
        };
        if self.best.as_ref().is_none_or(|best| self.objective.is_better(&value, &best.value)) {
            self.best = Some(Best { value: value.clone(), heap: heap.clone(), root });
            self.reasoner.iter_mut().for_each(|reasoner| reasoner.improve_on(value.clone()));
        }
        Outcome::Paused
    }

    pub fn walker(&self) -> &Walker {
        match (&self.listing, &self.reasoner) {
            (_, Some(reasoner)) if !self.is_listing => &reasoner.walker,
            (listing, _) => listing.as_ref().expect("one of the two is left").walker(),
        }
    }

    pub fn reasoner(&self) -> Option<&Reasoner> {
        self.reasoner.as_deref()
    }

    pub fn tried(&self) -> u64 {
        self.listing.as_ref().map_or(0, Race::tried)
            + self.reasoner.as_ref().map_or(0, |reasoner| reasoner.tried)
    }

    pub fn work(&self) -> u64 {
        self.listing.as_ref().map_or(0, Race::work) + self.reasoner().map_or(0, Reasoner::work)
    }

    pub fn bytes(&self) -> u64 {
        let kept = self.best.as_ref().map_or(0, |best| best.heap.bytes());
        self.listing.as_ref().map_or(0, Race::bytes) + self.reasoner().map_or(0, Reasoner::bytes) + kept
    }

    pub fn was_cut(&self) -> bool {
        self.listing.as_ref().is_some_and(Race::was_cut)
    }
}
