//! Evaluates expressions.

use num_integer::Integer;

use super::cell::{Cell, Tag};
use super::goals::Reason;
use super::heap::Spot;
use super::machine::Machine;
use super::program::{Program, Source};
use super::sets::{Sets, Tuple};
use crate::grammar::FeatureName;
use crate::number::{Function, Number};
use crate::syntax::MAX_ARGUMENTS;
use crate::syntax::ast::{MAX_PARTS, Op, SetFunction};

/// Why an expression has no value yet.
pub(super) enum Unknown {
    Waits(Spot),
    Fault(Reason),
}

/// Intermediate numbers stay off the heap.
#[derive(Clone)]
pub(super) enum Operand {
    Number(Number),
    Value(Cell),
}

fn misuse(what: &'static str) -> Unknown {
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
    fn read(&self, source: Source) -> Spot {
        self.heap.follow(match source {
            Source::Reg(reg) => self.regs[reg],
            Source::Constant(cell) => cell,
        })
    }

    /// The fast path: short sums, products and quotients of known small numbers. Fractions are
    /// reduced once, at the end.
    #[inline(always)]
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

    #[inline(never)]
    pub fn evaluate(&mut self, program: &Program, ops: &[Op<Source>]) -> Result<Cell, Unknown> {
        self.operands.clear();
        for op in ops {
            let value = match op {
                Op::Input(source) => Operand::Value(known(program, self.read(*source))?),
                Op::Constant(number) => Operand::Number(number.clone()),
                Op::Apply(function) => Operand::Number(self.arithmetic(*function)?),
                Op::OnSet(_, count) | Op::Call(_, count) => {
                    let first = self.operands.len() - usize::from(*count);
                    let mut arguments = [Cell::UNSET; MAX_ARGUMENTS];
                    for (argument, operand) in arguments.iter_mut().zip(self.operands.drain(first..)) {
                        *argument = match operand {
                            Operand::Number(number) => self.heap.store_number(number),
                            Operand::Value(cell) => cell,
                        };
                    }
                    let arguments = &arguments[..usize::from(*count)];
                    Operand::Value(match op {
                        Op::Call(callee, _) => self.call(program, *callee, arguments)?,
                        Op::OnSet(function, _) => self.on_set(program, *function, arguments)?,
                        _ => unreachable!("only these two have arguments"),
                    })
                }
                Op::Text(_) => unreachable!("strings are compiled into constants"),
            };
            self.operands.push(value);
        }
        Ok(match self.operands.pop() {
            Some(Operand::Number(number)) => self.heap.store_number(number),
            Some(Operand::Value(cell)) => cell,
            None => Cell::UNSET,
        })
    }

    fn pop_number(&mut self) -> Result<Number, Unknown> {
        match self.operands.pop() {
            Some(Operand::Number(number)) => Some(number),
            Some(Operand::Value(cell)) => self.heap.number(cell),
            None => None,
        }
        .ok_or(misuse("calculates with a string"))
    }

    fn arithmetic(&mut self, function: Function) -> Result<Number, Unknown> {
        let last = self.pop_number()?;
        let result = if function.arity() == 1 {
            function.apply(&[last])
        } else {
            function.apply(&[self.pop_number()?, last])
        };
        let result = result.map_err(|undefined| Unknown::Fault(Reason::Undefined(undefined)))?;
        // Long numbers take long, so the budgets are looked at sooner.
        self.spend((result.big_bits() / 16) as u32);
        Ok(result)
    }

    fn on_set(
        &mut self,
        program: &Program,
        function: SetFunction,
        arguments: &[Cell],
    ) -> Result<Cell, Unknown> {
        let Some((&set, rest)) = arguments.split_first() else { return Ok(Sets::EMPTY) };
        let count = |count: u32| Cell::int(count.into()).unwrap_or(Cell::UNSET);
        if let Some(value) = self.heap.opaque(set).filter(|_| function != SetFunction::Size) {
            return Err(Unknown::Fault(Reason::Opaque(value.type_name())));
        }
        let sets = &mut self.heap.sets;
        Ok(match function {
            SetFunction::Empty => Sets::EMPTY,
            SetFunction::Size => count(sets.size(set)),
            SetFunction::Add | SetFunction::Remove => {
                sets.with(set, tuple(rest)?, function == SetFunction::Add)
            }
            SetFunction::Has => count(sets.has(set, &tuple(rest)?).into()),
            SetFunction::Member => {
                let index =
                    |cell: Cell| usize::try_from(cell.as_int() - 1).ok().filter(|_| cell.is(Tag::Int));
                let part = index(rest[0]).and_then(|at| sets.member(set, at)?.get(index(rest[1])?).copied());
                part.filter(|&part| part != Cell::UNSET)
                    .ok_or(misuse("asks for a member or part that the set does not have"))?
            }
            SetFunction::Stamp => self.stamp(program, set, rest[0], &rest[1..])?,
        })
    }

    /// Adds each tuple of a list to a set, with the offsets added to its last parts.
    fn stamp(
        &mut self,
        program: &Program,
        mut set: Cell,
        mut list: Cell,
        offsets: &[Cell],
    ) -> Result<Cell, Unknown> {
        let mut length = 0;
        while let Some((item, rest)) = self.pair(program, list)? {
            let (mut parts, mut count, mut more) = ([Cell::UNSET; MAX_PARTS], 0, item);
            while let Some((part, rest)) = self.pair(program, more)? {
                *parts.get_mut(count).ok_or(misuse("has a tuple with too many parts"))? = part;
                (count, more) = (count + 1, rest);
            }
            let moved = count
                .checked_sub(offsets.len())
                .filter(|_| count > 0)
                .ok_or(misuse("has a tuple with too few parts"))?;
            for (part, &offset) in parts[moved..].iter_mut().zip(offsets) {
                let sum = self
                    .heap
                    .number(*part)
                    .zip(self.heap.number(offset))
                    .map(|(part, offset)| part.add(&offset));
                *part = self.heap.store_number(sum.ok_or(misuse("moves a string"))?);
            }
            set = self.heap.sets.with(set, tuple(&parts[..count])?, true);
            (list, length) = (rest, length + 1);
            if length > self.heap.len() {
                return Err(misuse("has a list that does not end"));
            }
        }
        Ok(set)
    }

    /// A list's first item and its rest, or nothing at its end.
    #[inline]
    fn pair(&self, program: &Program, list: Cell) -> Result<Option<(Cell, Cell)>, Unknown> {
        let (model, spot) = (&program.model, self.heap.follow(list));
        if spot.cell.is(Tag::Atom) && model.types.subsumes(model.types.known.null, spot.cell.ty()) {
            return Ok(None);
        }
        let value = |name| {
            let slot = spot.cell.is_header().then(|| model.features.slot(spot.cell.ty(), name)).flatten();
            Ok(self.heap.load(spot.addr + slot.ok_or(misuse(UNWRITTEN))?.offset))
        };
        let rest = Some(value(FeatureName::REST)?)
            .filter(|rest| rest.cell != Cell::UNSET)
            .ok_or(misuse(UNWRITTEN))?;
        Ok(Some((known(program, value(FeatureName::FIRST)?)?, known(program, rest)?)))
    }
}

const UNWRITTEN: &str = "needs a list of tuples that is written out, as in `< < \"d\", 0, 0 > >`";

/// The value of an input. Only numbers, strings and sets can be waited for.
#[inline]
fn known(program: &Program, input: Spot) -> Result<Cell, Unknown> {
    match input.cell.tag() {
        Tag::Free if !program.model.types.is_open(input.cell.ty()) => Err(misuse(UNWRITTEN)),
        Tag::Free | Tag::Watched => Err(Unknown::Waits(input)),
        _ => Ok(input.value()),
    }
}

#[inline]
fn tuple(parts: &[Cell]) -> Result<Tuple, Unknown> {
    let mut tuple = [Cell::UNSET; MAX_PARTS];
    for (place, &part) in tuple.iter_mut().zip(parts) {
        *place = Some(part)
            .filter(|part| matches!(part.tag(), Tag::Int | Tag::Ratio | Tag::String))
            .ok_or(misuse("has a part that no set can hold"))?;
    }
    Ok(tuple)
}
