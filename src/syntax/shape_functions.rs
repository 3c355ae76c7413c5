//! The names and forms of the functions on shapes.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) enum ShapeFunction {
    Shape,
    Sum,
    Difference,
    Product,
    Subshape,
    Matches,
    Markers,
    Moved,
    Turned,
    Scaled,
    // The rest serve `urform:shape`, and read the features of a node.
    InitialDesign,
    PlannedSteps,
    IsDefined,
    CountChoices,
    OfMatch,
    MatchedPart,
    AddedPart,
    NextDesign,
    ZeroCounters,
    CarryCounters,
    ModifiedShape,
}

impl ShapeFunction {
    /// Each function's name, its least and most arguments, and how to call it.
    pub const NAMED: [(&'static str, Self, usize, usize, &'static str); 21] = [
        ("shape", Self::Shape, 1, 1, "\"M0 0 H2 V2 H0 Z\""),
        ("sum", Self::Sum, 2, 2, "#a, #b"),
        ("difference", Self::Difference, 2, 2, "#a, #b"),
        ("product", Self::Product, 2, 2, "#a, #b"),
        ("subshape", Self::Subshape, 2, 2, "#part, #whole"),
        ("matches", Self::Matches, 2, 2, "#pattern, #shape"),
        ("markers", Self::Markers, 1, 1, "#shape"),
        ("moved", Self::Moved, 3, 4, "#shape, #dx, #dy"),
        ("turned", Self::Turned, 2, 5, "#shape, #degrees"),
        ("scaled", Self::Scaled, 2, 4, "#shape, #factor"),
        ("initial-design", Self::InitialDesign, 1, 1, "#derivation"),
        ("planned-steps", Self::PlannedSteps, 1, 1, "#derivation"),
        ("is-defined", Self::IsDefined, 1, 1, "#rule"),
        ("count-choices", Self::CountChoices, 4, 4, "#rule, #design, #left, #right"),
        ("of-match", Self::OfMatch, 4, 4, "#rule, #choices, #pick, \"scale\""),
        ("matched-part", Self::MatchedPart, 1, 1, "#rule"),
        ("added-part", Self::AddedPart, 1, 1, "#rule"),
        ("next-design", Self::NextDesign, 1, 1, "#rule"),
        ("zero-counters", Self::ZeroCounters, 1, 1, "#bag"),
        ("carry-counters", Self::CarryCounters, 1, 1, "#rule"),
        ("modified-shape", Self::ModifiedShape, 2, 2, "#rule, #left"),
    ];

    pub fn reads_node(self) -> bool {
        self >= Self::InitialDesign
    }

    pub fn gives_number(self) -> bool {
        use ShapeFunction::*;
        matches!(
            self,
            Subshape
                | Matches
                | Markers
                | PlannedSteps
                | IsDefined
                | CountChoices
                | OfMatch
                | ZeroCounters
                | CarryCounters
        )
    }

    /// Whether the argument at a position is a number. The others are shapes, their texts, or nodes.
    pub fn takes_number(self, at: usize) -> bool {
        at > 0 && matches!(self, Self::Moved | Self::Turned | Self::Scaled)
    }
}
