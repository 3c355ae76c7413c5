//! Tells the store of waiting goals.
//!
//! The store has only integers. A number that an equation makes a fraction of integers gets a variable
//! for its numerator. A goal that the store cannot take yet is tried again when one of its cells changes.

use num_integer::Integer;

use super::form::{Form, Unknown, some};
use super::links::{Link, Meaning, bits_of};
use super::notes::{Listener, Note};
use super::{Reasoned, Reasoner};
use crate::engine::cell::Cell;
use crate::engine::heap::Spot;
use crate::engine::program::{GoalKind, Program, Source};
use crate::engine::store::{Domain, Linear, NARROW, Relation, Var, ones};
use crate::number::{Function, Number};
use crate::syntax::Span;
use crate::syntax::ast::Comparison;

/// No denominator in the store is larger.
const MAX_SCALE: i64 = 1 << 40;
/// A power is taken apart into products up to this exponent.
const MAX_POWER: i64 = 8;

/// The least common denominator of the numbers in some forms.
fn common_scale<'a>(forms: impl IntoIterator<Item = &'a Form>) -> Option<i64> {
    let mut numbers = forms.into_iter().flat_map(|form| form.terms.values().chain([&form.constant]));
    numbers.try_fold(1i64, |scale, number| {
        let denominator = number.parts()?.1;
        (scale / scale.gcd(&denominator)).checked_mul(denominator).filter(|&scale| scale <= MAX_SCALE)
    })
}

/// The terms and the constant of a form of variables, times a scale that makes them integers.
fn integers(form: &Form, scale: i64) -> Option<(Vec<(i128, Var)>, i128)> {
    let whole =
        |number: &Number| number.parts().map(|(above, below)| i128::from(above) * i128::from(scale / below));
    let terms = form.terms.iter().map(|(unknown, coefficient)| match *unknown {
        Unknown::Var(var) => Some((whole(coefficient)?, var)),
        Unknown::Cell(_) => None,
    });
    Some((terms.collect::<Option<_>>()?, whole(&form.constant)?))
}

fn of_var(var: Var) -> Form {
    Form::of(Unknown::Var(var))
}

impl Reasoner {
    pub(super) fn model_goal(&mut self, program: &Program, id: u32) -> Reasoned {
        let waiting = &self.waiting[id as usize];
        let goal = &program.goals[waiting.goal as usize];
        let spots: Vec<_> = waiting.regs.iter().map(|&value| self.heap().follow(value)).collect();
        if spots.iter().all(|spot| spot.cell.is_constant_or_resolved()) || self.notes.has(Note::Modelled(id))
        {
            return Ok(());
        }
        let is_number = |spot: &Spot| {
            let types = &program.model.types;
            types.subsumes(types.known.number, self.heap().type_of(program, spot.cell))
        };
        let is_done = match goal.kind {
            GoalKind::Differs(other) => {
                let other = match other {
                    Source::Constant(cell) => self.heap().follow(cell),
                    Source::Reg(_) => spots[spots.len() - 1],
                };
                if is_number(&spots[0]) && is_number(&other) {
                    let sides = self.operand(spots[0].value()).zip(self.operand(other.value()));
                    let difference = sides.map(|(own, other)| own.minus(&other));
                    self.post_cells(program, difference.map(|form| (form, Comparison::Unequal)), goal.span)?
                } else {
                    self.model_difference(program, [spots[0], other], goal.span)?
                }
            }
            _ => {
                let extend = &mut |this: &mut Self, function, arguments: &[Form]| {
                    this.model_function(program, function, arguments, goal.span)
                };
                let relation = self.form_of(program, id, extend)?;
                self.post_cells(program, relation, goal.span)?
            }
        };
        if is_done {
            self.notes.add(Note::Modelled(id));
        }
        for spot in spots.into_iter().filter(|spot| !is_done && !spot.cell.is_constant_or_resolved()) {
            self.notes.listen(spot.addr, Listener::Goal(id));
        }
        Ok(())
    }

    /// Two nodes that are no numbers differ. Returns whether the store could take that.
    fn model_difference(&mut self, program: &Program, sides: [Spot; 2], span: Span) -> Reasoned<bool> {
        let mut lists = Vec::new();
        for spot in sides.into_iter().filter(|spot| !spot.cell.is_constant()) {
            match self.natural_link(program, spot)? {
                Some(Link { var, meaning: Meaning::OneOf(values), .. }) if values.len() <= NARROW => {
                    lists.push((var, values))
                }
                _ => return Ok(false),
            }
        }
        let unlike = |values: &[Cell], own: Cell| bits_of(values, |value| value != own || !own.is_constant());
        match &lists[..] {
            [(a, these), (b, those)] if a != b => self.store.post_table(
                [*a, *b],
                these.iter().map(|&own| unlike(those, own)).collect(),
                span,
            )?,
            [(var, values)] => {
                let constant = if sides[0].cell.is_constant() { sides[0] } else { sides[1] };
                self.store.give(*var, Domain::of_bits(unlike(values, constant.cell)))?
            }
            _ => {}
        }
        Ok(true)
    }

    /// A form of cells stands so to 0. Returns whether that is now on the heap or in the store.
    pub(super) fn post_cells(
        &mut self,
        program: &Program,
        relation: Option<(Form, Comparison)>,
        span: Span,
    ) -> Reasoned<bool> {
        let Some((form, comparison)) = relation else { return Ok(false) };
        let is_equation = comparison == Comparison::Equal;
        if is_equation && self.solve_alone(program, &form, span)? {
            return Ok(true);
        }
        let form = self.with_variables(program, &form)?;
        let mut cells =
            form.terms.keys().filter_map(|it| if let Unknown::Cell(addr) = *it { Some(addr) } else { None });
        match (cells.next(), cells.next()) {
            (None, _) => self.post_relation(&form, comparison, span),
            (Some(addr), None) if is_equation && self.link_at(addr).is_none() => {
                let value = form.solved_for(Unknown::Cell(addr));
                let Some((value, scale)) =
                    value.and_then(|value| common_scale([&value]).map(|scale| (value, scale)))
                else {
                    return Ok(false);
                };
                let Some(bounds) = self.span_of(&value, scale) else { return Ok(false) };
                let var = self.link(program, addr, bounds, Meaning::Scaled(scale))?.var;
                self.post_relation(&of_var(var).over(scale).minus(&value), comparison, span)
            }
            _ => Ok(false),
        }
    }

    /// The same form, with variables in the place of the cells that have or can get one.
    fn with_variables(&mut self, program: &Program, form: &Form) -> Reasoned<Form> {
        let mut result = Form::from(form.constant.clone());
        for (&unknown, coefficient) in &form.terms {
            let part = match unknown {
                Unknown::Var(_) => None,
                Unknown::Cell(addr) => match self.heap().load(addr) {
                    spot if spot.cell.is_constant() => self.heap().number(spot.cell).map(Form::from),
                    spot => match self.natural_link(program, spot)? {
                        Some(Link { var, meaning: Meaning::Scaled(scale), .. }) => {
                            Some(of_var(var).over(scale))
                        }
                        _ => None,
                    },
                },
            };
            result = result.plus(coefficient, &part.unwrap_or_else(|| Form::of(unknown)));
        }
        Ok(result)
    }

    /// A form of variables stands so to 0. Returns whether the store could take that.
    pub(super) fn post_relation(
        &mut self,
        form: &Form,
        comparison: Comparison,
        span: Span,
    ) -> Reasoned<bool> {
        let (relation, sign, gap) = match comparison {
            Comparison::Equal => (Relation::Equal, 1, 0),
            Comparison::Unequal => (Relation::Unequal, 1, 0),
            Comparison::AtMost => (Relation::AtMost, 1, 0),
            Comparison::Less => (Relation::AtMost, 1, 1),
            Comparison::AtLeast => (Relation::AtMost, -1, 0),
            Comparison::Greater => (Relation::AtMost, -1, 1),
        };
        let parts = common_scale([form]).and_then(|scale| integers(form, sign * scale));
        let Some(linear) = parts.and_then(|(terms, constant)| Linear::new(terms, relation, -constant - gap))
        else {
            return Ok(false);
        };
        self.store.work += 20;
        self.store.post_linear(linear, span)?;
        Ok(true)
    }

    /// The bounds of a form of variables times a scale.
    fn span_of(&self, form: &Form, scale: i64) -> Option<Domain> {
        integers(form, scale).map(|(terms, constant)| self.store.span(&terms, constant))
    }

    /// A variable that equals a form of variables times a scale.
    fn variable_for(&mut self, form: &Form, scale: i64, span: Span) -> Reasoned<Option<Var>> {
        if let ([(1, var)], 0) =
            some!(integers(form, scale).as_ref().map(|(terms, constant)| (&terms[..], *constant)))
        {
            return Ok(Some(*var));
        }
        let var = self.store.variable(some!(self.span_of(form, scale)));
        Ok(self.post_relation(&of_var(var).over(scale).minus(form), Comparison::Equal, span)?.then_some(var))
    }

    /// The value of a function that is not linear, as a form of new variables.
    fn model_function(
        &mut self,
        program: &Program,
        function: Function,
        arguments: &[Form],
        span: Span,
    ) -> Reasoned<Option<Form>> {
        let forms = arguments.iter().map(|form| self.with_variables(program, form));
        let forms = forms.collect::<Reasoned<Vec<_>>>()?;
        if forms.iter().flat_map(|form| form.terms.keys()).any(|it| matches!(it, Unknown::Cell(_))) {
            return Ok(None);
        } else if let Some(result) = self.tabulate_function(function, &forms, span)? {
            return Ok(Some(result));
        }
        let (a, b, one) = (&forms[0], &forms[forms.len() - 1], &Form::from(1));
        let floor =
            |this: &mut Self, of: Form| Ok(this.remainder(&of, one, span)?.map(|rest| of.minus(&rest)));
        match function {
            Function::Multiply => self.product(a, b, span),
            Function::Max => self.maximum(a, b, span),
            Function::Min => Ok(self.maximum(&a.negated(), &b.negated(), span)?.map(|it| it.negated())),
            Function::Abs => {
                let size = some!(self.maximum(a, &a.negated(), span)?);
                Ok(self.post_relation(&size, Comparison::AtLeast, span)?.then_some(size))
            }
            Function::Modulo => self.remainder(a, b, span),
            Function::Floor => floor(self, a.clone()),
            Function::Round => floor(self, a.clone().plus(&Number::from_parts(1, 2), one)),
            Function::Ceil => Ok(floor(self, a.negated())?.map(|it| it.negated())),
            Function::Pow => {
                let exponent =
                    some!(b.as_constant().and_then(Number::to_i64).filter(|it| (1..=MAX_POWER).contains(it)));
                let mut power = a.clone();
                for bit in (0..exponent.ilog2()).rev() {
                    power = some!(self.product(&power, &power, span)?);
                    if exponent >> bit & 1 == 1 {
                        power = some!(self.product(&power, a, span)?);
                    }
                }
                Ok(Some(power))
            }
            _ => Ok(None),
        }
    }

    /// Any function of one narrow variable, by listing its values, if those are all integers.
    fn tabulate_function(
        &mut self,
        function: Function,
        forms: &[Form],
        span: Span,
    ) -> Reasoned<Option<Form>> {
        let mut unknowns = forms.iter().flat_map(|form| form.terms.keys());
        let Some(&unknown @ Unknown::Var(var)) = unknowns.next() else { return Ok(None) };
        let base = some!(self.store.base(var).filter(|_| unknowns.all(|&other| other == unknown)));
        let (mut ranges, mut hull) = (vec![Domain::ALL; NARROW], None::<(i64, i64)>);
        for at in ones(self.store.domain(var).bits) {
            let value = Number::from(base + at as i64);
            let argument = |form: &Form| match form.only_term() {
                Some((_, factor)) => form.constant.add(&factor.mul(&value)),
                None => form.constant.clone(),
            };
            self.store.work += 4;
            let result = function.apply(&forms.iter().map(argument).collect::<Vec<_>>());
            let result = some!(result.ok().as_ref().and_then(Number::to_i64));
            ranges[at] = Domain::between(result.into(), result.into());
            hull = Some(hull.map_or((result, result), |(low, high)| (low.min(result), high.max(result))));
        }
        let (low, high) = some!(hull);
        let result = self.store.variable(Domain::between(low.into(), high.into()));
        self.store.post_element(var, result, ranges, span)?;
        Ok(Some(of_var(result)))
    }

    fn product(&mut self, a: &Form, b: &Form, span: Span) -> Reasoned<Option<Form>> {
        let scales = (some!(common_scale([a])), some!(common_scale([b])));
        let first = some!(self.variable_for(a, scales.0, span)?);
        let second = if a == b { first } else { some!(self.variable_for(b, scales.1, span)?) };
        let result = self.store.variable(Domain::ALL);
        self.store.post_product([first, second], result, span)?;
        Ok(Some(of_var(result).over(scales.0).over(scales.1)))
    }

    fn maximum(&mut self, a: &Form, b: &Form, span: Span) -> Reasoned<Option<Form>> {
        let scale = some!(common_scale([a, b]));
        let operands = [some!(self.variable_for(a, scale, span)?), some!(self.variable_for(b, scale, span)?)];
        let result = self.store.variable(Domain::ALL);
        self.store.post_maximum(operands, result, span)?;
        Ok(Some(of_var(result).over(scale)))
    }

    /// `a mod b` is the `r` in `a = q × b + r` that lies from 0 towards `b`. The sign of `b` must be known.
    fn remainder(&mut self, a: &Form, b: &Form, span: Span) -> Reasoned<Option<Form>> {
        let scale = some!(common_scale([a, b]));
        let divisor = some!(self.span_of(b, scale));
        if divisor.high < 0 {
            return Ok(self.remainder(&a.negated(), &b.negated(), span)?.map(|it| it.negated()));
        } else if divisor.low <= 0 {
            return Ok(None);
        }
        let rest = of_var(self.store.variable(Domain::between(0, i128::from(divisor.high) - 1))).over(scale);
        let quotient = of_var(self.store.variable(Domain::ALL));
        let multiple = match b.as_constant() {
            Some(divisor) => quotient.times(divisor),
            None => some!(self.product(&quotient, b, span)?),
        };
        let is_posted = self.post_relation(&rest.clone().minus(b), Comparison::Less, span)?
            && self.post_relation(&a.clone().minus(&multiple).minus(&rest), Comparison::Equal, span)?;
        Ok(is_posted.then_some(rest))
    }
}
