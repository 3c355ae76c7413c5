//! Evaluates expressions: at once where all values are small numbers, and otherwise on a stack of cells.

use num_integer::Integer;

use super::cell::{Cell, Tag};
use super::goals::Reason;
use super::heap::Spot;
use super::machine::Machine;
use super::program::{Chain, Link, Program, Source};
use super::sets::Sets;
use crate::number::{Function, Number};
use crate::syntax::ast::{MAX_PARTS, Op};

/// Why an expression has no value yet.
pub(super) enum Unknown {
    Waits(Spot),
    Fault(Reason),
}

pub(super) fn misuse(what: &'static str) -> Unknown {
    Unknown::Fault(Reason::Misuse(what))
}

/// Applies an operator to two fractions with positive denominators, if machine words suffice.
#[inline(always)]
fn combine(function: Function, (a, b): (i64, i64), (c, d): (i64, i64)) -> Option<(i64, i64)> {
    let sum = |c: i64| {
        if b == d {
            return Some((a.checked_add(c)?, b));
        }
        Some((a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?, b.checked_mul(d)?))
    };
    match function {
        Function::Add => sum(c),
        Function::Subtract => sum(c.checked_neg()?),
        Function::Multiply => Some((a.checked_mul(c)?, b.checked_mul(d)?)),
        Function::Divide if c > 0 => Some((a.checked_mul(d)?, b.checked_mul(c)?)),
        Function::Modulo if c > 0 && (b, d) == (1, 1) => Some((a.rem_euclid(c), 1)),
        _ => None,
    }
}

impl Machine {
    #[inline(always)]
    pub fn read(&self, source: Source) -> Spot {
        self.heap.follow(match source {
            Source::Reg(reg) => self.regs[reg],
            Source::Constant(cell) => cell,
        })
    }

    /// The value of a short expression on small integers, if that is one too. Otherwise it returns
    /// the input that is no small integer, if that was the first obstacle.
    #[inline(always)]
    pub fn small_integer(&self, ops: &[Op<Source>]) -> Result<Cell, Option<Spot>> {
        let (mut below, mut top, mut depth) = ([0i64; 8], 0i64, 0usize);
        for (at, op) in ops.iter().enumerate() {
            match op {
                Op::Input(source) => {
                    let input = self.read(*source);
                    if !input.cell.is(Tag::Int) {
                        return Err(Some(input));
                    }
                    *below.get_mut(depth).ok_or(None)? = std::mem::replace(&mut top, input.cell.as_int());
                    depth += 1;
                }
                Op::Apply(Function::Negate) => top = top.checked_neg().ok_or(None)?,
                Op::Apply(Function::Floor) => {}
                Op::Apply(Function::Abs) => top = top.checked_abs().ok_or(None)?,
                Op::Apply(function) => {
                    depth = depth.wrapping_sub(1);
                    let left = *below.get(depth).ok_or(None)?;
                    top = match function {
                        Function::Add => left.checked_add(top),
                        Function::Subtract => left.checked_sub(top),
                        Function::Multiply => left.checked_mul(top),
                        Function::Modulo if top > 0 => Some(left.rem_euclid(top)),
                        Function::Divide if top > 0 => {
                            let is_floored = matches!(ops.get(at + 1), Some(Op::Apply(Function::Floor)));
                            (is_floored || left % top == 0).then(|| left.div_euclid(top))
                        }
                        Function::Min => Some(left.min(top)),
                        Function::Max => Some(left.max(top)),
                        _ => None,
                    }
                    .ok_or(None)?;
                }
                _ => return Err(None),
            }
        }
        Cell::int(top).ok_or(None)
    }

    /// The same for short sums, products and quotients of known small numbers. Fractions are
    /// reduced once, at the end.
    #[inline(never)]
    pub fn small_number(&self, ops: &[Op<Source>]) -> Option<Cell> {
        let mut below = [(0i64, 1i64); 4];
        let (mut top, mut depth) = ((0i64, 1i64), 0usize);
        for op in ops {
            let operand = match op {
                Op::Input(source) => self.read(*source).cell.as_fraction()?,
                Op::Constant(number) => number.parts()?,
                Op::Apply(function) => {
                    depth -= 1;
                    top = combine(*function, *below.get(depth)?, top)?;
                    continue;
                }
                _ => return None,
            };
            *below.get_mut(depth)? = std::mem::replace(&mut top, operand);
            depth += 1;
        }
        if top.1 == 1 {
            return Cell::int(top.0);
        }
        let common = (top.0 % top.1).gcd(&top.1);
        Cell::small(top.0 / common, top.1 / common)
    }

    /// What [`Self::evaluate`] gives for a chain.
    #[inline(always)]
    pub fn follow_chain(&mut self, program: &Program, chain: &Chain) -> Result<Cell, Unknown> {
        let mut value = known(program, self.read(chain.set))?;
        for Link { function, count, inputs } in &chain.links {
            let (inputs, mut arguments) = (&inputs[..usize::from(*count)], [Cell::UNSET; MAX_PARTS]);
            for (argument, &input) in arguments.iter_mut().zip(inputs) {
                *argument = known(program, self.read(input))?;
            }
            value = self.on_set(program, *function, value, &arguments[..inputs.len()])?;
        }
        Ok(value)
    }

    /// The value of any expression. Its inputs are looked at from left to right.
    #[inline(never)]
    pub fn evaluate(&mut self, program: &Program, ops: &[Op<Source>]) -> Result<Cell, Unknown> {
        let (mut short, mut long) = ([Cell::UNSET; 12], Vec::new());
        if ops.len() > short.len() {
            long.resize(ops.len(), Cell::UNSET);
        }
        let (operands, mut depth) = (if long.is_empty() { &mut short[..] } else { &mut long[..] }, 0);
        self.large.clear();
        for op in ops {
            let value = match op {
                Op::Input(source) => known(program, self.read(*source))?,
                Op::Constant(number) => self.hold(number.clone()),
                Op::Apply(function) => {
                    depth -= function.arity();
                    self.arithmetic(*function, &operands[depth..][..function.arity()])?
                }
                Op::OnSet(function, count) => {
                    depth -= usize::from(*count);
                    match self.stored(&mut operands[depth..][..usize::from(*count)]) {
                        [] => Sets::EMPTY,
                        [set, rest @ ..] => self.on_set(program, *function, *set, rest)?,
                    }
                }
                Op::Call(callee, count) => {
                    depth -= usize::from(*count);
                    let arguments = self.stored(&mut operands[depth..][..usize::from(*count)]);
                    self.call(program, *callee, arguments)?
                }
                Op::Text(_) => unreachable!("strings are compiled into constants"),
            };
            operands[depth] = value;
            depth += 1;
        }
        Ok(self.stored(&mut operands[..1])[0])
    }

    /// An operand for a number. One that no cell can hold stays off the heap, on the stack `large`.
    fn hold(&mut self, number: Number) -> Cell {
        Cell::of_number(&number).unwrap_or_else(|| {
            self.large.push(number);
            LARGE
        })
    }

    /// The newest operands as values, with their large numbers put on the heap.
    #[inline(always)]
    fn stored<'a>(&mut self, operands: &'a mut [Cell]) -> &'a [Cell] {
        if !self.large.is_empty() {
            for operand in operands.iter_mut().rev().filter(|operand| **operand == LARGE) {
                *operand = self.large.pop().map_or(Cell::UNSET, |number| self.heap.store_number(number));
            }
        }
        operands
    }

    /// The number that the newest operand stands for.
    fn take_number(&mut self, operand: Cell) -> Result<Number, Unknown> {
        if operand == LARGE { self.large.pop() } else { self.heap.number(operand) }
            .ok_or(misuse("calculates with a string"))
    }

    #[inline(never)]
    fn arithmetic(&mut self, function: Function, operands: &[Cell]) -> Result<Cell, Unknown> {
        if let [a, b] = *operands
            && a.is(Tag::Int)
            && b.is(Tag::Int)
            && let Some((whole, 1)) = combine(function, (a.as_int(), 1), (b.as_int(), 1))
            && let Some(result) = Cell::int(whole)
        {
            return Ok(result);
        }
        let last = self.take_number(operands[operands.len() - 1])?;
        let result = match *operands {
            [first, _] => function.apply(&[self.take_number(first)?, last]),
            _ => function.apply(&[last]),
        };
        let result = result.map_err(|undefined| Unknown::Fault(Reason::Undefined(undefined)))?;
        // Long numbers take long, so the budgets are looked at sooner.
        self.spend((result.big_bits() / 16) as u32);
        Ok(self.hold(result))
    }
}

/// The operand that stands for the newest of the machine's large numbers. No value is such a cell.
const LARGE: Cell = Cell::new(Tag::Watched, 0);

pub(super) const UNWRITTEN: &str = "needs a list of tuples that is written out, as in `< < \"d\", 0, 0 > >`";

/// The value of an input. Only numbers, strings and sets can be waited for.
#[inline(always)]
pub(super) fn known(program: &Program, input: Spot) -> Result<Cell, Unknown> {
    if input.cell.is_constant() {
        Ok(input.cell)
    } else if input.cell.is_header() {
        Ok(Cell::reference(input.addr))
    } else if input.cell.is(Tag::Free) && !program.model.types.is_open(input.cell.ty()) {
        Err(misuse(UNWRITTEN))
    } else {
        Err(Unknown::Waits(input))
    }
}
