//! From `.bag` text to tokens, with the symbols that come with rules pasted from a paper.

use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{opt, peek, recognize, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use crate::syntax::{Span, is_space};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    Infinity,
    /// With its quotes, straight or typographic.
    Quoted,
    /// Punctuation, in its plain spelling.
    Sign(&'static str),
    Stray,
    LineEnd,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

const PRIMES: &str = "'′’″";

/// Spellings and what they stand for. A longer one comes before its start.
#[rustfmt::skip]
const SIGNS: [(&str, &str); 41] = [
    ("-->", "->"), ("->", "->"), ("−→", "->"), ("−>", "->"), ("–>", "->"), ("—>", "->"), ("→", "->"), ("⟶", "->"), ("⇒", "->"), ("=>", "->"),
    ("+=", "+="), ("-=", "-="), ("−=", "-="), ("<=", "<="), ("≤", "<="), (">=", ">="), ("≥", ">="), ("==", "="), ("..", ".."),
    ("−", "-"), ("–", "-"), ("‐", "-"), ("‑", "-"), ("∣", "|"),
    ("-", "-"), ("+", "+"), ("=", "="), ("<", "<"), (">", ">"), ("|", "|"), (":", ":"), (";", ";"), (",", ","),
    ("(", "("), (")", ")"), ("[", "["), ("]", "]"), ("{", "{"), ("}", "}"), ("—", "-"), ("\\infty", "inf"),
];

fn word(input: &str) -> IResult<&str, Kind> {
    // Combining accents belong to the letter before them.
    let inside = |c: char| {
        c.is_alphanumeric()
            || c == '_'
            || PRIMES.contains(c)
            || ('\u{300}'..'\u{370}').contains(&c)
            || ('\u{3099}'..='\u{309a}').contains(&c)
    };
    let hyphenated = many0_count((char('-'), peek(satisfy(char::is_alphabetic)), take_while(inside)));
    let quoted = (one_of("\"“”"), take_while(|c| !"\"“”\n".contains(c)), one_of("\"“”"));
    alt((
        value(
            Kind::Number,
            (digit1, opt((one_of("./"), digit1)), nom::combinator::not(satisfy(char::is_alphabetic))),
        ),
        value(Kind::Infinity, char('∞')),
        value(Kind::Quoted, quoted),
        recognize((satisfy(|c| c.is_alphanumeric() || c == '_'), take_while(inside), hyphenated)).map(
            |name: &str| {
                if ["inf", "infinity", "Inf", "INF"].contains(&name) { Kind::Infinity } else { Kind::Name }
            },
        ),
    ))
    .parse(input)
}

fn line_tokens(file: u32, line: &str, line_start: usize, tokens: &mut Vec<Token>) {
    let mut rest = line.trim_start_matches(is_space);
    // On a line about looks, `#c0392b` is a colour and no comment.
    let has_colours = rest.starts_with("draw") || rest.starts_with("background");
    let colour = |rest: &str| {
        let digits = rest.strip_prefix('#')?.split(is_space).next()?;
        (has_colours && [3, 4, 6, 8].contains(&digits.len()) && digits.chars().all(|c| c.is_ascii_hexdigit()))
            .then_some((Kind::Quoted, 1 + digits.len()))
    };
    while let Some(first) = rest.chars().next().filter(|&first| first != '#' || colour(rest).is_some()) {
        let sign = SIGNS.iter().find(|(spelling, _)| rest.starts_with(spelling));
        let sign = sign.map(|&(spelling, plain)| {
            (if plain == "inf" { Kind::Infinity } else { Kind::Sign(plain) }, spelling.len())
        });
        let word = || word(rest).ok().map(|(after, kind)| (kind, rest.len() - after.len()));
        let (kind, length) =
            sign.or_else(word).or_else(|| colour(rest)).unwrap_or((Kind::Stray, first.len_utf8()));
        let start = (line_start + line.len() - rest.len()) as u32;
        tokens.push(Token { kind, span: Span { file, start, end: start + length as u32 } });
        rest = rest[length..].trim_start_matches(is_space);
    }
}

/// Every line that has tokens ends with [`Kind::LineEnd`], unless a bracket is open and the next
/// line starts no rule.
pub(super) fn tokenize(file: u32, text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let (mut line_start, mut depth) = (0, 0);
    for line in text.split('\n') {
        let first = tokens.len();
        line_tokens(file, line, line_start, &mut tokens);
        line_start += line.len() + 1;
        let Some(last) = tokens[first..].last().map(|token| token.span) else { continue };
        let continues =
            depth > 0 && !tokens[first..].iter().any(|token| matches!(token.kind, Kind::Sign("->" | ":")));
        let nesting = tokens[first..].iter().map(|token| match token.kind {
            Kind::Sign("(" | "[" | "{") => 1,
            Kind::Sign(")" | "]" | "}") => -1,
            _ => 0,
        });
        depth = nesting.sum::<i64>() + if continues { depth } else { 0 };
        if continues {
            tokens.remove(first - 1);
        }
        tokens.push(Token { kind: Kind::LineEnd, span: last.after() });
    }
    tokens
}
