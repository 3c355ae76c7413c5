//! A back end that turns a search's instructions into x86-64 code.
//!
//! The code works on the interpreter's own walker and stacks, and does only the common cases of the
//! common instructions. In any other case, and whenever a stack has no room for what it is about to
//! write, it has the interpreter run the whole instruction. That is sound because no instruction
//! changes anything before such a point that running it again would not also leave so.
//!
//! Native code never sees a fault: the interpreter keeps control until it has failed or stopped.

// The assembler's macro converts each register that is given by its number.
#![allow(clippy::useless_conversion)]

mod arithmetic;
mod assembler;
mod border;
mod build;
mod choice;
mod goals;
mod head;
mod matching;
mod promise;
mod translate;
mod unify;
mod walk;

use self::border::Compiled;
use super::code::{Code, Pc};
use super::program::Program;
use super::walker::Walker;

/// A search that tries fewer alternatives than this is over before compiling would pay.
const WARM_UP: u64 = 512;
/// Compiling one instruction takes about as long as interpreting so many tries.
const TRIES_PER_INSTRUCTION: u64 = 16;
/// More instructions than this are not compiled.
const MAX_INSTRUCTIONS: usize = 1 << 17;

pub(super) struct Native {
    compiled: Option<Compiled>,
    /// The version of the code that was compiled last.
    version: u32,
    /// The number of tries from which compiling is worth it, or nothing if it is turned off.
    due: Option<u64>,
}

impl Native {
    pub fn new(is_on: bool) -> Self {
        Self { compiled: None, version: 0, due: is_on.then_some(WARM_UP) }
    }

    /// Compiles the code if it has changed, and the search has `tried` enough since the last time.
    pub fn update(&mut self, program: &Program, code: &Code, tried: u64) {
        if self.version == code.version || self.due.is_none_or(|due| tried < due) {
            return;
        }
        self.version = code.version;
        let compiled =
            (code.instrs.len() <= MAX_INSTRUCTIONS).then(|| translate::compile(program, code)).flatten();
        // Where the system refuses executable memory, the interpreter does it all.
        self.due = compiled
            .is_some()
            .then(|| tried.saturating_add(TRIES_PER_INSTRUCTION * code.instrs.len() as u64));
        self.compiled = compiled.or(self.compiled.take());
    }

    /// Runs from `pc` until the walker stops. If there is no native code yet, it returns `false` instead.
    #[inline]
    pub fn run(&mut self, program: &Program, code: &Code, walker: &mut Walker, pc: Pc) -> bool {
        self.compiled.as_mut().map(|compiled| compiled.run(program, code, walker, pc)).is_some()
    }
}
