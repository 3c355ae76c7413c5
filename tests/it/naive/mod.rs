//! Slow, literal readings of the definitions, which share no code with the engine.

pub mod bag;
pub mod generate;
pub mod matcher;
pub mod relations;
pub mod resolver;
pub mod rng;
