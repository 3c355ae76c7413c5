//! Picks answers by rank where there is no forest. It lists the answers, and keeps copies of those for the next few positions.
//!
//! Each *pass* serves many more positions than the one before, as far as the memory budget allows.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::explorer::Setup;
use super::race::Race;
use super::{Outcome, Plan};
use crate::engine::heap::{Heap, Spot};
use crate::engine::meter::bytes_of;
use crate::engine::program::Program;

const FIRST_PASS: u64 = 64;
const GROWTH: u64 = 32;
/// About what a copy takes besides its cells.
const OVERHEAD: u64 = 1 << 11;

pub(super) struct Picker {
    plan: Plan,
    setup: Setup,
    pub race: Race,
    /// The answers that this pass has come by, and the tries of the earlier passes.
    listed: u64,
    tried: u64,
    /// The ranks that this pass is yet to come to, each with its position, by descending rank.
    wanted: Vec<(u64, u64)>,
    /// By position: the copies that have not been given. All positions before `end` have one, or are wanted.
    copies: BTreeMap<u64, (Heap, Spot)>,
    end: u64,
    copy_bytes: u64,
    next_pass: u64,
    answer: Option<(Heap, Spot)>,
}

impl Picker {
    pub fn new(program: &Program, plan: Plan, setup: &Setup) -> Self {
        Self {
            race: Race::new(program, plan, setup, false),
            plan,
            setup: setup.clone(),
            listed: 0,
            tried: 0,
            wanted: Vec::new(),
            copies: BTreeMap::new(),
            end: 0,
            copy_bytes: 0,
            next_pass: FIRST_PASS,
            answer: None,
        }
    }

    /// Works towards the answer at a position below the total. Positions must ascend.
    pub fn run(
        &mut self,
        program: &Program,
        position: &BigUint,
        total: &BigUint,
        rank: impl Fn(&BigUint) -> BigUint,
    ) -> Outcome {
        let small = |number: &BigUint| number.to_u64().expect("the total fits");
        let position = small(position);
        if position >= self.end {
            // A quarter of the budget is for the copies.
            let room = (self.setup.memory / 4 / OVERHEAD).max(1);
            self.end = position + self.next_pass.min(room).min(small(total) - position);
            self.wanted =
                (position..self.end).map(|position| (small(&rank(&position.into())), position)).collect();
            self.wanted.sort_unstable_by(|a, b| b.cmp(a));
            (self.tried, self.next_pass) = (self.tried(), self.next_pass.saturating_mul(GROWTH));
            (self.race, self.listed) = (Race::new(program, self.plan, &self.setup, false), 0);
        }
        while let Some(&(rank, own)) = self.wanted.last() {
            if own >= self.end {
                self.wanted.pop();
                continue;
            }
            match self.race.run(program, false).0 {
                Outcome::Answer => self.listed += 1,
                outcome => return outcome,
            }
            if self.listed > rank {
                self.wanted.pop();
                self.keep(own, position);
            }
        }
        while let Some(entry) = self.copies.first_entry().filter(|entry| *entry.key() <= position) {
            let copy = entry.remove();
            (self.copy_bytes, self.answer) = (self.copy_bytes - size(&copy.0), Some(copy));
        }
        Outcome::Answer
    }

    /// Copies the answer that has just been listed. If the copies are too many, the latest positions are left to the next pass.
    fn keep(&mut self, position: u64, first: u64) {
        let walker = self.race.walker();
        self.copy_bytes += size(walker.heap());
        self.copies.insert(position, (walker.heap().clone(), walker.root()));
        while self.copy_bytes > self.setup.memory / 4
            && let Some(last) = self.copies.last_entry().filter(|last| *last.key() > first)
        {
            self.end = *last.key();
            self.copy_bytes -= size(&last.remove().0);
        }
    }

    pub fn answer(&self) -> Option<(&Heap, Spot)> {
        self.answer.as_ref().map(|(heap, root)| (heap, *root))
    }

    pub fn tried(&self) -> u64 {
        self.tried + self.race.tried()
    }

    pub fn bytes(&self) -> u64 {
        self.race.bytes() + self.copy_bytes + bytes_of(&self.wanted)
    }
}

/// A copy's stacks have as much spare room as they have entries.
fn size(heap: &Heap) -> u64 {
    OVERHEAD + 2 * heap.bytes()
}
