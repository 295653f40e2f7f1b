//! Why a fit ended.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Why refinement ended. It displays as a clause of a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// Every point is within the tolerance.
    Tolerance,
    /// The level limit was reached.
    MaxLevels,
    /// The coefficient budget was spent.
    MaxCoefficients,
    /// More coefficients would only follow the noise.
    NoImprovement,
    /// The error on held-out points stopped falling.
    HeldOutError,
    /// The method has no levels.
    Solved,
}

impl fmt::Display for StopReason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Tolerance => "every point is within the tolerance",
            Self::MaxLevels => "the level limit was reached",
            Self::MaxCoefficients => "the coefficient budget was spent",
            Self::NoImprovement => "refining no longer helps",
            Self::HeldOutError => "the held-out error stopped falling",
            Self::Solved => "the equations were solved",
        })
    }
}
