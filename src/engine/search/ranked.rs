//! Gives answers by their ranks, once their number is known: in turn for depth order, and shuffled for uniform order.
//!
//! An answer's *rank* is its place in the order in which the answers are listed. A forest leads straight to it, and
//! without one the answers are listed again (`picker`). Both come to the same answer, so a seed means the same either way.

use num_bigint::BigUint;

use super::explorer::{Event, Explorer, Setup};
use super::picker::Picker;
use super::shuffle::Shuffle;
use super::{Order, Outcome, Plan};
use crate::engine::code::Style;
use crate::engine::forest::{Forest, Ranking};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::engine::walker::{Policy, Walker};

enum Source {
    /// The explorer replays the choices that the ranking gives.
    Forest {
        ranking: Box<Ranking>,
        explorer: Box<Explorer>,
        is_replaying: bool,
    },
    Listing(Box<Picker>),
}

pub(crate) struct Ranked {
    total: BigUint,
    /// How many answers have been given or skipped.
    position: BigUint,
    shuffle: Option<Shuffle>,
    source: Source,
}

impl Ranked {
    /// Without a forest, the total must fit into 64 bits.
    pub fn new(program: &Program, plan: Plan, setup: &Setup, total: BigUint, forest: Option<Forest>) -> Self {
        let source = match forest {
            Some(forest) => Source::Forest {
                ranking: Box::new(Ranking::new(forest)),
                explorer: Box::new(Explorer::new(program, Style::Watched, setup)),
                is_replaying: false,
            },
            None => Source::Listing(Box::new(Picker::new(program, plan.ranking(program), setup))),
        };
        let shuffle =
            if let Order::Uniform(seed) = plan.order { Some(Shuffle::new(seed, &total)) } else { None };
        Self { total, position: BigUint::ZERO, shuffle, source }
    }

    /// Passes over answers, and returns how many there were, up to that number.
    pub fn skip(&mut self, count: &BigUint) -> BigUint {
        let skipped = count.clone().min(&self.total - &self.position);
        self.position += &skipped;
        skipped
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        if self.position == self.total {
            return Outcome::Exhausted;
        }
        let rank =
            |position: &BigUint| self.shuffle.as_ref().map_or_else(|| position.clone(), |it| it.at(position));
        let outcome = match &mut self.source {
            Source::Listing(picker) => picker.run(program, &self.position, &self.total, rank),
            Source::Forest { ranking, explorer, is_replaying } => {
                if !*is_replaying {
                    explorer.restart(Policy::Replay(ranking.path(&rank(&self.position))), u64::MAX);
                }
                let event = explorer.run(program, u64::MAX);
                *is_replaying = event == Event::Paused;
                match event {
                    Event::Answer => Outcome::Answer,
                    Event::Paused => Outcome::Paused,
                    Event::Fault => Outcome::Fault,
                    Event::Cut(_) | Event::Exhausted | Event::Stalled => {
                        unreachable!("a path of the forest leads to an answer")
                    }
                }
            }
        };
        self.position += u8::from(outcome == Outcome::Answer);
        outcome
    }

    /// The last answer, if it is not on the walker's heap.
    pub fn kept(&self) -> Option<(&Heap, Spot)> {
        if let Source::Listing(picker) = &self.source { picker.answer() } else { None }
    }

    pub fn walker(&self) -> &Walker {
        match &self.source {
            Source::Forest { explorer, .. } => &explorer.walker,
            Source::Listing(picker) => picker.race.walker(),
        }
    }

    pub fn tried(&self) -> u64 {
        if let Source::Listing(picker) = &self.source {
            picker.tried()
        } else {
            self.walker().machine.tried()
        }
    }

    pub fn bytes(&self) -> u64 {
        match &self.source {
            Source::Forest { ranking, explorer, .. } => ranking.bytes() + explorer.bytes(),
            Source::Listing(picker) => picker.bytes(),
        }
    }
}
