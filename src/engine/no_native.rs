//! Stands in for native code on the processors that it is not written for.

use super::code::{Code, Pc};
use super::program::Program;
use super::walker::Walker;

pub(super) struct Native;

impl Native {
    pub fn new(_: bool) -> Self {
        Self
    }

    pub fn update(&mut self, _: &Program, _: &Code, _: u64) {}

    #[cfg(test)]
    pub fn compile(&mut self, _: &Program, _: &Code) {}

    pub fn run(&mut self, _: &Program, _: &Code, _: &mut Walker, _: Pc) -> bool {
        false
    }
}
