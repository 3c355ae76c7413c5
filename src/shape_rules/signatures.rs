//! The names and forms of the functions on shapes.

use crate::syntax::{Signature, Sort};

const SHAPE: Sort = Sort::Any("a shape");
const NUMBER: Sort = Sort::Number;
/// In an expression's result, a shape counts as a set.
const SET: Sort = Sort::Set;

/// Declares the enum and the table of signatures together, so that their orders agree.
macro_rules! functions {
    ($($function:ident = $name:literal, $least:literal of $takes:expr => $gives:expr, $usage:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
        pub(super) enum ShapeFunction {
            $($function,)*
        }

        impl ShapeFunction {
            /// In the order of [`SIGNATURES`].
            pub const ALL: &[Self] = &[$(Self::$function,)*];
        }

        pub(super) const SIGNATURES: &[Signature] =
            &[$(Signature { name: $name, least: $least, takes: &$takes, gives: $gives, usage: $usage },)*];
    };
}

functions! {
    Shape = "shape", 1 of [SHAPE] => SET, "\"M0 0 H2 V2 H0 Z\"";
    Sum = "sum", 2 of [SHAPE; 2] => SET, "#a, #b";
    Difference = "difference", 2 of [SHAPE; 2] => SET, "#a, #b";
    Product = "product", 2 of [SHAPE; 2] => SET, "#a, #b";
    Subshape = "subshape", 2 of [SHAPE; 2] => NUMBER, "#part, #whole";
    Matches = "matches", 2 of [SHAPE; 2] => NUMBER, "#pattern, #shape";
    Markers = "markers", 1 of [SHAPE] => NUMBER, "#shape";
    Moved = "moved", 3 of [SHAPE, NUMBER, NUMBER, NUMBER] => SET, "#shape, #dx, #dy";
    Turned = "turned", 2 of [SHAPE, NUMBER, NUMBER, NUMBER, NUMBER] => SET, "#shape, #degrees";
    Scaled = "scaled", 2 of [SHAPE, NUMBER, NUMBER, NUMBER] => SET, "#shape, #factor";
    // The rest serve `urform:shape`, and read the features of a node.
    InitialDesign = "initial-design", 1 of [SHAPE] => SET, "#derivation";
    PlannedSteps = "planned-steps", 1 of [SHAPE] => NUMBER, "#derivation";
    IsDefined = "is-defined", 1 of [SHAPE] => NUMBER, "#rule";
    CountChoices = "count-choices", 4 of [SHAPE; 4] => NUMBER, "#rule, #design, #left, #right";
    OfMatch = "of-match", 4 of [SHAPE; 4] => NUMBER, "#rule, #choices, #pick, \"scale\"";
    MatchedPart = "matched-part", 1 of [SHAPE] => SET, "#rule";
    AddedPart = "added-part", 1 of [SHAPE] => SET, "#rule";
    NextDesign = "next-design", 1 of [SHAPE] => SET, "#rule";
    ZeroCounters = "zero-counters", 1 of [SHAPE] => NUMBER, "#bag";
    CarryCounters = "carry-counters", 1 of [SHAPE] => NUMBER, "#rule";
    ModifiedShape = "modified-shape", 2 of [SHAPE; 2] => SET, "#rule, #left";
}

impl ShapeFunction {
    /// Whether the first argument is a node of `urform:shape`, and no shape.
    pub fn reads_node(self) -> bool {
        self >= Self::InitialDesign
    }
}
