//! Nothing changes for the users of release 0.1.0. `tests/released/README.md` describes the data.

mod interface;
mod library;
mod output;
mod shape;
mod traits;
