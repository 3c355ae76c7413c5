//! A search that goes only one step beyond where it stands, and leaves the choice to its caller.

use super::Outcome;
use super::explorer::{Event, Explorer, Policy};
use crate::engine::program::Program;
use crate::grammar::TypeId;

/// What is being looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// The point before the first step or choice. It is taken, and nothing is reported.
    Start,
    /// Each way to take one more step.
    Step,
    /// Each way to finish without another step.
    End,
}

pub(crate) struct ByHand {
    pub explorer: Explorer,
    aim: Aim,
    /// The explorer stands at what was reported last.
    has_reported: bool,
}

impl ByHand {
    pub fn new(program: &Program) -> Self {
        let mut search =
            Self { explorer: Explorer::new(program, None), aim: Aim::Start, has_reported: false };
        search.rewind(Aim::Start);
        search
    }

    /// Goes back to where the derivation stands.
    pub fn rewind(&mut self, aim: Aim) {
        self.explorer.restart(Policy::InOrder, u64::MAX);
        (self.aim, self.has_reported) = (aim, false);
    }

    /// Makes what was reported last the point where the derivation stands.
    pub fn commit(&mut self) {
        self.explorer.commit();
        self.rewind(self.aim);
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        if std::mem::take(&mut self.has_reported) {
            self.explorer.reject();
        }
        loop {
            let is_between_steps =
                self.explorer.peek(program).is_some_and(|(_, ty)| lies_between_steps(program, ty));
            match (self.aim, self.explorer.steps() > 0 && self.explorer.is_sound()) {
                (Aim::Start, _) if is_between_steps => return Outcome::Exhausted,
                (Aim::Step, true) if is_between_steps => return self.report(),
                (Aim::End, true) => self.explorer.reject(),
                _ => {}
            }
            let next = self.explorer.moves + 1;
            match self.explorer.run(program, next) {
                Event::Fault => return Outcome::Fault,
                Event::Paused if self.explorer.moves < next => return Outcome::Paused,
                Event::Paused if self.aim != Aim::Start => {}
                Event::Paused if self.explorer.is_forced() => self.commit(),
                Event::Answer if self.aim == Aim::End || self.explorer.steps() > 0 => return self.report(),
                Event::Answer if self.aim == Aim::Step => {}
                _ => return Outcome::Exhausted,
            }
        }
    }

    fn report(&mut self) -> Outcome {
        self.has_reported = true;
        Outcome::Answer
    }
}

/// A step takes in the choices before it and those within it. It ends at the next state of the
/// search, or else where the next step could begin.
fn lies_between_steps(program: &Program, ty: TypeId) -> bool {
    let guide = |ty: TypeId| &program.guides[ty.index()];
    !guide(ty).memo.is_empty() || program.model.types.leaves(ty).into_iter().any(|leaf| guide(leaf).is_step)
}
