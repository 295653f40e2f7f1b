//! What a grid can hold besides its heights.

use std::fmt;

use serde::Deserialize;

/// A value for each cell of a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Band {
    /// How many points lie in the cell
    Count,
    /// The standard deviation of their residuals, where there are two or more
    Spread,
    /// The z of the highest of them, which is the least depth
    Shoalest,
    /// The surface's slope at the cell's centre, in degrees
    Slope,
    /// The kriging variance at the cell's centre, for a model by kriging
    Variance,
    /// The half-width at the cell's centre that holds a new sounding 95 times in 100
    Uncertainty,
}

impl Band {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Spread => "spread",
            Self::Shoalest => "shoalest",
            Self::Slope => "slope",
            Self::Variance => "variance",
            Self::Uncertainty => "uncertainty",
        }
    }

    pub(crate) fn needs_points(self) -> bool {
        matches!(self, Self::Count | Self::Spread | Self::Shoalest)
    }
}

/// The unit of a band, or of the heights, given the name of that of z.
pub(crate) fn unit_of(band: Option<Band>, z_unit: Option<String>) -> Option<String> {
    match band {
        Some(Band::Count) => None,
        Some(Band::Slope) => Some("degree".to_owned()),
        Some(Band::Variance) => z_unit.map(|unit| format!("({unit})^2")),
        _ => z_unit,
    }
}

impl fmt::Display for Band {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
