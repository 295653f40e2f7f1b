//! The command line, from a file of points to each output.

mod footprint;
mod habits;
mod hydrography;
mod main_job;
mod methods;
mod refusals;
mod released_models;
mod shore;
#[path = "../support/mod.rs"]
mod support;
mod tiles;

/// The real sample.
const RIVER: &[u8] = include_bytes!("../../datasets/colorado_river.xyz.gz");
