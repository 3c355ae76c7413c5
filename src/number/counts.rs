//! Writes counts of any size for people to read.

use std::fmt::Display;

/// A count with more digits is abridged.
const MOST_DIGITS: usize = 21;

/// A count with commas between its thousands.
pub fn grouped(count: impl Display) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// The same, or for a long count its first digits and its power of ten, as in `5.122… × 10¹¹⁶`.
pub fn abridged(count: impl Display) -> String {
    let digits = count.to_string();
    if digits.len() <= MOST_DIGITS {
        return grouped(digits);
    }
    let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.to_digit(10)? as usize);
    let power: String = (digits.len() - 1).to_string().chars().filter_map(raised).collect();
    format!("{}.{}… × 10{power}", &digits[..1], &digits[1..4])
}
