//! Plain depth-first search, which counts nothing and remembers nothing.

use super::Outcome;
use crate::engine::cell::{Addr, Tag};
use crate::engine::heap::Spot;
use crate::engine::index::Candidates;
use crate::engine::program::{Kind, Program};
use crate::engine::unify::{Attempt, Failed};
use crate::engine::walk::{Saved, Walker};
use crate::grammar::TypeId;

#[derive(Clone, Copy)]
enum Alternatives {
    Leaves(Candidates),
    /// Offsets into a range.
    Integers {
        next: i64,
        last: i64,
    },
}

struct Choice {
    addr: Addr,
    rest: Alternatives,
    saved: Saved,
}

pub(crate) struct DepthFirst {
    pub walker: Walker,
    choices: Vec<Choice>,
    /// The last step failed or gave an answer.
    must_backtrack: bool,
}

impl DepthFirst {
    pub fn new(program: &Program) -> Self {
        let (walker, holds) = Walker::new(program);
        Self { walker, choices: Vec::new(), must_backtrack: holds.is_err() }
    }

    pub fn bytes(&self) -> u64 {
        self.walker.bytes() + size_of_val(&self.choices[..]) as u64
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        loop {
            if self.walker.must_pause() {
                let is_faulty = self.walker.machine.fault.is_some() && !self.must_backtrack;
                return if is_faulty { Outcome::Fault } else { Outcome::Paused };
            }
            let attempt = if self.must_backtrack {
                let Some(attempt) = self.backtrack(program) else { return Outcome::Exhausted };
                attempt
            } else if let Some((spot, ty)) = self.walker.next_node(program) {
                self.visit(program, spot, ty)
            } else {
                self.must_backtrack = true;
                return if self.walker.finish(program) { Outcome::Answer } else { Outcome::Fault };
            };
            self.must_backtrack = attempt.is_err();
        }
    }

    #[inline(always)]
    fn visit(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Attempt {
        if spot.cell.is(Tag::Watched) {
            self.choose(spot.addr, Alternatives::Integers { next: 1, last: self.walker.last_offset(spot) });
            return self.walker.take_integer(program, spot, 0);
        }
        if program.ty(ty).kind != Kind::Branch {
            return self.walker.take_leaf(program, spot, ty);
        }
        let Candidates { start, end } = self.walker.candidates(program, spot, ty);
        if start == end {
            return Err(Failed);
        }
        if start + 1 < end {
            self.choose(spot.addr, Alternatives::Leaves(Candidates { start: start + 1, end }));
        }
        self.walker.take_leaf(program, spot, self.walker.index.leaves[start as usize])
    }

    #[inline(always)]
    fn choose(&mut self, addr: Addr, rest: Alternatives) {
        self.choices.push(Choice { addr, rest, saved: self.walker.save() });
    }

    /// Takes the next alternative of the newest choice, if there is a choice.
    #[inline]
    fn backtrack(&mut self, program: &Program) -> Option<Attempt> {
        let choice = self.choices.last_mut()?;
        self.walker.restore(&choice.saved);
        let spot = self.walker.heap().load(choice.addr);
        Some(match &mut choice.rest {
            Alternatives::Leaves(rest) => {
                let leaf = self.walker.index.leaves[rest.start as usize];
                rest.start += 1;
                if rest.start == rest.end {
                    self.drop_choice();
                }
                self.walker.take_leaf(program, spot, leaf)
            }
            Alternatives::Integers { next, last } => {
                let offset = std::mem::replace(next, *next + 1);
                if offset == *last {
                    self.drop_choice();
                }
                self.walker.take_integer(program, spot, offset)
            }
        })
    }

    #[inline]
    fn drop_choice(&mut self) {
        self.choices.pop();
        self.walker.release(self.choices.last().map_or(&Saved::default(), |choice| &choice.saved));
    }
}
