//! The way into the library: a grammar gives a query, and a query gives searches.

mod grammar;
mod inspect;
mod query;
mod recognise;
mod search;
mod structure;

pub use grammar::{Grammar, Summary};
pub use query::{Query, QueryBuilder};
pub use search::{Progress, Search, Work};
pub use structure::Structure;
