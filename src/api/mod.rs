//! The way into the library: a grammar gives a query, and a query gives searches.

mod grammar;
mod inspect;
mod query;
mod recognise;
mod search;
mod stepper;
mod structure;

pub use grammar::{Grammar, Summary};
pub use inspect::TypeEntry;
pub use query::{Query, QueryBuilder};
pub use search::{Progress, Search, Work};
pub use stepper::Stepper;
pub use structure::Structure;

/// The functions that expressions may call, besides those on numbers and sets.
fn functions() -> crate::syntax::Signatures {
    crate::syntax::Signatures(vec![crate::shape_rules::SIGNATURES])
}

/// The narrators of the formalisms that a grammar uses.
fn narrators(model: &crate::grammar::Model) -> Vec<&'static dyn crate::explain::Narrator> {
    let all: [(bool, &'static dyn crate::explain::Narrator); 2] = [
        (model.is_bag_grammar(), &crate::bag::Narration),
        (model.is_shape_grammar(), &crate::shape_rules::Narration),
    ];
    all.into_iter().filter_map(|(is_used, narrator)| is_used.then_some(narrator)).collect()
}
