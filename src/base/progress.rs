//! What long work tells its caller while it runs.

use std::fmt::{self, Display, Formatter};

use super::numbers::{counted, rounded};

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
    /// A survey on disk is being cut into tiles.
    Planning,
    /// A tile is done.
    #[non_exhaustive]
    Tiles {
        /// How many are, those of an earlier run included.
        done: usize,
        /// How many there are.
        total: usize,
        /// At the pace so far, once that is known.
        seconds_left: Option<f64>,
    },
    /// The tiles are being joined.
    Joining,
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
            Self::Planning => write!(out, "planning the tiles"),
            Self::Joining => write!(out, "joining the tiles"),
            Self::Tiles { done, total, seconds_left } => {
                write!(out, "fitting: {} of {} tiles", counted(done), counted(total))?;
                match seconds_left {
                    None => Ok(()),
                    Some(seconds @ ..90.0) => write!(out, ", {seconds:.0} s left"),
                    Some(seconds @ ..5400.0) => write!(out, ", {:.0} min left", seconds / 60.0),
                    Some(seconds) => write!(out, ", {:.1} h left", seconds / 3600.0),
                }
            }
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
