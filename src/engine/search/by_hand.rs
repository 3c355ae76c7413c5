//! A search that goes only one step beyond where it stands, and leaves the choice to its caller.

use hashbrown::HashSet;

use super::Outcome;
use super::explorer::{Event, Explorer, Setup};
use crate::engine::cell::Tag;
use crate::engine::code::Style;
use crate::engine::fingerprint;
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::engine::walker::Policy;
use crate::grammar::TypeId;
use crate::hash::Fingerprint;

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
    /// The steps that were reported, each with the state that it led to.
    seen: HashSet<Fingerprint>,
    /// How many more steps the range of the derivation's length allows.
    steps_left: Option<i64>,
}

impl ByHand {
    pub fn new(program: &Program) -> Self {
        let mut search = Self {
            explorer: Explorer::new(program, Style::Watched, &Setup::default()),
            aim: Aim::Start,
            has_reported: false,
            seen: HashSet::new(),
            steps_left: None,
        };
        search.rewind(Aim::Start);
        search
    }

    /// Goes back to where the derivation stands.
    pub fn rewind(&mut self, aim: Aim) {
        self.explorer.restart(Policy::InOrder, u64::MAX);
        (self.aim, self.has_reported) = (aim, false);
        self.seen.clear();
    }

    /// Makes what was reported last the point where the derivation stands.
    pub fn commit(&mut self) {
        self.steps_left = self.steps_left.map(|left| left - i64::from(self.aim == Aim::Step));
        self.explorer.commit();
        self.rewind(self.aim);
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        if std::mem::take(&mut self.has_reported) {
            self.explorer.reject();
        }
        if self.aim == Aim::Step && self.steps_left == Some(0) {
            return Outcome::Exhausted;
        }
        loop {
            self.leave_length_open(program);
            let is_between_steps =
                self.explorer.peek(program).is_some_and(|(_, ty)| lies_between_steps(program, ty));
            match (self.aim, self.explorer.steps() > 0 && self.explorer.is_sound()) {
                (Aim::Start, _) if is_between_steps => return Outcome::Exhausted,
                (Aim::Step, true) if is_between_steps && self.is_repeat(program) => self.explorer.reject(),
                (Aim::Step, true) if is_between_steps => return self.report(),
                (Aim::End, true) => self.explorer.reject(),
                _ => {}
            }
            let next = self.explorer.moves() + 1;
            match self.explorer.run(program, next) {
                Event::Fault => return Outcome::Fault,
                Event::Paused if self.explorer.moves() < next => return Outcome::Paused,
                Event::Paused if self.aim != Aim::Start => {}
                Event::Paused if self.explorer.walker.is_forced() => self.commit(),
                Event::Answer if self.aim == Aim::End || self.explorer.steps() > 0 => return self.report(),
                Event::Answer if self.aim == Aim::Step => {}
                _ => return Outcome::Exhausted,
            }
        }
    }

    /// A search picks from a range of lengths before it starts. By hand, one decides by stopping.
    fn leave_length_open(&mut self, program: &Program) {
        if self.aim == Aim::Start
            && self.steps_left.is_none()
            && let Some((spot, _)) = self.explorer.peek(program)
            && let Some(most) =
                most_steps(program, self.explorer.walker.heap(), self.explorer.walker.root(), spot)
        {
            self.steps_left = Some(most);
            self.explorer.pass_over();
        }
    }

    /// Whether steps are merged, and one of this type has led to this state already.
    fn is_repeat(&mut self, program: &Program) -> bool {
        let Some((spot, ty)) = self.explorer.peek(program).filter(|_| program.model.directives.merges_steps)
        else {
            return false;
        };
        let features = &program.guides[ty.index()].memo;
        let is_state = !features.is_empty() && spot.cell.is_header();
        let state = is_state
            .then(|| fingerprint::of_state(program, self.explorer.walker.heap(), spot.addr, features));
        state.flatten().is_some_and(|state| !self.seen.insert(state.then(self.explorer.last_step().0.into())))
    }

    fn report(&mut self) -> Outcome {
        self.has_reported = true;
        Outcome::Answer
    }
}

/// The most steps of a derivation, if `spot` is the range of its length and nothing is computed from that.
fn most_steps(program: &Program, heap: &Heap, root: Spot, spot: Spot) -> Option<i64> {
    let ty = root.cell.is_header().then(|| root.cell.ty())?;
    let slot = program.model.features.slot(ty, program.model.directives.length?)?;
    let is_range = heap.load(root.addr + slot.offset) == spot && spot.cell.is(Tag::Watched);
    let watch = is_range.then(|| heap.watch(spot.cell)).filter(|watch| watch.goals == 0)?;
    heap.range(watch).high?.to_i64()
}

/// A step takes in the choices before it and those within it. It ends at the next state of the
/// search, or else where the next step could begin.
fn lies_between_steps(program: &Program, ty: TypeId) -> bool {
    let guide = |ty: TypeId| &program.guides[ty.index()];
    !guide(ty).memo.is_empty() || program.model.types.leaves(ty).into_iter().any(|leaf| guide(leaf).is_step)
}
