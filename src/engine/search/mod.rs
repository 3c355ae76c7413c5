//! The search orders. Each drives the same walk.

mod bounded;
mod by_hand;
mod by_size;
mod depth_first;
mod dice;
mod explorer;
mod fingerprint;
mod observer;
mod round;
mod sampler;

use self::bounded::Bounded;
pub(crate) use self::by_hand::{Aim, ByHand};
use self::by_size::BySize;
use self::depth_first::DepthFirst;
pub(crate) use self::explorer::Explorer;
pub(crate) use self::observer::{DeadEnd, Observer, Trial, dead_ends, query_failure};
use self::sampler::Sampler;
use super::{Program, Walker};

/// The order in which a search finds its answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Depth first, with leaves in the order of their definitions.
    Depth,
    /// Fewest steps first. It reaches every answer, whatever the order of the definitions.
    Size,
    /// Distinct random answers, which the seed decides.
    Random(u64),
}

/// What a search is asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub order: Order,
    pub min_steps: u64,
    pub max_steps: u64,
}

/// Why a search returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The walker's heap holds an answer.
    Answer,
    /// There are no more answers.
    Exhausted,
    /// The caller should look at its budgets, and may then run again.
    Paused,
    /// An expression has no value. The search cannot go on.
    Fault,
}

pub(crate) enum Driver {
    DepthFirst(Box<DepthFirst>),
    Bounded(Box<Bounded>),
    BySize(Box<BySize>),
    Sampler(Box<Sampler>),
    ByHand(Box<ByHand>),
}

impl Driver {
    pub fn new(program: &Program, plan: Plan, observer: Option<&Observer>) -> Self {
        let explorer = || Explorer::new(program, observer.cloned());
        let directives = &program.model.directives;
        let is_plain = (plan.min_steps, plan.max_steps) == (0, u64::MAX)
            && !directives.has_memo()
            && directives.distinct.is_none();
        match plan.order {
            Order::Depth if is_plain && observer.is_none() => {
                Self::DepthFirst(Box::new(DepthFirst::new(program)))
            }
            Order::Depth => Self::Bounded(Box::new(Bounded::new(explorer(), plan))),
            Order::Size => Self::BySize(Box::new(BySize::new(explorer(), plan))),
            Order::Random(seed) => Self::Sampler(Box::new(Sampler::new(explorer(), plan, seed))),
        }
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        match self {
            Self::DepthFirst(search) => search.run(program),
            Self::Bounded(search) => search.run(program),
            Self::BySize(search) => search.run(program),
            Self::Sampler(search) => search.run(program),
            Self::ByHand(search) => search.run(program),
        }
    }

    /// The walk that ran last.
    pub fn walker(&self) -> &Walker {
        match self {
            Self::DepthFirst(search) => &search.walker,
            Self::Bounded(search) => &search.explorer.walker,
            Self::BySize(search) => &search.explorer.walker,
            Self::Sampler(search) => search.walker(),
            Self::ByHand(search) => &search.explorer.walker,
        }
    }

    /// How many leaves and integers have been tried.
    pub fn tried(&self) -> u64 {
        match self {
            Self::Sampler(search) => search.tried(),
            _ => self.walker().tried,
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::DepthFirst(search) => search.bytes(),
            Self::Bounded(search) => search.bytes(),
            Self::BySize(search) => search.bytes(),
            Self::Sampler(search) => search.bytes(),
            Self::ByHand(search) => search.explorer.bytes(),
        }
    }

    /// Whether the bound on steps has cut off a derivation that might have led to an answer.
    pub fn was_cut(&self) -> bool {
        match self {
            Self::DepthFirst(_) | Self::ByHand(_) => false,
            Self::Bounded(search) => search.was_cut,
            Self::BySize(search) => search.was_cut(),
            Self::Sampler(search) => search.was_cut(),
        }
    }

    /// Every answer with fewer steps than this has been given.
    pub fn complete_below(&self) -> u64 {
        if let Self::BySize(search) = self { search.complete_below() } else { 0 }
    }
}
