//! The named choices among a fit's options.

use serde::{Deserialize, Serialize};

/// How a surface is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// lr, or for up to 1,000 points the best by cross-validation
    #[default]
    Auto,
    /// Adaptive LR B-splines
    Lr,
    /// Multilevel B-spline approximation on a tensor mesh
    Mba,
    /// Least squares on a tensor mesh
    Ls,
    /// Weighted quasi-interpolant spline approximation
    Wqisa,
    /// Ordinary kriging, which also gives its variance
    Kriging,
    /// Radial basis functions
    Rbf,
}

impl Method {
    /// Whether it sees the points only as sorted samples.
    pub(crate) fn is_on_lattice(self) -> bool {
        matches!(self, Self::Auto | Self::Lr | Self::Mba | Self::Ls)
    }

    pub(crate) fn is_radial(self) -> bool {
        matches!(self, Self::Kriging | Self::Rbf)
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Which mesh lines a cell that fits badly brings in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Strategy {
    /// One line through the cell, across the shortest B-spline that is centred on it; and one across each that is too coarse
    #[default]
    Centred,
    /// One line through the cell, across all the B-splines over it
    FullSpan,
    /// One line through the cell, across one B-spline that is large and fits badly
    MinSpan,
    /// Halve every knot interval of a B-spline over the cell
    Structured,
    /// Halve those knot intervals of that B-spline that are central, large or fit badly
    Restricted,
}

/// In which directions a level refines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Directions {
    /// For each cell, those in which a split gains
    #[default]
    Best,
    /// x on one level, and y on the next
    Alternate,
    /// x and y on every level
    Both,
}

/// An order of survey in IHO S-44.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IhoOrder {
    /// a = 0.15 m, b = 0.0075
    Exclusive,
    /// a = 0.25 m, b = 0.0075
    Special,
    /// a = 0.5 m, b = 0.013
    #[serde(rename = "1a")]
    #[cfg_attr(feature = "cli", value(name = "1a"))]
    OneA,
    /// As 1a
    #[serde(rename = "1b")]
    #[cfg_attr(feature = "cli", value(name = "1b"))]
    OneB,
    /// a = 1 m, b = 0.023
    #[serde(rename = "2")]
    #[cfg_attr(feature = "cli", value(name = "2"))]
    Two,
}

impl IhoOrder {
    /// The a and b of the total vertical uncertainty √(a² + (b · depth)²), with a in metres.
    pub(super) fn tvu(self) -> (f64, f64) {
        match self {
            Self::Exclusive => (0.15, 0.0075),
            Self::Special => (0.25, 0.0075),
            Self::OneA | Self::OneB => (0.5, 0.013),
            Self::Two => (1.0, 0.023),
        }
    }
}
