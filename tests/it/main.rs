//! All integration tests, in one binary so that they link once.

mod agreement;
mod bag;
mod bag_notation;
mod bag_pictures;
mod benchmarks;
mod cli;
mod depth;
mod diagnostics;
mod docs;
mod drawing;
mod folder;
mod language;
mod naive;
mod orders;
mod paper;
mod printing;
mod snapshots;
mod support;
