//! Plain depth-first search, which counts nothing and remembers nothing.
//!
//! Native code runs as far as it can, and hands back each task that it has no code for.

use super::Outcome;
use crate::engine::cell::{Addr, Tag};
use crate::engine::choice::{Among, Choice, Task};
use crate::engine::heap::Spot;
use crate::engine::index::Candidates;
use crate::engine::native::Native;
use crate::engine::program::{Kind, Program};
use crate::engine::unify::{Attempt, Failed};
use crate::engine::walk::{Saved, Walker};
use crate::grammar::TypeId;

pub(crate) struct DepthFirst {
    pub walker: Walker,
    choices: Vec<Choice>,
    /// The last step failed or gave an answer.
    must_backtrack: bool,
    native: Native,
}

impl DepthFirst {
    pub fn new(program: &Program) -> Self {
        let (walker, holds) = Walker::new(program);
        let end = Choice { addr: 0, among: Among::Nothing, next: 0, last: 0, saved: Saved::default() };
        Self { walker, choices: vec![end], must_backtrack: holds.is_err(), native: Native::new(program) }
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
            self.walker.prepare_memory();
            let task = if self.must_backtrack { Task::Backtrack } else { Task::Walk };
            let attempt = match self.native.run(program, &mut self.walker, &mut self.choices, task) {
                Task::Backtrack => {
                    let Some(attempt) = self.backtrack(program) else { return Outcome::Exhausted };
                    attempt
                }
                Task::Walk => {
                    let Some((spot, ty)) = self.walker.next_node(program) else {
                        self.must_backtrack = true;
                        return if self.walker.finish(program) { Outcome::Answer } else { Outcome::Fault };
                    };
                    self.visit(program, spot, ty)
                }
                Task::Visit(addr, ty) => {
                    let spot = self.walker.heap().load(addr);
                    self.native.note(ty);
                    if self.walker.passes(program, spot, ty) { Ok(()) } else { self.visit(program, spot, ty) }
                }
                Task::Take(addr, leaf) => self.take(program, self.walker.heap().load(addr), leaf),
                Task::Settle(node, step) => {
                    self.walker.machine.settle(program).map(|()| self.walker.descend(node, step))
                }
            };
            self.must_backtrack = attempt.is_err();
        }
    }

    fn visit(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Attempt {
        if spot.cell.is(Tag::Watched) {
            let watch = self.walker.heap().watch(spot.cell);
            let is_small = watch.low.is(Tag::Int) && watch.high.is(Tag::Int);
            let among = if is_small { Among::SmallIntegers } else { Among::Integers };
            self.choose(spot.addr, among, 1, self.walker.last_offset(spot));
            return self.walker.take_integer(program, spot, 0);
        }
        if program.ty(ty).kind != Kind::Branch {
            return self.take(program, spot, ty);
        }
        self.native.note(ty);
        let Candidates { start, end } = self.walker.candidates(program, spot, ty);
        if start == end {
            return Err(Failed);
        }
        if start + 1 < end {
            self.choose(spot.addr, Among::Leaves, (start + 1).into(), (end - 1).into());
        }
        self.take(program, spot, self.walker.index.leaves[start as usize])
    }

    fn take(&mut self, program: &Program, spot: Spot, leaf: TypeId) -> Attempt {
        self.native.note(leaf);
        self.walker.take_leaf(program, spot, leaf)
    }

    fn choose(&mut self, addr: Addr, among: Among, next: i64, last: i64) {
        self.choices.push(Choice { addr, among, next, last, saved: self.walker.save() });
    }

    /// Takes the next alternative of the newest choice, if there is a choice.
    fn backtrack(&mut self, program: &Program) -> Option<Attempt> {
        let [.., older, choice] = &mut self.choices[..] else { return None };
        self.walker.restore(&choice.saved);
        let (spot, among, at) = (self.walker.heap().load(choice.addr), choice.among, choice.next);
        choice.next += 1;
        if at == choice.last {
            self.walker.release(&older.saved);
            self.choices.pop();
        }
        Some(match among {
            Among::Leaves => self.take(program, spot, self.walker.index.leaves[at as usize]),
            _ => self.walker.take_integer(program, spot, at),
        })
    }
}
