//! From bytes to syntax trees with spans. Nothing here knows what a type means.

pub(crate) mod ast;
mod config;
mod decode;
mod directive;
mod expression;
mod files;
mod functions;
mod infix;
mod lexer;
mod loader;
mod parser;
mod source;
mod term;

pub(crate) use decode::decode;
pub(crate) use files::{Files, MAX_FILE_BYTES};
pub(crate) use functions::{Callee, MAX_ARGUMENTS, Signature, Signatures, Sort};
pub(crate) use infix::written_relation;
pub(crate) use lexer::is_space;
pub(crate) use loader::Loader;
pub(crate) use parser::parse_term;
pub(crate) use source::{Origin, SourceFile, Sources, Span};
