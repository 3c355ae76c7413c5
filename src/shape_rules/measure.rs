//! Exact numbers for what the geometry has measured.

use crate::number::Number;

/// The simplest fraction within `slack` of a finite value, so that a third is 1/3 and compares as that.
pub(super) fn exactly(value: f64, slack: f64) -> Number {
    // The convergents of its continued fraction, as numerators and denominators.
    let (mut older, mut newer, mut rest) = ((0.0, 1.0), (1.0, 0.0), value);
    while f64::max(f64::abs(newer.0), newer.1) < 1e15 {
        if newer.1 > 0.0 && (newer.0 / newer.1 - value).abs() <= slack {
            return Number::from_parts(newer.0 as i64, newer.1 as i64);
        }
        let whole = if (rest - rest.round()).abs() < 1e-9 { rest.round() } else { rest.floor() };
        (older, newer) = (newer, (whole * newer.0 + older.0, whole * newer.1 + older.1));
        rest = 1.0 / (rest - whole);
    }
    Number::parse(&value.to_string()).unwrap_or(Number::from(0))
}

#[cfg(test)]
mod tests {
    use super::exactly;

    #[test]
    fn noise_is_rounded_away() {
        let cases = [
            (0.1 + 0.2, "3/10"),
            (-1.0 / 3.0 + 1e-12, "-1/3"),
            (89.999_999_999_9, "90"),
            (-1e-13, "0"),
            (1e20, "100000000000000000000"),
        ];
        for (value, expected) in cases {
            assert_eq!(exactly(value, 1e-9).to_string(), expected);
        }
        assert_eq!(exactly(1e-20, 1e-29).to_string(), "1/100000000000000000000");
    }
}
