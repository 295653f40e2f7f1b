//! Weighted averages of the heights around a place, which are the coefficients of wQISA.

use bytemuck::{Pod, Zeroable};

use crate::{CancelToken, Result};

/// A weight below e⁻¹⁶ of the nearest sample's is left out.
const NEGLIGIBLE_EXPONENT: f64 = 16.0;
/// Stands in for a distance of zero, so that a sample on the spot outweighs all others.
const ON_THE_SPOT: f64 = 1e-9;

/// A sample of an index. The three structs here are laid out as in `kernels/tree.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LabelledSample {
    pub at: [u32; 2],
    pub height: i32,
    pub weight: f32,
    /// Of equally near samples, that with the lower row is taken.
    pub row: u32,
    /// Tells which folds hold it out, so that one index serves them all.
    pub label: u32,
}

/// Covers the samples whose labels, masked, equal this one.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Exclusion {
    pub mask: u32,
    pub label: u32,
}

impl Exclusion {
    pub const NONE: Self = Self { mask: 0, label: 1 };

    #[inline]
    pub(super) fn covers(self, label: u32) -> bool {
        label & self.mask == self.label
    }
}

/// Where an average is taken, and the samples that it does not see.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Place {
    pub at: [u32; 2],
    pub exclusion: Exclusion,
}

/// Which samples count at a place, and how much. Lengths are in lattice steps, and d is a sample's distance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Window {
    /// This many nearest, all alike. Ties go to the earlier sample.
    Nearest(usize),
    /// This many nearest, by 1 / d.
    InverseDistance(usize),
    /// By exp(−d² / scale).
    Gaussian { scale: f64 },
    /// By exp(−d / scale).
    Exponential { scale: f64 },
    /// All within the radius alike, or else the nearest.
    Within { radius: u32 },
}

impl Window {
    /// How many nearest samples must be found first.
    pub fn neighbours(self) -> usize {
        match self {
            Self::Nearest(count) | Self::InverseDistance(count) => count,
            _ => 1,
        }
    }

    /// Whether this takes the same neighbours with the same weights as `other`, and perhaps more.
    pub(super) fn extends(self, other: Self) -> bool {
        match (self, other) {
            (Self::Nearest(count), Self::Nearest(fewer))
            | (Self::InverseDistance(count), Self::InverseDistance(fewer)) => fewer <= count,
            _ => false,
        }
    }

    /// The squared distance up to which samples count, if that is what bounds the window.
    pub(super) fn reach_squared(self, nearest_squared: u64) -> Option<u64> {
        let beyond = |excess: f64| Some(nearest_squared.saturating_add(excess as u64));
        match self {
            Self::Nearest(_) | Self::InverseDistance(_) => None,
            Self::Gaussian { scale } => beyond(NEGLIGIBLE_EXPONENT * scale),
            Self::Exponential { scale } => {
                let reach = NEGLIGIBLE_EXPONENT * scale;
                beyond(reach * (reach + 2.0 * (nearest_squared as f64).sqrt()))
            }
            Self::Within { radius } => Some(u64::from(radius).pow(2).max(nearest_squared)),
        }
    }

    /// Exponents are taken from the nearest sample's, so that far from the data they do not underflow.
    #[inline]
    pub(super) fn weight(self, squared: u64, nearest_squared: u64) -> f64 {
        let distance = |squared: u64| (squared as f64).sqrt().max(ON_THE_SPOT);
        match self {
            Self::Nearest(_) | Self::Within { .. } => 1.0,
            Self::InverseDistance(_) => distance(squared).recip(),
            Self::Gaussian { scale } => (-((squared - nearest_squared) as f64) / scale).exp(),
            Self::Exponential { scale } => ((distance(nearest_squared) - distance(squared)) / scale).exp(),
        }
    }
}

/// Samples in a spatial index. Their coordinates, and those of places, are at most 2³⁰.
pub(crate) trait Indexed {
    /// For each place in turn, the average height in each window. No window may ask for more
    /// neighbours than a place sees. If `filtered`, heights beyond a window's [`fences`] are left out.
    fn averages(
        &self,
        places: &[Place],
        windows: &[Window],
        filtered: bool,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>>;
}

/// How many of `count` sorted heights lie below the lower quartile, and as many above the upper.
pub(super) fn beyond_quartile(count: usize) -> usize {
    count / 4
}

/// The lowest and highest height that count: one and a half interquartile ranges past the quartiles.
pub(super) fn fences([lower, upper]: [i32; 2]) -> [i32; 2] {
    let margin = (upper - lower).saturating_add((upper - lower) / 2);
    [lower.saturating_sub(margin), upper.saturating_add(margin)]
}
