//! What formalisms have in common.

mod rewriting;

pub(crate) use rewriting::Rewriting;
