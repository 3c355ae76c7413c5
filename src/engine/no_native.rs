//! Stands in for native code on the processors that it is not written for.

use super::choice::{Choice, Task};
use super::program::Program;
use super::walk::Walker;
use crate::grammar::TypeId;

pub(super) struct Native;

impl Native {
    pub fn new(_: &Program) -> Self {
        Self
    }

    pub fn note(&mut self, _: TypeId) {}

    pub fn run(&mut self, _: &Program, _: &mut Walker, _: &mut Vec<Choice>, task: Task) -> Task {
        task
    }
}
