//! Compiles the part of a grammar that a depth-first search keeps using into x86-64 code.
//!
//! The code works on the interpreter's own heap, trail, frames and choices, and covers only common
//! cases. For any other it calls the interpreter, or returns a [`Task`] to it. So either can take
//! over at any step, and the code can be replaced as the search meets more of the grammar.

mod arithmetic;
mod assembler;
mod backtrack;
mod build;
mod constraint;
mod context;
mod decide;
mod guard;
mod steps;
mod unify;
mod walk;

use fixedbitset::FixedBitSet;

use self::assembler::{Assembler, Code};
use super::choice::{Choice, Task};
use super::program::Program;
use super::walk::Walker;
use crate::grammar::TypeId;

/// A search that takes fewer steps than this is over before compiling would pay.
const WARM_UP: usize = 512;
/// Compiling this many bytes takes less time than interpreting one step.
const BYTES_PER_STEP: usize = 16;
/// Code of this size is not replaced any more.
const MAX_BYTES: usize = 1 << 24;

pub(super) struct Native {
    code: Option<Code>,
    /// The types that the interpreter has had to deal with.
    seen: FixedBitSet,
    /// How much the search had met when the code was compiled.
    compiled: usize,
    /// The steps to interpret before compiling is considered again.
    patience: usize,
}

impl Native {
    pub fn new(program: &Program) -> Self {
        Self {
            code: None,
            seen: FixedBitSet::with_capacity(program.types.len()),
            compiled: 0,
            patience: WARM_UP,
        }
    }

    #[inline]
    pub fn note(&mut self, ty: TypeId) {
        self.seen.insert(ty.index());
    }

    /// Starts on a walk or on backtracking, and returns the first task that is left to the interpreter.
    #[inline]
    pub fn run(
        &mut self,
        program: &Program,
        walker: &mut Walker,
        choices: &mut Vec<Choice>,
        task: Task,
    ) -> Task {
        if self.patience == 0 {
            self.compile(program, walker);
        }
        self.patience -= 1;
        self.code.as_ref().map_or(task, |code| context::run(code, program, walker, choices, task))
    }

    #[cold]
    fn compile(&mut self, program: &Program, walker: &Walker) {
        let met = self.seen.count_ones(..) + walker.index.size();
        if std::mem::replace(&mut self.compiled, met) != met {
            self.code = Assembler::new(program, &walker.index, &self.seen).compile();
        }
        // Where the system refuses executable memory, the interpreter does it all.
        self.patience = match self.code.as_ref().map(Code::bytes) {
            Some(bytes @ ..MAX_BYTES) => WARM_UP.max(bytes / BYTES_PER_STEP),
            _ => usize::MAX,
        };
    }
}
