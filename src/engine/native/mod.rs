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
mod differences;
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
/// Compiling one instruction takes about as long as interpreting so many.
const COST_OF_COMPILING: u64 = 48;
/// More instructions than this are not compiled.
const MAX_INSTRUCTIONS: usize = 1 << 17;

pub(super) struct Native {
    compiled: Option<Compiled>,
    /// The version of the code that was compiled last.
    version: u32,
    is_on: bool,
}

impl Native {
    pub fn new(is_on: bool) -> Self {
        Self { compiled: None, version: 0, is_on }
    }

    /// Compiles the code once the search has `tried` enough, and again whenever interpreting what
    /// has been added since has taken about as long as that would.
    pub fn update(&mut self, program: &Program, code: &Code, tried: u64) {
        let is_due = |compiled: &Compiled| compiled.arrears() >= COST_OF_COMPILING * code.instrs.len() as u64;
        if tried >= WARM_UP && self.compiled.as_ref().is_none_or(is_due) {
            self.compile(program, code);
        }
    }

    /// Compiles the code if it has changed.
    pub fn compile(&mut self, program: &Program, code: &Code) {
        if !self.is_on || std::mem::replace(&mut self.version, code.version) == code.version {
            return;
        }
        let compiled =
            (code.instrs.len() <= MAX_INSTRUCTIONS).then(|| translate::compile(program, code)).flatten();
        // Where the system refuses executable memory, the interpreter does it all.
        self.is_on = compiled.is_some();
        self.compiled = compiled.or(self.compiled.take());
    }

    /// Runs from `pc` until the walker stops. If there is no native code yet, it returns `false` instead.
    #[inline]
    pub fn run(&mut self, program: &Program, code: &Code, walker: &mut Walker, pc: Pc) -> bool {
        self.compiled.as_mut().map(|compiled| compiled.run(program, code, walker, pc)).is_some()
    }
}
