//! The number of an answer, which can have any size.

use std::fmt;

use num_bigint::BigUint;
use urform::Number;

/// A number from 1 up.
#[derive(Clone, Debug)]
pub struct Ordinal(BigUint);

impl Ordinal {
    pub fn parse(text: &str) -> Result<Self, String> {
        let number =
            text.parse::<BigUint>().ok().filter(|number| *number != BigUint::ZERO && !text.contains('_'));
        number.map(Self).ok_or_else(|| "give a whole number, 1 or more".to_owned())
    }

    /// The number, or the greatest that fits if it is greater still.
    pub fn saturated(&self) -> u64 {
        u64::try_from(&self.0).unwrap_or(u64::MAX)
    }

    /// How many answers come before it.
    pub fn before(&self) -> Number {
        (&self.0 - 1u8).to_string().parse().expect("these are digits")
    }
}

impl fmt::Display for Ordinal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
