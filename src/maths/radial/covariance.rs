//! How alike two heights are at a distance.

use serde::{Deserialize, Serialize};

/// A variogram model for kriging, or a radial function for RBF, of t = distance / scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kernel {
    /// t
    Linear,
    /// 1 - 1.5 t + 0.5 t³, up to t = 1
    Spherical,
    /// exp(-t)
    Exponential,
    /// exp(-t²)
    Gaussian,
    /// The root of 1 + t²
    Multiquadric,
    /// One over the root of 1 + t²
    InverseMultiquadric,
    /// exp of minus the root of t
    ModifiedGaussian,
    /// t² log t, on top of a plane
    ThinPlate,
}

impl Kernel {
    pub(crate) fn is_variogram(self) -> bool {
        matches!(self, Self::Linear | Self::Spherical | Self::Exponential | Self::Gaussian)
    }

    /// Whether the scale changes more than the size of the function.
    pub(crate) fn has_scale(self) -> bool {
        !matches!(self, Self::Linear | Self::ThinPlate)
    }
}

impl std::fmt::Display for Kernel {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}

/// A generalised covariance, in multiples of the sill.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Covariance {
    pub kernel: Kernel,
    pub scale: f64,
    /// The variance of a point's own noise: kriging's nugget, and RBF's α.
    pub nugget: f64,
}

impl Covariance {
    #[inline]
    pub fn at(&self, distance: f64) -> f64 {
        let t = distance / self.scale;
        match self.kernel {
            Kernel::Linear => -t,
            Kernel::Spherical => (1.0 - t).max(0.0).powi(2) * (1.0 + t / 2.0),
            Kernel::Exponential => (-t).exp(),
            Kernel::Gaussian => (-t * t).exp(),
            Kernel::Multiquadric => -(1.0 + t * t).sqrt(),
            Kernel::InverseMultiquadric => (1.0 + t * t).sqrt().recip(),
            Kernel::ModifiedGaussian => (-t.sqrt()).exp(),
            Kernel::ThinPlate => t * t * t.max(f64::MIN_POSITIVE).ln(),
        }
    }

    /// How much two heights at this distance differ, noise aside.
    pub fn variogram(&self, distance: f64) -> f64 {
        match self.kernel {
            Kernel::ThinPlate => (distance / self.scale).powi(2),
            _ => self.at(0.0) - self.at(distance),
        }
    }

    /// The terms of the polynomial under the radial functions: 1, or 1, x and y.
    pub fn trend_terms(&self) -> usize {
        if self.kernel == Kernel::ThinPlate { 3 } else { 1 }
    }
}
