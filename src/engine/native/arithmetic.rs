//! Native code for goals on machine integers: evaluating them, letting them wait and waking them.
//!
//! An integer is held as in a cell, but without the tag. So what overflows a register would not
//! fit a cell, and is the interpreter's.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, INT, Table, WATCHED, at, bits, emit, register};
use super::context::{OPERANDS, Service};
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::Watch;
use crate::engine::program::{Goal, GoalKind, Instr, Reg, Source, TypeCode};
use crate::number::Function;
use crate::syntax::ast::{Comparison, Op};

/// An operand that is known to be a small integer.
fn literal(op: &Op<Source>) -> Option<Cell> {
    match op {
        Op::Input(Source::Constant(cell)) => Some(*cell).filter(|cell| cell.is(Tag::Int)),
        Op::Constant(number) => Cell::int(number.to_i64()?),
        _ => None,
    }
}

fn is_integer_arithmetic(ops: &[Op<Source>]) -> bool {
    use Function::*;
    let mut depth = 0;
    ops.iter().all(|op| {
        match op {
            Op::Apply(Add | Subtract | Multiply | Divide | Modulo | Min | Max) => depth -= 1,
            Op::Apply(Negate | Abs | Floor | Ceil | Round) => {}
            Op::Input(Source::Reg(_)) => depth += 1,
            _ if literal(op).is_some() => depth += 1,
            _ => return false,
        }
        depth <= OPERANDS
    })
}

impl<'a> Assembler<'a> {
    /// Runs a goal, and goes on at `next`, which must follow.
    pub fn goal(&mut self, id: u32, next: DynamicLabel) {
        let goal = &self.program.goals[id as usize];
        let interpret = move |this: &mut Self| {
            emit!(this; mov ARG_D, id as i32);
            this.serve(Service::Goal);
        };
        let (comparison, ops) = match &goal.kind {
            GoalKind::Compare(comparison, ops) if is_integer_arithmetic(ops) => (*comparison, ops),
            _ => return interpret(self),
        };
        let rare = self.rarely(move |this| {
            interpret(this);
            emit!(this; jmp =>next);
        });
        let unknown = self.rarely(move |this| {
            this.wait(id, goal, rare);
            emit!(this; jmp =>next);
        });
        self.evaluate(ops, unknown, rare);
        emit!(self; or OTHER, BYTE INT);
        if comparison == Comparison::Equal {
            emit!(self; mov CELL, [REGS + register(goal.target)]);
            self.follow();
            let bind = self.rarely(move |this| emit!(this; call ->bind; jmp =>next));
            self.if_free_number();
            emit!(self; jmp =>bind; free:);
            return self.store();
        }
        // Only an order comparison can narrow a range.
        let otherwise = if comparison == Comparison::Unequal { unknown } else { rare };
        let fails = self.rarely(|this| emit!(this; jmp ->fail));
        self.integer(goal.target, otherwise);
        self.unless_holds(comparison, fails);
    }

    /// Jumps to `fails` if a goal is known to fail, and may jump to `passed` if not. Writes nothing.
    pub fn test_goal(&mut self, id: u32, fails: DynamicLabel, passed: DynamicLabel) {
        let goal = &self.program.goals[id as usize];
        if let GoalKind::Compare(comparison, ops) = &goal.kind
            && is_integer_arithmetic(ops)
        {
            self.evaluate(ops, passed, passed);
            emit!(self; or OTHER, BYTE INT; mov CELL, [REGS + register(goal.target)]);
            self.test_int();
            emit!(self; jnz =>passed);
            self.unless_holds(*comparison, fails);
        }
    }

    /// Compares the integer in `CELL` with that in `OTHER`.
    fn unless_holds(&mut self, comparison: Comparison, fails: DynamicLabel) {
        emit!(self; cmp CELL, OTHER);
        match comparison {
            Comparison::Equal => emit!(self; jne =>fails),
            Comparison::Unequal => emit!(self; je =>fails),
            Comparison::Less => emit!(self; jge =>fails),
            Comparison::AtMost => emit!(self; jg =>fails),
            Comparison::Greater => emit!(self; jle =>fails),
            Comparison::AtLeast => emit!(self; jl =>fails),
        }
    }

    /// Loads a register that is likely to hold an integer, and leaves that in `ARG`. Jumps to
    /// `otherwise` with the spot of anything else.
    pub fn integer(&mut self, reg: Reg, otherwise: DynamicLabel) {
        let loaded = self.label();
        let indirect = self.rarely(move |this| {
            this.follow();
            this.test_int();
            emit!(this; jz =>loaded; jmp =>otherwise);
        });
        emit!(self; mov CELL, [REGS + register(reg)]);
        self.test_int();
        emit!(self; jnz =>indirect; =>loaded);
    }

    /// Leaves the value in `OTHER`. Jumps to `unknown` with the spot of an input that is no integer.
    fn evaluate(&mut self, ops: &[Op<Source>], unknown: DynamicLabel, rare: DynamicLabel) {
        let operand = |depth: usize| at!(operands) + depth as i32 * 8;
        let (mut depth, mut ops) = (0, ops.iter().peekable());
        while let Some(op) = ops.next() {
            match op {
                Op::Apply(function) if function.arity() == 1 => self.apply(*function, rare),
                Op::Apply(function) => {
                    depth -= 1;
                    emit!(self; mov ARG, OTHER; mov OTHER, [CONTEXT + operand(depth)]);
                    self.apply(*function, rare);
                }
                _ => {
                    if let Op::Input(Source::Reg(reg)) = op {
                        self.integer(*reg, unknown);
                    } else {
                        emit!(self; mov ARG, QWORD literal(op).map_or(0, |cell| bits(cell) & !15));
                    }
                    if let Some(Op::Apply(function)) =
                        ops.next_if(|op| matches!(op, Op::Apply(f) if f.arity() == 2))
                    {
                        self.apply(*function, rare);
                        continue;
                    }
                    if depth > 0 {
                        emit!(self; mov [CONTEXT + operand(depth)], OTHER);
                    }
                    emit!(self; mov OTHER, ARG);
                    depth += 1;
                }
            }
        }
    }

    /// Applies a function to `OTHER`, and to `ARG` if it takes two.
    fn apply(&mut self, function: Function, rare: DynamicLabel) {
        match function {
            Function::Add => emit!(self; add OTHER, ARG; jo =>rare),
            Function::Subtract => emit!(self; sub OTHER, ARG; jo =>rare),
            Function::Multiply => emit!(self; sar ARG, 4; imul OTHER, ARG; jo =>rare),
            Function::Divide => emit!(self
                ; test ARG, ARG; jle =>rare
                ; mov rax, OTHER; cqo; idiv ARG
                ; test rdx, rdx; jnz =>rare
                ; mov OTHER, rax; shl OTHER, 4
            ),
            Function::Modulo => emit!(self
                ; test ARG, ARG; jle =>rare
                ; mov rax, OTHER; cqo; idiv ARG
                ; lea OTHER, [rdx + ARG]; test rdx, rdx; cmovns OTHER, rdx
            ),
            Function::Min => emit!(self; cmp OTHER, ARG; cmovg OTHER, ARG),
            Function::Max => emit!(self; cmp OTHER, ARG; cmovl OTHER, ARG),
            Function::Negate => emit!(self; neg OTHER; jo =>rare),
            Function::Abs => emit!(self; mov ARG, OTHER; neg ARG; jo =>rare; cmovns OTHER, ARG),
            Function::Floor | Function::Ceil | Function::Round => {}
            _ => emit!(self; jmp =>rare),
        }
    }

    /// Jumps to the next `free` if nothing is known of the spot but that it is a number or an integer.
    fn if_free_number(&mut self) {
        let known = &self.program.model.types.known;
        for ty in [known.integer, known.number] {
            emit!(self; mov ARG, QWORD bits(Cell::typed(Tag::Free, ty)); cmp CELL, ARG; je >free);
        }
    }

    /// Lets a goal wait on the spot, if that is an unknown number.
    fn wait(&mut self, id: u32, goal: &Goal, rare: DynamicLabel) {
        // The goal's record, and after it the node's new one.
        let (cell, watch) = (|at: i32| at * 8, goal.regs.len() as i32 + 2);
        emit!(self; cmp TAG, WATCHED; je >watched);
        self.if_free_number();
        emit!(self; jmp =>rare; watched:; mov TEMP, CELL; shr TEMP, 32);
        let fields = [
            (Watch::TYPE, watch + Watch::TYPE),
            (Watch::LOW, watch + Watch::LOW),
            (Watch::HIGH, watch + Watch::HIGH),
            (Watch::GOALS, 1),
        ];
        for (from, to) in fields {
            emit!(self; mov ARG, [HEAP + TEMP * 8 + cell(from)]; mov [HEAP + TOP * 8 + cell(to)], ARG);
        }
        emit!(self; jmp >recorded; free:; mov [HEAP + TOP * 8 + cell(watch + Watch::TYPE)], CELL);
        for (_, to) in &fields[1..] {
            emit!(self; mov QWORD [HEAP + TOP * 8 + cell(*to)], 0);
        }
        emit!(self; recorded:; mov ARG, QWORD bits(Cell::new(Tag::Free, id)); mov [HEAP + TOP * 8], ARG);
        for (&reg, to) in goal.regs.iter().zip(2..) {
            emit!(self; mov ARG, [REGS + register(reg)]; mov [HEAP + TOP * 8 + cell(to)], ARG);
        }
        emit!(self
            ; mov ARG, TOP
            ; shl ARG, 32
            ; mov [HEAP + TOP * 8 + cell(watch + Watch::GOALS)], ARG
            ; mov OTHER, QWORD bits(Cell::new(Tag::Watched, watch as u32))
            ; add OTHER, ARG
            ; add TOP_D, watch + Watch::CELLS
        );
        self.store();
    }

    /// Wakes the chain of goals in `ARG`, if there is one.
    pub fn wake(&mut self) {
        emit!(self
            ; test ARG_D, ARG_D
            ; jz >woken
            ; mov TEMP_D, [CONTEXT + at!(woken_len)]
            ; shl TEMP, 2
            ; add TEMP, [CONTEXT + at!(woken)]
            ; mov [TEMP], ARG_D
            ; inc DWORD [CONTEXT + at!(woken_len)]
            ; mov BYTE [CONTEXT + at!(is_unsettled)], 1
            ; woken:
        );
    }

    /// Runs the woken goals. If the interpreter has to take over, it walks `OWN` from `first_step`.
    pub fn settle(&mut self, first_step: u32) {
        let settled = self.label();
        let unsettled = self.rarely(move |this| {
            emit!(this; mov DWORD [CONTEXT + at!(first_step)], first_step as i32; call ->settle; jmp =>settled);
        });
        emit!(self; cmp BYTE [CONTEXT + at!(is_unsettled)], 0; jne =>unsettled; =>settled);
    }

    pub fn settling(&mut self) {
        emit!(self
            ; ->settle:
            ; cmp BYTE [CONTEXT + at!(must_pause)], 0
            ; jne ->exit_settle
            ; mov ARG_D, [CONTEXT + at!(woken_len)]
            ; sub ARG_D, 1
            ; jb >settled
            ; dec DWORD [CONTEXT + at!(fuel)]
            ; js ->exit_settle
            ; inc DWORD [CONTEXT + at!(goals_run)]
            ; mov TEMP, [CONTEXT + at!(woken)]
            ; mov ADDR_D, [TEMP + ARG * 4]
            ; mov ARG_D, [HEAP + ADDR * 8 + 4]
        );
        self.dispatch(Table::Goal);
        emit!(self; settled:; mov BYTE [CONTEXT + at!(is_unsettled)], 0; ret);
        self.default_entry(Table::Goal);
        emit!(self; jmp ->exit_settle);
    }

    /// The code that a leaf's goals run when they are woken.
    pub fn woken_goals(&mut self, leaf: &TypeCode) {
        for instr in &self.program.code[leaf.start as usize..leaf.end as usize] {
            let Instr::Goal(id) = *instr else { continue };
            self.entry(Table::Goal, id);
            emit!(self; dec DWORD [CONTEXT + at!(woken_len)]; mov ARG_D, [HEAP + ADDR * 8 + 12]);
            self.wake();
            for (&reg, from) in self.program.goals[id as usize].regs.iter().zip(2..) {
                emit!(self; mov ARG, [HEAP + ADDR * 8 + from * 8]; mov [REGS + register(reg)], ARG);
            }
            let next = self.label();
            self.goal(id, next);
            emit!(self; =>next; jmp ->settle);
        }
    }
}
