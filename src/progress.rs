//! What long work tells its caller while it runs.

use std::fmt::{self, Display, Formatter};

use crate::numbers::{counted, rounded};

/// A step of long work.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// Part of a file has been read.
    #[non_exhaustive]
    Reading {
        /// How many of the file's bytes.
        bytes: u64,
        /// The file's length, or 0 where that is unknown.
        total: u64,
    },
    /// A level of a fit is done.
    #[non_exhaustive]
    Fitted {
        /// How many refinements came before it.
        level: usize,
        /// The size of the surface so far.
        coefficients: usize,
        /// Its root mean square residual.
        rmse: f64,
    },
    /// A comparison turns to the next method.
    #[non_exhaustive]
    Comparing {
        /// How many methods are done.
        done: usize,
        /// How many there are.
        total: usize,
    },
}

impl Display for Progress {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Reading { bytes, total: 0 } => write!(out, "reading: {} MB", bytes / 1_000_000),
            Self::Reading { bytes, total } => write!(out, "reading: {} %", 100 * bytes / total),
            Self::Comparing { done, total } => write!(out, "comparing: method {} of {total}", done + 1),
            Self::Fitted { level, coefficients, rmse } => {
                write!(
                    out,
                    "fitting: level {level}, {} coefficients, RMSE {}",
                    counted(coefficients),
                    rounded(rmse)
                )
            }
        }
    }
}
