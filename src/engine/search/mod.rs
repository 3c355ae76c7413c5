//! The orders in which a search gives its answers. Each is a way to run the same walker: once
//! (`depth_first`), with growing bounds (`by_size`), many times at random (`sampler`, `weighted`), or a step
//! at a time (`by_hand`). A reasoner may follow the walker (`follower`), or search beside it (`race`, `optimizer`).

mod attempt;
mod by_hand;
mod by_size;
mod dead_ends;
mod depth_first;
mod explorer;
mod follower;
mod lister;
mod optimizer;
mod race;
mod round;
mod sampler;
mod seen;
mod threads;
mod weighted;

pub(crate) use self::by_hand::{Aim, ByHand};
pub(crate) use self::dead_ends::{DeadEnd, dead_ends, query_failure};
use self::explorer::Explorer;
pub(crate) use self::explorer::Setup;
#[cfg(test)]
pub(crate) use self::explorer::{Reasoning, Tight};
pub(crate) use self::optimizer::Best;
use self::optimizer::Optimizer;
use self::race::Race;
use self::sampler::Sampler;
use self::weighted::Weighted;
use super::code::Style;
use super::{Objective, Program, Reasoner, Walker};

/// The order in which a search finds its answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Depth first, with leaves in the order of their definitions.
    Depth,
    /// Fewest steps first. It reaches every answer, whatever the order of the definitions.
    Size,
    /// Distinct random answers, which the seed decides. It gives up long derivations, and departs from
    /// the weights to find new answers.
    Random(u64),
    /// Distinct random answers, which the seed decides. Each choice is made by its true weight among
    /// those that are still possible, and constraints prune the search.
    Weighted(u64),
}

/// What a search is asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub order: Order,
    pub min_steps: u64,
    pub max_steps: u64,
}

impl Plan {
    /// Whether the same answers are found in whatever order the choices are made.
    fn is_free(&self, program: &Program) -> bool {
        (self.min_steps, self.max_steps) == (0, u64::MAX) && !program.model.directives.has_memo()
    }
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

/// A search under way.
pub(crate) enum Driver {
    InOrder(Box<Race>),
    Sampler(Box<Sampler>),
    Weighted(Box<Weighted>),
    ByHand(Box<ByHand>),
    /// It gives no answers, and is exhausted once it knows the best value.
    Optimizer(Box<Optimizer>),
}

impl Driver {
    /// A search that `is_counting` need not keep to the plan's order.
    pub fn new(program: &Program, plan: Plan, setup: &Setup, is_counting: bool) -> Self {
        match plan.order {
            Order::Depth | Order::Size => {
                Self::InOrder(Box::new(Race::new(program, plan, setup, is_counting)))
            }
            Order::Random(seed) => Self::Sampler(Box::new(Sampler::new(
                Explorer::new(program, Style::Recorded, setup),
                plan,
                seed,
            ))),
            Order::Weighted(seed) => Self::Weighted(Box::new(Weighted::new(program, plan, setup, seed))),
        }
    }

    pub fn optimizing(program: &Program, plan: Plan, setup: &Setup, objective: Objective) -> Self {
        Self::Optimizer(Box::new(Optimizer::new(program, plan, setup, objective)))
    }

    /// Goes on until the next answer, or until something else needs the caller. A search that `is_counting`
    /// may pass over answers, and also returns how many it has.
    pub fn run(&mut self, program: &Program, is_counting: bool) -> (Outcome, u64) {
        let outcome = match self {
            Self::InOrder(search) => return search.run(program, is_counting),
            Self::Sampler(search) => search.run(program),
            Self::Weighted(search) => search.run(program),
            Self::ByHand(search) => search.run(program),
            Self::Optimizer(search) => search.run(program),
        };
        (outcome, 0)
    }

    /// In a random order: what `read` makes of up to `wanted` new answers, which `jobs` threads find. They stop
    /// when `may_go_on` says no to their bytes. If nothing is returned, [`Self::run`] must take over.
    pub fn run_batch<T: Send>(
        &mut self,
        program: &Program,
        (jobs, wanted): (usize, u64),
        may_go_on: impl Fn(u64) -> bool + Sync,
        read: impl Fn(&Walker, u64) -> T + Sync,
    ) -> Option<Vec<T>> {
        match self {
            Self::Sampler(search) => search.run_batch(program, jobs, wanted, may_go_on, read),
            Self::Weighted(search) => search.run_batch(program, jobs, wanted, may_go_on, read),
            _ => None,
        }
    }

    /// The walk that ran last.
    pub fn walker(&self) -> &Walker {
        match self {
            Self::InOrder(search) => search.walker(),
            Self::Sampler(search) => search.walker(),
            Self::Weighted(search) => search.walker(),
            Self::ByHand(search) => &search.explorer.walker,
            Self::Optimizer(search) => search.walker(),
        }
    }

    /// The reasoner that is at work, if one is.
    pub fn reasoner(&self) -> Option<&Reasoner> {
        match self {
            Self::InOrder(search) => search.reasoner(),
            Self::Weighted(search) => search.reasoner(),
            Self::Optimizer(search) => search.reasoner(),
            Self::Sampler(_) | Self::ByHand(_) => None,
        }
    }

    /// How many leaves and integers have been tried.
    pub fn tried(&self) -> u64 {
        match self {
            Self::InOrder(search) => search.tried(),
            Self::Sampler(search) => search.tried(),
            Self::Weighted(search) => search.tried(),
            Self::ByHand(_) => self.walker().machine.tried(),
            Self::Optimizer(search) => search.tried(),
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::InOrder(search) => search.bytes(),
            Self::Sampler(search) => search.bytes(),
            Self::Weighted(search) => search.bytes(),
            Self::ByHand(search) => search.explorer.bytes(),
            Self::Optimizer(search) => search.bytes(),
        }
    }

    /// The part of that memory that tells how large the answers are.
    pub fn answer_bytes(&self) -> u64 {
        match self {
            Self::InOrder(search) => search.answer_bytes(),
            Self::Weighted(search) => search.walker().bytes(),
            _ => self.bytes(),
        }
    }

    /// Whether the bound on steps has cut off a derivation that might have led to an answer.
    pub fn was_cut(&self) -> bool {
        match self {
            Self::InOrder(search) => search.was_cut(),
            Self::Sampler(search) => search.was_cut(),
            Self::Weighted(search) => search.was_cut(),
            Self::ByHand(_) => false,
            Self::Optimizer(search) => search.was_cut(),
        }
    }

    /// Whether a random order has dropped a derivation, so that its answers are not as likely as the weights say.
    pub fn has_dropped(&self) -> bool {
        match self {
            Self::Sampler(search) => search.has_dropped,
            Self::Weighted(search) => search.has_cut,
            _ => false,
        }
    }

    /// Every answer with fewer steps than this has been given.
    pub fn complete_below(&self) -> u64 {
        if let Self::InOrder(search) = self { search.complete_below() } else { 0 }
    }
}
