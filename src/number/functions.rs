//! The operators and functions of expressions.

use num_bigint::BigInt;

use super::Number;
use crate::hash::{mix, of_text};

/// No result may need more bits than this, because one operation on longer numbers could
/// outlast any time limit.
pub(crate) const MAX_BITS: u64 = 1 << 22;

/// Irrational results are rounded to multiples of one over this.
const PRECISION: i64 = 1_000_000_000_000;

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Undefined {
    DivisionByZero,
    NegativeRoot,
    FractionalPower,
    TooLarge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Negate,
    Abs,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Pow,
    Sin,
    Cos,
    Atan2,
    Noise,
}

impl Function {
    /// The functions that are called by name.
    pub const NAMED: [(&'static str, Self); 12] = [
        ("abs", Self::Abs),
        ("min", Self::Min),
        ("max", Self::Max),
        ("floor", Self::Floor),
        ("ceil", Self::Ceil),
        ("round", Self::Round),
        ("sqrt", Self::Sqrt),
        ("pow", Self::Pow),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("atan2", Self::Atan2),
        ("noise", Self::Noise),
    ];

    pub fn arity(self) -> usize {
        use Function::*;
        match self {
            Negate | Abs | Floor | Ceil | Round | Sqrt | Sin | Cos => 1,
            Add | Subtract | Multiply | Divide | Modulo | Min | Max | Pow | Atan2 | Noise => 2,
        }
    }

    /// Applies the function to as many arguments as its arity says.
    pub fn apply(self, arguments: &[Number]) -> Result<Number, Undefined> {
        let (a, b) = (&arguments[0], &arguments[arguments.len() - 1]);
        let result = match self {
            Self::Add => a.add(b),
            Self::Subtract => a.sub(b),
            Self::Multiply => a.mul(b),
            Self::Divide => a.div(b).ok_or(Undefined::DivisionByZero)?,
            Self::Modulo => modulo(a, b)?,
            Self::Negate => a.neg(),
            Self::Abs if a.is_negative() => a.neg(),
            Self::Abs => a.clone(),
            Self::Min => a.min(b).clone(),
            Self::Max => a.max(b).clone(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.add(&Number::from_parts(1, 2)).floor(),
            Self::Sqrt => sqrt(a)?,
            Self::Pow => pow(a, b)?,
            Self::Sin => rounded(libm::sin(radians(a)?)),
            Self::Cos => rounded(libm::cos(radians(a)?)),
            Self::Atan2 => rounded(libm::atan2(a.to_f64(), b.to_f64()).to_degrees()),
            Self::Noise => noise(a, b),
        };
        if result.big_bits() > MAX_BITS { Err(Undefined::TooLarge) } else { Ok(result) }
    }
}

/// The remainder has the sign of the divisor.
fn modulo(a: &Number, b: &Number) -> Result<Number, Undefined> {
    let quotient = a.div(b).ok_or(Undefined::DivisionByZero)?;
    Ok(a.sub(&b.mul(&quotient.floor())))
}

/// Whole turns are taken off exactly, so that a large angle loses no precision.
fn radians(degrees: &Number) -> Result<f64, Undefined> {
    Ok(modulo(degrees, &Number::from(360))?.to_f64().to_radians())
}

fn rounded(value: f64) -> Number {
    Number::reduce(libm::round(value * PRECISION as f64) as i128, PRECISION.into())
}

/// Exact for a square. Otherwise rounded down, with at least twelve significant digits.
fn sqrt(value: &Number) -> Result<Number, Undefined> {
    if value.is_negative() {
        return Err(Undefined::NegativeRoot);
    }
    let (numerator, denominator) = value.big();
    let scale = BigInt::from(PRECISION);
    let root = (numerator * &denominator * &scale * &scale).sqrt();
    Ok(Number::reduce_big(root, denominator * scale))
}

fn pow(base: &Number, exponent: &Number) -> Result<Number, Undefined> {
    if !exponent.is_integer() {
        return Err(Undefined::FractionalPower);
    }
    let (numerator, denominator) = base.big();
    let bits = numerator.bits().max(denominator.bits()) - 1;
    let times = exponent
        .to_i64()
        .and_then(|times| u32::try_from(times.unsigned_abs()).ok())
        .filter(|&times| bits * u64::from(times) <= MAX_BITS)
        .ok_or(Undefined::TooLarge)?;
    let power = Number::from_big(numerator.pow(times), denominator.pow(times));
    if exponent.is_negative() {
        Number::from(1).div(&power).ok_or(Undefined::DivisionByZero)
    } else {
        Ok(power)
    }
}

/// A multiple of 1/65536 below 1 that looks random and depends only on the arguments.
/// Stored grammars draw with these values, so they must never change.
fn noise(a: &Number, b: &Number) -> Number {
    let mut state = 0;
    for number in [a, b] {
        state = match number.parts() {
            Some((n, d)) => mix(mix(state ^ n as u64) ^ d as u64),
            None => of_text(state, &number.to_string()),
        };
    }
    Number::reduce((state >> 48).into(), 1 << 16)
}
