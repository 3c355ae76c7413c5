//! The orders in which a search gives its answers. Each is a way to run the same walker: once
//! (`depth_first`), with growing bounds (`by_size`), many times at random (`sampler`), or a step at
//! a time (`by_hand`).

mod by_hand;
mod by_size;
mod dead_ends;
mod depth_first;
mod explorer;
mod round;
mod sampler;
mod seen;

pub(crate) use self::by_hand::{Aim, ByHand};
use self::by_size::BySize;
pub(crate) use self::dead_ends::{DeadEnd, dead_ends, query_failure};
use self::depth_first::DepthFirst;
#[cfg(test)]
pub(crate) use self::explorer::Tight;
pub(crate) use self::explorer::{Explorer, Setup};
use self::sampler::Sampler;
use super::code::Style;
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

/// A search under way, in one of the orders.
pub(crate) enum Driver {
    DepthFirst(Box<DepthFirst>),
    BySize(Box<BySize>),
    Sampler(Box<Sampler>),
    ByHand(Box<ByHand>),
}

impl Driver {
    pub fn new(program: &Program, plan: Plan, setup: &Setup) -> Self {
        let explorer = |style| Explorer::new(program, style, setup);
        match plan.order {
            Order::Depth => Self::DepthFirst(Box::new(DepthFirst::new(program, plan, setup))),
            Order::Size => Self::BySize(Box::new(BySize::new(explorer(Style::Steered), plan))),
            Order::Random(seed) => {
                Self::Sampler(Box::new(Sampler::new(explorer(Style::Recorded), plan, seed)))
            }
        }
    }

    /// Goes on as [`Self::run`] does, but may pass over answers, and returns how many it has.
    pub fn tally(&mut self, program: &Program) -> (Outcome, u64) {
        if let Self::DepthFirst(search) = self { search.tally(program) } else { (self.run(program), 0) }
    }

    /// Goes on until the next answer, or until something else needs the caller.
    pub fn run(&mut self, program: &Program) -> Outcome {
        match self {
            Self::DepthFirst(search) => search.run(program),
            Self::BySize(search) => search.run(program),
            Self::Sampler(search) => search.run(program),
            Self::ByHand(search) => search.run(program),
        }
    }

    /// The walk that ran last.
    pub fn walker(&self) -> &Walker {
        match self {
            Self::DepthFirst(search) => &search.explorer.walker,
            Self::BySize(search) => &search.explorer.walker,
            Self::Sampler(search) => search.walker(),
            Self::ByHand(search) => &search.explorer.walker,
        }
    }

    /// How many leaves and integers have been tried.
    pub fn tried(&self) -> u64 {
        match self {
            Self::Sampler(search) => search.tried(),
            _ => self.walker().machine.tried(),
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::DepthFirst(search) => search.bytes(),
            Self::BySize(search) => search.bytes(),
            Self::Sampler(search) => search.bytes(),
            Self::ByHand(search) => search.explorer.bytes(),
        }
    }

    /// Whether the bound on steps has cut off a derivation that might have led to an answer.
    pub fn was_cut(&self) -> bool {
        match self {
            Self::ByHand(_) => false,
            Self::DepthFirst(search) => search.was_cut,
            Self::BySize(search) => search.was_cut(),
            Self::Sampler(search) => search.was_cut(),
        }
    }

    /// Every answer with fewer steps than this has been given.
    pub fn complete_below(&self) -> u64 {
        if let Self::BySize(search) = self { search.complete_below() } else { 0 }
    }
}
