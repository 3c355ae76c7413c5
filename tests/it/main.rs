//! All integration tests, in one binary so that they link once.

mod agreement;
mod bag;
mod bag_notation;
mod bag_pictures;
mod benchmarks;
mod by_hand;
mod cli;
mod corpus;
mod depth;
mod diagnostics;
mod docs;
mod drawing;
mod explanations;
mod files;
mod folder;
mod inspection;
mod language;
mod matching;
mod naive;
mod orders;
mod paper;
mod printing;
mod shape_laws;
mod snapshots;
mod support;
mod svg_input;
