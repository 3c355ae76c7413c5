//! Answers in depth order: one run, which takes alternatives in the order of their definitions.

use super::explorer::{Event, Explorer};
use super::seen::Seen;
use super::{Outcome, Plan};
use crate::engine::program::Program;

pub(crate) struct DepthFirst {
    pub explorer: Explorer,
    min_steps: u64,
    seen: Seen,
    /// The bound on steps has cut off a derivation.
    pub was_cut: bool,
}

impl DepthFirst {
    pub fn new(mut explorer: Explorer, plan: Plan) -> Self {
        explorer.walker.max_steps = plan.max_steps;
        Self { explorer, min_steps: plan.min_steps, seen: Seen::default(), was_cut: false }
    }

    pub fn bytes(&self) -> u64 {
        self.explorer.bytes() + self.seen.bytes()
    }

    /// Goes on as `run` does, but only counts the answers that need no further look, and returns their number too.
    pub fn tally(&mut self, program: &Program) -> (Outcome, u64) {
        self.explorer.walker.is_tallying = self.min_steps == 0 && program.model.directives.distinct.is_none();
        let outcome = self.run(program);
        self.explorer.walker.is_tallying = false;
        (outcome, std::mem::take(&mut self.explorer.walker.tally))
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        loop {
            match self.explorer.run(program, u64::MAX) {
                Event::Answer if self.explorer.steps() < self.min_steps => {}
                Event::Answer if self.seen.is_new(self.explorer.distinct(program)) => return Outcome::Answer,
                Event::Answer => {}
                Event::Cut(_) => {
                    self.was_cut = true;
                    self.explorer.reject();
                }
                Event::Exhausted => return Outcome::Exhausted,
                Event::Paused | Event::Stalled => return Outcome::Paused,
                Event::Fault => return Outcome::Fault,
            }
        }
    }
}
