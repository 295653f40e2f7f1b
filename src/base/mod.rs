//! What every layer uses: errors and messages, the control of long work, and small containers.

pub(crate) mod cancel;
pub(crate) mod error;
pub(crate) mod facts;
pub(crate) mod memory;
pub(crate) mod message;
pub(crate) mod numbers;
pub(crate) mod progress;
pub(crate) mod ragged;
pub(crate) mod random;
pub(crate) mod sets;
pub(crate) mod statistics;
pub(crate) mod stopwatch;
