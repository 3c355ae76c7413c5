//! What an edge of the skeleton does with counters: it tests those of its two parts, and works out those of its end.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::interval::Interval;

/// No counter, constant or factor is further from 0 than this, so that the sum of two always fits.
const LIMIT: i64 = 1 << 61;

/// A counter has gone beyond the limit.
#[derive(Debug)]
pub(in crate::engine::sharing) struct Overflow;

pub(super) fn checked(value: i128) -> Result<i64, Overflow> {
    i64::try_from(value).ok().filter(|value| (-LIMIT..=LIMIT).contains(value)).ok_or(Overflow)
}

/// Where a rule gets a number from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::engine::sharing) enum Side {
    /// The node that the edge comes from.
    From,
    /// The result or the range that it is taken by.
    Via,
    /// The rule's own operations.
    Own,
}

/// A side, and the number of one of its counters.
pub(in crate::engine::sharing) type Var = (Side, usize);

/// Something for each variable of a rule.
pub(super) type Sides<T> = [SmallVec<[T; 4]>; 3];

/// A constant plus multiples of variables. The variables ascend, and no factor is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::engine::sharing) struct Linear {
    pub constant: i64,
    pub terms: SmallVec<[(Var, i64); 2]>,
}

impl Linear {
    pub fn constant(constant: i64) -> Result<Self, Overflow> {
        Ok(Self { constant: checked(constant.into())?, terms: SmallVec::new() })
    }

    pub fn of(var: Var) -> Self {
        Self { constant: 0, terms: [(var, 1)].into_iter().collect() }
    }

    /// This plus a multiple of another.
    pub fn plus(mut self, factor: i64, other: &Self) -> Result<Self, Overflow> {
        let add = |sum: i64, more: i64| checked(i128::from(sum) + i128::from(factor) * i128::from(more));
        self.constant = add(self.constant, other.constant)?;
        for &(var, more) in &other.terms {
            match self.terms.binary_search_by_key(&var, |term| term.0) {
                Ok(at) => self.terms[at].1 = add(self.terms[at].1, more)?,
                Err(at) => self.terms.insert(at, (var, add(0, more)?)),
            }
        }
        self.terms.retain(|term| term.1 != 0);
        Ok(self)
    }

    pub fn times(&self, factor: i64) -> Result<Self, Overflow> {
        Self::default().plus(factor, self)
    }

    /// The factors of one side's counters.
    pub(super) fn on(&self, side: Side) -> impl Iterator<Item = (usize, i64)> {
        self.terms.iter().filter(move |term| term.0.0 == side).map(|&((_, at), factor)| (at, factor))
    }

    /// A start plus one side's terms.
    #[inline]
    pub(super) fn add_side(&self, start: i64, side: Side, values: &[i64]) -> Result<i64, Overflow> {
        self.on(side).try_fold(start, |sum, (at, factor)| {
            checked(i128::from(sum) + i128::from(factor) * i128::from(values[at]))
        })
    }

    pub(super) fn bounds(&self, vars: &Sides<Interval>) -> Interval {
        self.bounds_without(vars, None)
    }

    fn bounds_without(&self, vars: &Sides<Interval>, left_out: Option<Var>) -> Interval {
        let terms = self.terms.iter().filter(|term| Some(term.0) != left_out);
        terms.fold(Interval::only(self.constant), |sum, &((side, at), factor)| {
            sum.plus(vars[side as usize][at].times(factor))
        })
    }

    /// Narrows the variables to values with which this can lie within an interval, unless there are none.
    pub(super) fn confine(&self, vars: &mut Sides<Interval>, within: Interval) -> Option<()> {
        self.bounds(vars).meet(within)?;
        for &(var @ (side, at), factor) in &self.terms {
            let room = within.plus(self.bounds_without(vars, Some(var)).times(-1)).over(factor);
            vars[side as usize][at] = vars[side as usize][at].meet(room)?;
        }
        Some(())
    }
}

/// What a rule can do that is not linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::engine::sharing) enum Operator {
    Min,
    Max,
    Product,
    /// The second operand of these two is a positive constant.
    Quotient,
    Remainder,
}

impl Operator {
    pub(super) fn apply(self, a: i64, b: i64) -> Result<i64, Overflow> {
        match self {
            Self::Min => Ok(a.min(b)),
            Self::Max => Ok(a.max(b)),
            Self::Product => checked(i128::from(a) * i128::from(b)),
            Self::Quotient => Ok(a.div_euclid(b)),
            Self::Remainder => Ok(a.rem_euclid(b)),
        }
    }

    pub(super) fn bounds(self, a: Interval, b: Interval) -> Interval {
        match self {
            Self::Min => Interval { low: a.low.min(b.low), high: a.high.min(b.high) },
            Self::Max => Interval { low: a.low.max(b.low), high: a.high.max(b.high) },
            Self::Product => a.product(b),
            Self::Quotient => a.plus(Interval { low: 1 - b.low, high: 0 }).over(b.low),
            Self::Remainder => Interval { low: 0, high: b.high - 1 },
        }
    }

    /// Bounds on the two operands, given theirs so far and those of the result.
    pub(super) fn demands(self, [a, b]: [Interval; 2], result: Interval) -> [Interval; 2] {
        let (at_least, at_most) =
            (Interval { low: result.low, ..Interval::ALL }, Interval { high: result.high, ..Interval::ALL });
        match self {
            Self::Min => [at_least; 2],
            Self::Max => [at_most; 2],
            Self::Product if a.low > 0 && b.low > 0 => [at_most.over(b.low), at_most.over(a.low)],
            Self::Quotient => [result.times(b.low).plus(Interval { low: 0, high: b.low - 1 }), b],
            Self::Product | Self::Remainder => [a, b],
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::engine::sharing) struct Rule {
    /// Each may use the values of those before it.
    pub operations: Vec<(Operator, [Linear; 2])>,
    /// The edge is there only where each of these values is within its interval.
    pub tests: Vec<(Linear, Interval)>,
    /// The counters of the edge's end.
    pub outputs: Vec<Linear>,
}

impl Rule {
    /// Its outputs, its tested values, and then its operands.
    pub(super) fn values(&self) -> impl Iterator<Item = &Linear> {
        let operands = self.operations.iter().flat_map(|(_, operands)| operands);
        self.outputs.iter().chain(self.tests.iter().map(|(value, _)| value)).chain(operands)
    }

    /// Adds an operation, and returns its value.
    pub fn operate(&mut self, operator: Operator, operands: [Linear; 2]) -> Linear {
        self.operations.push((operator, operands));
        Linear::of((Side::Own, self.operations.len() - 1))
    }

    /// Fills in the bounds of the operations from those of the other two sides.
    pub(super) fn bound_operations(&self, vars: &mut Sides<Interval>) {
        for (operator, [a, b]) in &self.operations {
            let bounds = operator.bounds(a.bounds(vars), b.bounds(vars));
            vars[Side::Own as usize].push(bounds);
        }
    }

    /// Narrows all variables to what the tests allow, and bounds on the first outputs. Nothing is returned if no values are left.
    pub(super) fn confine(&self, vars: &mut Sides<Interval>, outputs: &[Interval]) -> Option<()> {
        let tests = self.tests.iter().map(|(value, within)| (value, within));
        tests
            .chain(self.outputs.iter().zip(outputs))
            .try_for_each(|(value, &within)| value.confine(vars, within))?;
        for (at, (operator, operands)) in self.operations.iter().enumerate().rev() {
            let demands =
                operator.demands(operands.each_ref().map(|it| it.bounds(vars)), vars[Side::Own as usize][at]);
            operands.iter().zip(demands).try_for_each(|(operand, within)| operand.confine(vars, within))?;
        }
        Some(())
    }
}

/// Rules by number, each once.
pub(in crate::engine::sharing) struct Rules {
    rules: Vec<Rule>,
    numbers: HashMap<Rule, u32>,
    bytes: u64,
}

impl Rules {
    /// The number of the rule that does nothing.
    pub const NONE: u32 = 0;

    pub fn new() -> Self {
        Self { rules: vec![Rule::default()], numbers: HashMap::new(), bytes: 0 }
    }

    pub fn add(&mut self, rule: &Rule) -> u32 {
        if rule.tests.is_empty() && rule.outputs.is_empty() {
            return Self::NONE;
        } else if let Some(&number) = self.numbers.get(rule) {
            return number;
        }
        let linears = 2 * rule.operations.len() + rule.tests.len() + rule.outputs.len();
        self.bytes += 2 * (2 * size_of::<Rule>() + linears * size_of::<(Linear, Interval)>()) as u64;
        self.numbers.insert(rule.clone(), self.rules.len() as u32);
        self.rules.push(rule.clone());
        self.rules.len() as u32 - 1
    }

    pub fn get(&self, number: u32) -> &Rule {
        &self.rules[number as usize]
    }

    pub fn all(&self) -> &[Rule] {
        &self.rules
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}
