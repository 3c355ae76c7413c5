//! The forms of the functions that formalisms add to expressions. The parser is told of them, and
//! knows none itself.

/// What a part of an expression is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Number,
    Text,
    /// A number or a string.
    Part,
    /// A set of tuples, or a formalism's own kind of value.
    Set,
    List,
    /// A set, a string or any node, which the function sorts out itself. Messages use this noun.
    Any(&'static str),
}

/// How a function is called.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub name: &'static str,
    /// The fewest arguments, which is at least 1.
    pub least: usize,
    /// The sort of each argument, optional ones too. There are at most [`MAX_ARGUMENTS`].
    pub takes: &'static [Sort],
    pub gives: Sort,
    /// Arguments to show in a hint, such as `#a, #b`.
    pub usage: &'static str,
}

/// One formalism's function in an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Callee {
    /// The formalism's place among the [`Signatures`], and the function's among its own.
    pub family: u8,
    pub number: u8,
    pub signature: &'static Signature,
}

/// The functions of each formalism.
#[derive(Clone, Debug, Default)]
pub(crate) struct Signatures(pub Vec<&'static [Signature]>);

impl Signatures {
    pub(super) fn callees(&self) -> impl Iterator<Item = Callee> {
        (0..).zip(&self.0).flat_map(|(family, &signatures)| {
            (0..).zip(signatures).map(move |(number, signature)| Callee { family, number, signature })
        })
    }
}
