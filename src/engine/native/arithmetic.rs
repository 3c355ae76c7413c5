//! Native code for goals on small integers. An integer is held times 16, as in its cell, so the
//! processor's overflow flag says when a result does not fit into one.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, INT, WATCHED, emit, register};
use crate::engine::cell::{Cell, Tag};
use crate::engine::code::{Register, ZERO};
use crate::engine::program::{GoalKind, Source};
use crate::number::Function;
use crate::syntax::ast::{Comparison, Op};

/// The numbers of the registers that hold an expression's pending values: `OTHER`, `OTHER_ADDR`, `ARG` and `TEMP`.
const OPERANDS: [u8; 4] = [6, 7, 1, 8];

/// The small integer that an operation stands for, if it is a constant one.
fn constant(op: &Op<Source>) -> Option<Cell> {
    match op {
        Op::Input(Source::Constant(cell)) => Some(*cell).filter(|cell| cell.is(Tag::Int)),
        _ => None,
    }
}

impl Assembler<'_> {
    /// Whether a goal's expression has only such operations, and so few pending values, as this file can do.
    pub fn can_calculate(&self, goal: u32) -> bool {
        use Function::*;
        let goal = &self.program.goals[goal as usize];
        let (GoalKind::Compare(_, ops), true) = (&goal.kind, goal.regs.iter().all(|&reg| reg < ZERO.into()))
        else {
            return false;
        };
        let deeper = |depth: usize, op: &Op<Source>| match op {
            Op::Apply(
                function @ (Add | Subtract | Multiply | Divide | Modulo | Min | Max | Negate | Abs),
            ) => Some(depth + 1 - function.arity()),
            Op::Apply(Floor) => Some(depth),
            Op::Input(Source::Reg(_)) => Some(depth + 1),
            _ => constant(op).map(|_| depth + 1),
        };
        ops.iter()
            .try_fold(0, |depth, op| deeper(depth, op).filter(|&depth| depth <= OPERANDS.len()))
            .is_some()
    }

    /// Runs a goal of which [`Self::can_calculate`] holds.
    pub fn goal(&mut self, id: u32) {
        let goal = &self.program.goals[id as usize];
        let GoalKind::Compare(comparison, ops) = &goal.kind else { return };
        let (slow, fail, next, free_numbers) =
            (self.slow(), self.fail(), self.next(), self.program.free_numbers);
        let wait = self.rarely(move |this| this.wait(id));
        self.calculate(ops, Some(wait));
        let unknown = match comparison {
            Comparison::Unequal => wait,
            Comparison::Equal => self.rarely(move |this| {
                emit!(this; or OTHER, BYTE INT);
                this.compare(free_numbers[1]);
                emit!(this; jne BYTE >other; is_free:);
                this.store();
                emit!(this; jmp =>next; other:);
                this.compare(free_numbers[0]);
                emit!(this; je <is_free; cmp TAG, WATCHED; jne =>slow);
                this.bind_watched();
            }),
            _ => slow,
        };
        self.load_register(goal.target as Register);
        self.test_int();
        emit!(self; jnz =>unknown; cmp ARG, OTHER);
        self.unless(*comparison, fail);
    }

    /// Jumps unless the flags say that a signed comparison holds.
    pub fn unless(&mut self, comparison: Comparison, target: DynamicLabel) {
        match comparison {
            Comparison::Equal => emit!(self; jne =>target),
            Comparison::Unequal => emit!(self; je =>target),
            Comparison::Less => emit!(self; jge =>target),
            Comparison::AtMost => emit!(self; jg =>target),
            Comparison::Greater => emit!(self; jle =>target),
            Comparison::AtLeast => emit!(self; jl =>target),
        }
    }

    /// Puts an expression's value into `OTHER`, or jumps with the first input that is no small integer
    /// as the spot. Without a label for that, the inputs' registers must hold small integers.
    pub fn calculate(&mut self, mut ops: &[Op<Source>], otherwise: Option<DynamicLabel>) {
        let mut depth = 0;
        while let [op, rest @ ..] = ops {
            ops = rest;
            let short = constant(op).and_then(|cell| i32::try_from(cell.as_int() << 4).ok());
            if let Op::Apply(function) = op {
                let is_floored = matches!(rest.first(), Some(Op::Apply(Function::Floor)));
                let last = OPERANDS[depth - 1];
                depth -= function.arity() - 1;
                self.operate(*function, OPERANDS[depth - 1], last, is_floored);
            } else if let (
                Some(short),
                [Op::Apply(function @ (Function::Add | Function::Subtract)), rest @ ..],
            ) = (short, rest)
            {
                let (to, slow) = (OPERANDS[depth - 1], self.slow());
                match function {
                    Function::Add => emit!(self; add Rq(to), short; jo =>slow),
                    _ => emit!(self; sub Rq(to), short; jo =>slow),
                }
                ops = rest;
            } else {
                self.operand(op, OPERANDS[depth], otherwise);
                depth += 1;
            }
        }
    }

    fn operand(&mut self, op: &Op<Source>, to: u8, otherwise: Option<DynamicLabel>) {
        match (op, constant(op), otherwise) {
            (Op::Input(Source::Reg(reg)), _, Some(otherwise)) => {
                self.load_register(*reg as Register);
                emit!(self; lea Rq(to), [BYTE CELL - INT]; test Rb(to), 15; jnz =>otherwise);
            }
            (Op::Input(Source::Reg(reg)), _, None) => {
                emit!(self; mov Rq(to), [WALKER + register(*reg as Register)]; sub Rq(to), BYTE INT);
            }
            (_, Some(cell), _) => emit!(self; mov Rq(to), QWORD cell.as_int() << 4),
            _ => {}
        }
    }

    /// Applies a function to the registers `a` and `b`, or to `a` alone, and leaves the result in `a`.
    /// A quotient must be whole, unless it `is_floored` next.
    fn operate(&mut self, function: Function, a: u8, b: u8, is_floored: bool) {
        let slow = self.slow();
        match function {
            Function::Add => emit!(self; add Rq(a), Rq(b); jo =>slow),
            Function::Subtract => emit!(self; sub Rq(a), Rq(b); jo =>slow),
            Function::Multiply => emit!(self; sar Rq(b), 4; imul Rq(a), Rq(b); jo =>slow),
            Function::Negate => emit!(self; neg Rq(a); jo =>slow),
            Function::Abs => emit!(self; mov CELL, Rq(a); neg CELL; jo =>slow; cmovg Rq(a), CELL),
            Function::Min => emit!(self; cmp Rq(a), Rq(b); cmovg Rq(a), Rq(b)),
            Function::Max => emit!(self; cmp Rq(a), Rq(b); cmovl Rq(a), Rq(b)),
            Function::Divide | Function::Modulo => {
                // The processor rounds towards zero, and a grammar downwards.
                emit!(self
                    ; test Rq(b), Rq(b); jle =>slow
                    ; mov rax, Rq(a); cqo; idiv Rq(b)
                    ; test rdx, rdx; jns BYTE >is_down; add rdx, Rq(b); dec rax; is_down:
                );
                if function == Function::Modulo {
                    return emit!(self; mov Rq(a), rdx);
                } else if !is_floored {
                    emit!(self; test rdx, rdx; jnz =>slow);
                }
                emit!(self; shl rax, 4; mov Rq(a), rax);
            }
            // Of the rest, only `floor` gets here, and it leaves an integer as it is.
            _ => {}
        }
    }
}
