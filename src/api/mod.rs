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
