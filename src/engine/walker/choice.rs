//! The stack of choices: leaving one, and returning to one.

use super::{Stop, Walker};
use crate::engine::cell::Addr;
use crate::engine::code::{Code, FAIL, Guard, Missing, Pc, Style, Switch};
use crate::engine::heap::Mark;
use crate::engine::index::Subject;
use crate::engine::program::Program;
use crate::grammar::TypeId;
use crate::hash::Fingerprint;

/// A state to return to, and the instruction that takes the next alternative there.
#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct Choice {
    pub pc: Pc,
    pub subject: Addr,
    /// Tells that instruction which alternative is next.
    pub next: i64,
    pub mark: Mark,
    pub node: Addr,
    pub up: u32,
    pub cursor: u32,
    pub settled: u32,
    /// The lengths of those stacks.
    pub passed: u32,
    pub frames: u32,
    /// One more than the census of this state, or 0 until that is taken.
    pub census: u64,
}

/// How far a derivation has come.
#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct Progress {
    pub steps: u64,
    /// The moves that were not taken back.
    pub depth: u64,
    /// The length of the path.
    pub path: u64,
    /// Stands for all the alternatives taken so far.
    pub history: Fingerprint,
}

impl Walker {
    /// Leaves a choice that goes on at `pc` in the state as it is now.
    #[inline(always)]
    pub(super) fn push_choice(&mut self, pc: Pc, next: i64) {
        self.frames.len = self.free_frame();
        let choice = Choice {
            pc,
            subject: self.subject,
            next,
            mark: self.machine.heap.mark(),
            node: self.node,
            up: self.up,
            cursor: self.cursor,
            settled: self.settled,
            passed: self.passed.len as u32,
            frames: self.frames.len as u32,
            census: 0,
        };
        self.choices.push(choice);
        if self.style != Style::Plain {
            self.progress_at.push(self.progress);
        }
    }

    /// Goes back to the state of the choice at a place in the stack, and returns its instruction.
    #[inline(always)]
    fn restore(&mut self, at: usize) -> Pc {
        let choice = &self.choices[at];
        self.machine.heap.roll_back(choice.mark);
        self.machine.woken.len = 0;
        self.machine.fault = None;
        (self.subject, self.next, self.node, self.up) = (choice.subject, choice.next, choice.node, choice.up);
        (self.cursor, self.settled, self.passed.len) =
            (choice.cursor, choice.settled, choice.passed as usize);
        choice.pc
    }

    /// Gives up all choices but the oldest `count`.
    #[inline(always)]
    fn keep_choices(&mut self, count: usize) {
        let newest = &self.choices[count - 1];
        self.machine.heap.release(newest.mark);
        (self.frames.len, self.choices.len) = (newest.frames as usize, count);
    }

    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> Pc {
        let at = self.choices.len - 1;
        if at == 0 {
            return self.stop(Stop::Exhausted, FAIL);
        }
        let pc = self.restore(at);
        if self.choices[at].census != 0 && pc != FAIL {
            return self.keep_for_census(at);
        }
        self.keep_choices(at);
        if self.style != Style::Plain {
            (self.progress, self.progress_at.len) = (self.progress_at[at], at);
        }
        pc
    }

    /// Leaves the choice that the search has returned to on the stack with no alternative, so that
    /// the next census can start from it. Of two such choices in a row, the older is of no more use.
    #[cold]
    fn keep_for_census(&mut self, at: usize) -> Pc {
        let choice = self.choices[at];
        let at = if at > 1 && self.choices[at - 1].pc == FAIL { at - 1 } else { at };
        self.choices[at] = Choice { pc: FAIL, ..choice };
        self.keep_choices(at + 1);
        choice.pc
    }

    /// Makes the state as it is now the one that runs start from.
    pub(in crate::engine) fn commit(&mut self) {
        (self.choices.len, self.progress_at.len) = (0, 0);
        self.push_choice(self.resume, self.next);
    }

    /// Goes back to the start, with nothing counted yet.
    pub(in crate::engine) fn rewind(&mut self) {
        self.resume = self.restore(0);
        self.keep_choices(1);
        self.progress_at.len = self.progress_at.len.min(1);
        (self.progress, self.moves) = (Progress::default(), 0);
    }

    /// Whether no alternative to the current derivation is left.
    pub fn is_forced(&self) -> bool {
        self.choices.len == 1
    }

    /// Runs `action`, and undoes what it did to the heap.
    pub(in crate::engine) fn tentatively<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        self.push_choice(FAIL, self.next);
        let result = action(self);
        self.backtrack();
        result
    }

    /// Counts a move that has succeeded, and says whether the walker must stop.
    #[inline(always)]
    pub(super) fn count_move(&mut self, step: Option<TypeId>) -> bool {
        (self.moves, self.progress.depth) = (self.moves + 1, self.progress.depth + 1);
        if let Some(leaf) = step {
            (self.progress.steps, self.steering.last_step) = (self.progress.steps + 1, leaf);
        }
        self.progress.steps > self.max_steps || self.moves >= self.max_moves || self.machine.fault.is_some()
    }

    #[inline(always)]
    pub(super) fn switch(&mut self, program: &Program, code: &Code, switch: &Switch, pc: Pc) -> Pc {
        let cell = self.machine.heap.probe(program, self.subject, &switch.route).cell;
        if cell.holds_type() {
            if let Some(&(_, target)) = switch.types.iter().find(|(ty, _)| *ty == cell.ty()) {
                return target;
            }
        } else if let Some(&(.., target)) =
            switch.values.iter().find(|(least, most, _)| (least..=most).contains(&&cell))
        {
            return target;
        }
        self.unlisted_case(program, code, switch, pc)
    }

    #[inline(never)]
    fn unlisted_case(&mut self, program: &Program, code: &Code, switch: &Switch, pc: Pc) -> Pc {
        let subject = Subject::at(program, &self.machine.heap, self.subject);
        let cell = subject.probe(&switch.route);
        let decision = self.index.next(subject, switch.decision, cell);
        match code.decision(decision) {
            Some(target) if !switch.has_room_for(cell) => target,
            _ => self.stop(Stop::Missing(Missing::Case(pc, decision)), FAIL),
        }
    }

    #[inline(always)]
    pub(super) fn try_leaf(
        &mut self,
        program: &Program,
        guards: &[Guard],
        rivals: &[Guard],
        leaf: Pc,
        otherwise: Pc,
    ) -> Pc {
        let fails = |guard: &Guard| guard.fails(program, &self.machine.heap, self.subject);
        if guards.iter().any(fails) {
            return otherwise;
        } else if rivals.is_empty() || !rivals.iter().all(fails) {
            self.push_choice(otherwise, 0);
        }
        leaf
    }
}
