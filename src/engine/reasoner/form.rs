//! Linear forms with exact coefficients, and reading a goal as one.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::{Reasoned, Reasoner};
use crate::engine::cell::{Addr, Cell};
use crate::engine::program::{GoalKind, Program, Reg, Source};
use crate::engine::store::Var;
use crate::number::{Function, Number};
use crate::syntax::ast::{Comparison, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unknown {
    Cell(Addr),
    Var(Var),
}

/// A constant plus multiples of unknowns. No coefficient is 0.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Form {
    pub terms: BTreeMap<Unknown, Number>,
    pub constant: Number,
}

impl From<Number> for Form {
    fn from(constant: Number) -> Self {
        Self { terms: BTreeMap::new(), constant }
    }
}

impl From<i64> for Form {
    fn from(constant: i64) -> Self {
        Number::from(constant).into()
    }
}

impl Form {
    pub fn of(unknown: Unknown) -> Self {
        Self { terms: BTreeMap::from([(unknown, Number::from(1))]), constant: Number::from(0) }
    }

    pub fn as_constant(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The only unknown, with its coefficient.
    pub fn only_term(&self) -> Option<(Unknown, &Number)> {
        self.terms.iter().next().filter(|_| self.terms.len() == 1).map(|(&unknown, factor)| (unknown, factor))
    }

    /// This form plus a multiple of another.
    pub fn plus(mut self, factor: &Number, other: &Self) -> Self {
        for (&unknown, coefficient) in &other.terms {
            let added = coefficient.mul(factor);
            let sum = self.terms.remove(&unknown).map_or(added.clone(), |own| own.add(&added));
            self.terms.extend((!sum.is_zero()).then_some((unknown, sum)));
        }
        self.constant = self.constant.add(&other.constant.mul(factor));
        self
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&Number::from(-1), other)
    }

    pub fn times(&self, factor: &Number) -> Self {
        Self::from(0).plus(factor, self)
    }

    pub fn negated(&self) -> Self {
        self.times(&Number::from(-1))
    }

    /// This form divided by a positive number.
    pub fn over(&self, scale: i64) -> Self {
        self.times(&Number::from_parts(1, scale))
    }

    /// What one of the unknowns must be for the form to be 0.
    pub fn solved_for(&self, unknown: Unknown) -> Option<Self> {
        let mut rest = self.clone();
        let coefficient = rest.terms.remove(&unknown)?;
        Some(rest.times(&Number::from(-1).div(&coefficient)?))
    }
}

/// Makes a form of a function whose arguments are not all constant, if it can.
pub(super) type Extend<'a> = dyn FnMut(&mut Reasoner, Function, &[Form]) -> Reasoned<Option<Form>> + 'a;

/// A form, or one form over another that is not constant.
struct Quotient(Form, Option<Form>);

/// Gives up on a goal that has no form.
macro_rules! some {
    ($option:expr) => {
        match $option {
            Some(value) => value,
            None => return Ok(None),
        }
    };
}
pub(super) use some;

impl Reasoner {
    /// A form that stands to 0 as a waiting goal's node must to its expression, and that comparison.
    /// An equation is multiplied by its divisors.
    pub(super) fn form_of(
        &mut self,
        program: &Program,
        waiting: u32,
        extend: &mut Extend<'_>,
    ) -> Reasoned<Option<(Form, Comparison)>> {
        let waiting = &self.waiting[waiting as usize];
        let (goal, regs) = (&program.goals[waiting.goal as usize], waiting.regs.clone());
        let GoalKind::Compare(comparison, ops) = &goal.kind else { return Ok(None) };
        let value = |reg: Reg| regs[goal.regs.iter().position(|&own| own == reg).unwrap_or(0)];
        let mut stack: Vec<Quotient> = Vec::new();
        self.store.work += 8 * ops.len() as u64;
        for op in ops {
            let result = match op {
                &Op::Input(Source::Reg(reg)) => Quotient(some!(self.operand(value(reg))), None),
                &Op::Input(Source::Constant(cell)) => Quotient(some!(self.operand(cell)), None),
                Op::Constant(number) => Quotient(number.clone().into(), None),
                &Op::Apply(function) => {
                    let arguments = stack.split_off(stack.len() - function.arity());
                    some!(self.combine(function, arguments, extend)?)
                }
                Op::Text(_) | Op::OnSet(..) | Op::Call(..) => return Ok(None),
            };
            stack.push(result);
        }
        let (Quotient(above, below), target) = (some!(stack.pop()), some!(self.operand(value(goal.target))));
        if below.is_some() && *comparison != Comparison::Equal {
            return Ok(None);
        }
        Ok(Some((some!(self.multiply(target, below.as_ref(), extend)?).minus(&above), *comparison)))
    }

    pub(super) fn operand(&self, value: Cell) -> Option<Form> {
        let spot = self.heap().follow(value);
        if spot.cell.is_unknown() {
            Some(Form::of(Unknown::Cell(spot.addr)))
        } else {
            self.heap().number(spot.cell).map(Form::from)
        }
    }

    /// The product of a form and of a factor, which is 1 if it is missing.
    fn multiply(&mut self, a: Form, b: Option<&Form>, extend: &mut Extend<'_>) -> Reasoned<Option<Form>> {
        let Some(b) = b else { return Ok(Some(a)) };
        match (a.as_constant(), b.as_constant()) {
            (Some(factor), _) => Ok(Some(b.times(factor))),
            (_, Some(factor)) => Ok(Some(a.times(factor))),
            _ => extend(self, Function::Multiply, &[a, b.clone()]),
        }
    }

    fn combine(
        &mut self,
        function: Function,
        mut arguments: Vec<Quotient>,
        extend: &mut Extend<'_>,
    ) -> Reasoned<Option<Quotient>> {
        use Function::{Add, Divide, Multiply, Negate, Subtract};
        if !matches!(function, Add | Subtract | Multiply | Divide | Negate) {
            let forms = arguments.into_iter().map(|Quotient(above, below)| below.is_none().then_some(above));
            let forms: SmallVec<[Form; 2]> = some!(forms.collect::<Option<_>>());
            let result =
                match forms.iter().map(|form| form.as_constant().cloned()).collect::<Option<Vec<_>>>() {
                    Some(numbers) => function.apply(&numbers).ok().map(Form::from),
                    None => extend(self, function, &forms)?,
                };
            return Ok(result.map(|form| Quotient(form, None)));
        }
        let Quotient(c, d) = some!(arguments.pop());
        let Some(Quotient(a, b)) = arguments.pop() else { return Ok(Some(Quotient(c.negated(), d))) };
        let (above, last) = match function {
            Multiply => (some!(self.multiply(a, Some(&c), extend)?), d),
            Divide => (some!(self.multiply(a, d.as_ref(), extend)?), Some(c)),
            _ => {
                let sign = Number::from(if function == Add { 1 } else { -1 });
                if b == d {
                    return Ok(Some(Quotient(a.plus(&sign, &c), b)));
                }
                let left = some!(self.multiply(a, d.as_ref(), extend)?);
                (left.plus(&sign, &some!(self.multiply(c, b.as_ref(), extend)?)), d)
            }
        };
        let below = some!(self.multiply(b.unwrap_or(Form::from(1)), last.as_ref(), extend)?);
        Ok(Some(match below.as_constant() {
            Some(divisor) => Quotient(above.times(&some!(Number::from(1).div(divisor))), None),
            None => Quotient(above, Some(below)),
        }))
    }
}
