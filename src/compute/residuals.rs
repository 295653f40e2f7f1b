//! What the residual stage reports for a cell.

use std::ops::AddAssign;

use glam::{DVec2, DVec3};

use crate::geo::Frame;

/// How far a point at height z may lie from the surface: √(fixed² + (per_depth · (z − sea_level))²).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tolerance {
    pub fixed: f64,
    pub per_depth: f64,
    pub sea_level: f64,
}

impl Tolerance {
    pub const UNLIMITED: Self = Self::new(f64::INFINITY, 0.0);

    pub const fn new(fixed: f64, per_depth: f64) -> Self {
        Self { fixed, per_depth, sea_level: 0.0 }
    }

    pub fn at(&self, height: f64) -> f64 {
        (self.fixed.powi(2) + (self.per_depth * (height - self.sea_level)).powi(2)).sqrt()
    }

    /// The same for heights and residuals that are counted in the frame's steps.
    pub fn in_steps(self, frame: &Frame) -> Self {
        Self {
            fixed: self.fixed / frame.height_step,
            sea_level: frame.height_to_steps(self.sea_level),
            ..self
        }
    }
}

impl std::fmt::Display for Tolerance {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self { fixed, per_depth: 0.0, .. } => write!(out, "±{fixed}"),
            Self { fixed, per_depth, .. } => write!(out, "the TVU of a = {fixed}, b = {per_depth}"),
        }
    }
}

/// Sums over the samples of a cell, where r is the residual, w the weight, and ψ the [`Probe`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CellResiduals {
    pub count: u32,
    /// How many have |r| above the tolerance.
    pub outside: u32,
    /// The largest |r|.
    pub worst: f64,
    /// Σ |r|
    pub absolute: f64,
    /// Σ r²
    pub squares: f64,
    /// Σ w·r²
    pub weighted_squares: f64,
    /// Σ w·r·r′, where r′ belongs to the sample before in Z-order, if that is elsewhere in the cell.
    /// Noise cancels in this sum, and shape that the surface lacks does not.
    pub shared: f64,
    /// Σ w·r·ψ(u) and Σ w·r·ψ(v)
    pub detail: DVec2,
    /// Σ w·r·ψ(u)·v and Σ w·r·ψ(v)·u
    pub tilted_detail: DVec2,
    /// Σ w·ψ(u)² and Σ w·ψ(v)²
    pub probe_squares: DVec2,
}

impl CellResiduals {
    /// The weighted variance of the part of the residuals that neighbours do not share.
    pub fn noise(&self) -> f64 {
        (self.weighted_squares - self.shared).max(0.0) / f64::from(self.count.max(1))
    }

    /// What `shared` has beyond two of the standard deviations that noise alone would give it.
    #[inline(always)]
    pub fn shape(&self) -> f64 {
        if self.shared > 0.0 {
            (self.shared - 2.0 * self.noise() * f64::from(self.count).sqrt()).max(0.0)
        } else {
            0.0
        }
    }

    /// About Σ w.
    pub fn weight(&self) -> f64 {
        f64::from(self.count) * self.weighted_squares / self.squares.max(f64::MIN_POSITIVE)
    }
}

impl AddAssign for CellResiduals {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.outside += other.outside;
        self.worst = self.worst.max(other.worst);
        self.absolute += other.absolute;
        self.squares += other.squares;
        self.weighted_squares += other.weighted_squares;
        self.shared += other.shared;
        self.detail += other.detail;
        self.tilted_detail += other.tilted_detail;
        self.probe_squares += other.probe_squares;
    }
}

impl std::iter::Sum for CellResiduals {
    fn sum<I: Iterator<Item = Self>>(cells: I) -> Self {
        let mut total = Self::default();
        cells.for_each(|cell| total += cell);
        total
    }
}

/// The shape that a least-squares spline's error takes across a cell that is too wide: the Bernoulli
/// polynomial of one degree more than the spline. The residuals' share of it foretells what a split gains.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    /// Of the spline.
    pub degree: usize,
    /// The coefficients of 1, t² and t⁴.
    pub even: DVec3,
    /// The coefficients of t and t³.
    pub odd: DVec2,
}

impl Probe {
    #[inline(always)]
    pub fn for_degree(degree: usize) -> Self {
        match degree {
            1 => Self { degree, even: DVec3::new(-1.0 / 3.0, 1.0, 0.0), odd: DVec2::ZERO },
            2 => Self { degree, even: DVec3::ZERO, odd: DVec2::new(-1.0, 1.0) },
            _ => Self { degree, even: DVec3::new(7.0 / 15.0, -2.0, 1.0), odd: DVec2::ZERO },
        }
    }
}
