//! Depth-first order with bounds on the steps, remembered states or distinct answers.

use super::explorer::{Event, Explorer, Policy};
use super::fingerprint::{Seen, of_answer};
use super::{Outcome, Plan};
use crate::engine::program::Program;

pub(crate) struct Bounded {
    pub explorer: Explorer,
    min_steps: u64,
    seen: Seen,
    pub was_cut: bool,
}

impl Bounded {
    pub fn new(mut explorer: Explorer, plan: Plan) -> Self {
        explorer.restart(Policy::InOrder, plan.max_steps);
        Self { explorer, min_steps: plan.min_steps, seen: Seen::default(), was_cut: false }
    }

    pub fn bytes(&self) -> u64 {
        self.explorer.bytes() + self.seen.bytes()
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        loop {
            match self.explorer.run(program, u64::MAX) {
                Event::Answer if self.explorer.steps() < self.min_steps => {}
                Event::Answer if self.seen.is_new(of_answer(program, &self.explorer.walker)) => {
                    return Outcome::Answer;
                }
                Event::Answer => {}
                Event::Cut(_) => {
                    self.was_cut = true;
                    self.explorer.reject();
                }
                Event::Exhausted => return Outcome::Exhausted,
                Event::Paused => return Outcome::Paused,
                Event::Fault => return Outcome::Fault,
            }
        }
    }
}
