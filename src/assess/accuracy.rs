//! How far a set of points lies from a surface.

use std::fmt::{self, Display, Formatter};

use serde::{Deserialize, Serialize};

use crate::base::numbers::rounded;
use crate::compute::{CellResiduals, Tolerance};

/// Measures of the residuals, in the unit of z. A residual is the point minus the surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// How many points were measured.
    pub points: usize,
    /// The root mean square residual.
    pub rmse: f64,
    /// The mean absolute residual.
    pub mae: f64,
    /// The largest absolute residual.
    pub max_error: f64,
    /// How many residuals exceed the tolerance, if there is one.
    pub outside_tolerance: Option<usize>,
}

impl Accuracy {
    /// From sums over residuals that were measured in multiples of `unit`.
    pub(crate) fn from_sums(sums: &CellResiduals, unit: f64, has_tolerance: bool) -> Self {
        let count = f64::from(sums.count.max(1));
        Self {
            points: sums.count as usize,
            rmse: (sums.squares / count).sqrt() * unit,
            mae: sums.absolute / count * unit,
            max_error: sums.worst * unit,
            outside_tolerance: has_tolerance.then_some(sums.outside as usize),
        }
    }

    /// Of the residuals that are not NaN.
    pub(crate) fn of(residuals: impl Iterator<Item = f64>, tolerance: Option<f64>) -> Self {
        Self::at_heights(
            residuals.map(|residual| (residual, 0.0)),
            tolerance.map(|fixed| Tolerance::new(fixed, 0.0)),
        )
    }

    /// The same for residuals that come with the height of their point.
    pub(crate) fn at_heights(
        residuals: impl Iterator<Item = (f64, f64)>,
        tolerance: Option<Tolerance>,
    ) -> Self {
        let sums =
            residuals.filter(|(residual, _)| !residual.is_nan()).map(|(residual, height)| CellResiduals {
                count: 1,
                outside: tolerance.is_some_and(|tolerance| residual.abs() > tolerance.at(height)).into(),
                worst: residual.abs(),
                absolute: residual.abs(),
                squares: residual * residual,
                ..Default::default()
            });
        Self::from_sums(&sums.sum(), 1.0, tolerance.is_some())
    }

    /// Of several sets, each with its weight in the means.
    pub(crate) fn pooled(sets: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let (mut all, mut total) = (Self::default(), f64::MIN_POSITIVE);
        for (weight, own) in sets {
            total += weight;
            all = Self {
                points: all.points + own.points,
                rmse: all.rmse + weight * own.rmse * own.rmse,
                mae: all.mae + weight * own.mae,
                max_error: all.max_error.max(own.max_error),
                outside_tolerance: own
                    .outside_tolerance
                    .map(|more| more + all.outside_tolerance.unwrap_or(0)),
            };
        }
        Self { rmse: (all.rmse / total).sqrt(), mae: all.mae / total, ..all }
    }

    /// What the choices of a fit minimise: √(RMSE · MAE). The RMSE alone would answer only to the roughest ground.
    pub(crate) fn error(&self) -> f64 {
        (self.rmse * self.mae).sqrt()
    }
}

impl Display for Accuracy {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "RMSE {}, mean absolute {}, largest {}",
            rounded(self.rmse),
            rounded(self.mae),
            rounded(self.max_error)
        )
    }
}
