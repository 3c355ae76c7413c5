//! Works out what can be said of an expression whose inputs are not all known.

use super::counters::{Linear, Operator, Rule};
use super::state::{StandIns, Waiting};
use crate::engine::cell::Tag;
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::{GoalKind, Program};
use crate::number::{Function, Number};
use crate::syntax::ast::Op;

/// A power of an unknown number is taken to have a value up to this exponent.
const GREATEST_EXPONENT: i64 = 16;

#[derive(Clone)]
pub(super) enum Operand {
    Known(Number),
    Counter(Linear),
    Unknown { is_integer: bool },
}

impl Operand {
    /// What a node is to an expression, if it is a number.
    pub fn of(program: &Program, heap: &Heap, stand_ins: &StandIns, spot: Spot) -> Option<Self> {
        let (types, ty) = (&program.model.types, heap.type_of(program, spot.cell));
        match stand_ins.at(spot).and_then(|stand_in| stand_in.counter.clone()) {
            Some(counter) => Some(Self::Counter(counter)),
            None if spot.cell.is_constant() => heap.number(spot.cell).map(Self::Known),
            None => (!spot.cell.is(Tag::Node) && [types.known.number, types.known.integer].contains(&ty))
                .then_some(Self::Unknown { is_integer: ty == types.known.integer }),
        }
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Self::Known(number) => number.is_integer(),
            Self::Counter(_) => true,
            Self::Unknown { is_integer } => *is_integer,
        }
    }

    pub fn linear(&self) -> Option<Linear> {
        match self {
            Self::Known(number) => Linear::constant(number.to_i64()?).ok(),
            Self::Counter(counter) => Some(counter.clone()),
            Self::Unknown { .. } => None,
        }
    }

    fn small(&self) -> Option<i64> {
        if let Self::Known(number) = self { number.to_i64() } else { None }
    }
}

/// The value of a goal's expression, if it has one whatever its unknown inputs come to be. What is done with counters is added to `rule`.
pub(super) fn value(
    program: &Program,
    heap: &Heap,
    stand_ins: &StandIns,
    waiting: &Waiting,
    rule: &mut Rule,
) -> Option<Operand> {
    let GoalKind::Compare(_, ops) = &waiting.goal(program).kind else { return None };
    let mut stack: smallvec::SmallVec<[Operand; 4]> = smallvec::SmallVec::new();
    for (at, op) in ops.iter().enumerate() {
        let value = match op {
            Op::Input(source) => Operand::of(program, heap, stand_ins, waiting.read(program, heap, *source))?,
            Op::Constant(number) => Operand::Known(number.clone()),
            Op::Apply(function) => {
                let rest = stack.len() - function.arity();
                let is_floored = matches!(ops.get(at + 1), Some(Op::Apply(Function::Floor)));
                let value = apply(*function, &stack[rest..], is_floored, rule)?;
                stack.truncate(rest);
                value
            }
            _ => return None,
        };
        stack.push(value);
    }
    stack.pop()
}

/// If it `is_floored`, the value may be rounded down already.
fn apply(function: Function, operands: &[Operand], is_floored: bool, rule: &mut Rule) -> Option<Operand> {
    use Function::*;
    let known =
        operands.iter().map(|it| if let Operand::Known(number) = it { Some(number.clone()) } else { None });
    if let Some(numbers) = known.collect::<Option<smallvec::SmallVec<[_; 2]>>>() {
        return function.apply(&numbers).ok().map(Operand::Known);
    }
    let last = &operands[operands.len() - 1];
    let is_integer = match function {
        Sqrt => return None,
        Divide | Modulo if !matches!(last, Operand::Known(divisor) if !divisor.is_zero()) => return None,
        Pow if !last.small().is_some_and(|exponent| (0..=GREATEST_EXPONENT).contains(&exponent)) => {
            return None;
        }
        Floor | Ceil | Round => true,
        Divide | Sin | Cos | Atan2 | Noise => false,
        Add | Subtract | Multiply | Modulo | Negate | Abs | Min | Max | Pow => {
            operands.iter().all(Operand::is_integer)
        }
    };
    Some(
        on_counters(function, &operands[0], last, is_floored, rule)
            .map_or(Operand::Unknown { is_integer }, Operand::Counter),
    )
}

/// A function of counters and known integers, if a rule can work it out. With one operand, that is both.
fn on_counters(
    function: Function,
    first: &Operand,
    last: &Operand,
    is_floored: bool,
    rule: &mut Rule,
) -> Option<Linear> {
    use Function::*;
    let (a, b) = (first.linear()?, last.linear()?);
    let (operator, b) = match (function, first.small(), last.small()) {
        (Add, ..) => return a.plus(1, &b).ok(),
        (Subtract, ..) => return a.plus(-1, &b).ok(),
        (Negate, ..) => return a.times(-1).ok(),
        (Floor | Ceil | Round, ..) => return Some(a),
        (Multiply, Some(factor), _) => return b.times(factor).ok(),
        (Multiply, _, Some(factor)) => return a.times(factor).ok(),
        (Multiply, ..) => (Operator::Product, b),
        (Abs, ..) => (Operator::Max, a.times(-1).ok()?),
        (Min, ..) => (Operator::Min, b),
        (Max, ..) => (Operator::Max, b),
        (Modulo, _, Some(1..)) => (Operator::Remainder, b),
        (Divide, _, Some(1..)) if is_floored => (Operator::Quotient, b),
        _ => return None,
    };
    Some(rule.operate(operator, [a, b]))
}
