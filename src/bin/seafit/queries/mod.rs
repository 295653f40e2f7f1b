//! The commands that take a saved model.

pub mod diff;
pub mod eval;
pub mod export;
pub mod grid;
pub mod info;
pub mod plot;
