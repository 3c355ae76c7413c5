//! Runs instructions. This is the one place where each gets its meaning.

use super::{Stop, Walker};
use crate::engine::code::{Code, FAIL, Instr, Mismatch, Missing, NEXT_INTEGER, Pc};
use crate::engine::machine::Attempt;
use crate::engine::program::Program;

impl Walker {
    /// Runs from `pc` until the walker stops.
    #[inline(never)]
    pub(in crate::engine) fn interpret(&mut self, program: &Program, code: &Code, mut pc: Pc) {
        let instrs = &code.instrs[..];
        while let Some(instr) = instrs.get(pc as usize) {
            pc = self.execute(program, code, instr, pc);
        }
    }

    /// Runs the instruction at `pc`, and returns the place of the next one.
    #[inline(always)]
    pub(in crate::engine) fn execute(&mut self, program: &Program, code: &Code, instr: &Instr, pc: Pc) -> Pc {
        let unless_failed = |attempt: Attempt| if attempt.is_ok() { pc + 1 } else { FAIL };
        match *instr {
            Instr::Backtrack => self.backtrack(),
            Instr::Switch(ref switch) => self.switch(program, code, switch, pc),
            Instr::Try { ref guards, ref rivals, leaf, otherwise } => {
                self.try_leaf(program, guards, rivals, leaf, otherwise)
            }
            Instr::Choose { ty, candidates } => self.choose(program, code, ty, candidates, pc + 1),
            Instr::NextLeaf { candidates } => self.next_leaf(program, code, candidates, pc),
            Instr::Enumerate => self.next_integer(program, 0, pc),
            Instr::NextInteger => self.next_integer(program, self.next, NEXT_INTEGER),
            Instr::Record { name_hash, leaf } => {
                self.progress.history = self.progress.history.then(name_hash);
                leaf
            }
            Instr::Guide { ty, then } => self.obey_guide(program, ty, pc, then),
            Instr::Arrive { ty, then } => {
                (self.steering.is_choice, self.steering.is_retry) = (false, false);
                match (self.steering.is_peeking, self.steering.is_followed) {
                    (true, _) => self.stop(Stop::Arrived(ty), pc),
                    (false, true) => self.stop(Stop::Arrived(ty), then),
                    (false, false) => then,
                }
            }

            Instr::Match(_) | Instr::Atom(_) | Instr::Claim { .. } | Instr::Apply(_)
                if self.machine.fuel <= 0 =>
            {
                self.stop(Stop::Pause, pc)
            }
            Instr::Specialize(_) => self.stop(Stop::Missing(Missing::Mode(pc)), FAIL),
            Instr::Jump(target) => target,
            Instr::Match(ref mode) => match self.machine.matches(program, &mode.tests, self.subject) {
                Ok(()) => mode.then,
                Err(Mismatch::Clash) => mode.clash,
                Err(Mismatch::Miss) => mode.miss,
            },
            Instr::Build(ref build) => {
                self.build(build);
                pc + 1
            }

            Instr::Atom(cell) => {
                self.machine.fuel -= 1;
                self.machine.heap.set(self.subject, cell);
                pc + 1
            }
            Instr::Claim { header, size, ref loads } => {
                self.machine.fuel -= 1;
                self.node = self.machine.claim(self.subject, header, size);
                self.machine.load(self.node, loads);
                pc + 1
            }
            Instr::Apply(leaf) => unless_failed(self.apply(program, leaf)),
            Instr::Enter(ref enter) => self.machine.enter_slot(program, enter, pc + 1).unwrap_or(FAIL),
            Instr::Narrow { register, ty } => {
                unless_failed(self.machine.narrow_register(program, register, ty))
            }
            Instr::Constant { slot, value, declared } => {
                unless_failed(self.machine.unify_slot(program, slot, value, declared, declared))
            }
            Instr::Same { slot, register, declared, own } => unless_failed(self.machine.unify_slot(
                program,
                slot,
                self.machine.regs[register],
                declared,
                own,
            )),
            Instr::Range { register, low, high, least, most } => {
                unless_failed(self.machine.restrict_register(program, register, [low, high], least..=most))
            }
            Instr::Goal(goal) => unless_failed(self.machine.run_goal(program, goal)),
            Instr::Sum(ref sum) => unless_failed(self.machine.sum(program, sum)),
            Instr::Seal { register, needs } => {
                self.seal(register, needs);
                pc + 1
            }
            Instr::CheckDifferences => unless_failed(self.machine.settle_all(program)),
            Instr::Settle => match self.machine.settle(program) {
                Ok(()) if self.machine.fault.is_some() => self.stop(Stop::Pause, pc + 1),
                attempt => unless_failed(attempt),
            },
            Instr::Count { step } => match self.machine.settle(program) {
                Ok(()) if self.count_move(step) => self.stop(Stop::Pause, pc + 1),
                attempt => unless_failed(attempt),
            },

            Instr::Visit { offset, declared, is_last } => {
                self.visit(program, code, offset, declared, is_last, pc)
            }
            Instr::Call { offset, header, is_last, otherwise } => match self.callee(code, offset, header) {
                Some(callee) => {
                    if !is_last {
                        self.push_frame(self.node, pc + 1);
                    }
                    self.resolve_node(code, callee)
                }
                None => otherwise,
            },
            Instr::LastCall { offset, header, ref duties } => match self.callee(code, offset, header) {
                Some(callee) if self.promise(duties) => self.resolve_node(code, callee),
                _ => pc + 1,
            },
            Instr::Return => self.pop_frame(),
            Instr::Fulfil => self.fulfil(),
            Instr::Sweep => self.sweep(program, code),
        }
    }
}
