//! What a caller can ask of a fit.

use serde::{Deserialize, Serialize};

use super::choices::{Directions, IhoOrder, Method, Strategy};
use super::mesh::MeshLimits;
use crate::maths::spline::MAX_DEGREE;
use crate::{
    Breaklines, Cloud, Error, Kernel, Positive, Region, Result, Shoreline, Unit, Validation, Weight,
};

/// The options of [`fit`](crate::fit). The defaults need no tuning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// How the surface is found.
    pub method: Method,
    /// Refine until the points are this close, in the unit of z. Without it, refine down to the noise.
    pub tolerance: Option<f64>,
    /// The unit of the tolerance, if it is not that of z.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance_unit: Option<Unit>,
    /// Lets the tolerance grow with depth, to √(tolerance² + (this · z)²), as in IHO S-44.
    pub tolerance_per_depth: f64,
    /// Takes the place of both, in the unit of z. The report then tells what share of the area meets the order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iho_order: Option<IhoOrder>,
    /// The size that the model never exceeds.
    pub max_coefficients: Option<usize>,
    /// The most refinements. Zero keeps the first mesh.
    pub max_levels: Option<usize>,
    /// The first mesh, in equal cells along x and y.
    pub cells: Option<[u32; 2]>,
    /// From 1 to 3.
    pub degree: usize,
    /// The weight, from 0 to below 1, of the paper's smoothing term on a domain whose longer side is 1.
    /// For kriging it is the nugget over the sill, and for RBF α. Without it, the smoothing is chosen from the data.
    pub smoothing: Option<f64>,
    /// Which mesh lines a cell that fits badly brings in.
    pub strategy: Strategy,
    /// In which directions a level refines.
    pub directions: Directions,
    /// A level refines the best cells that together promise this share of the gain. 1 refines all.
    pub threshold: Option<f64>,
    /// The level from which MBA replaces least squares.
    pub mba_from_level: Option<usize>,
    /// The number of coefficients above which MBA replaces least squares.
    pub mba_above_coefficients: usize,
    /// The number of steps of conjugate gradients on a level of 2,000 coefficients or more, after which MBA replaces least squares.
    pub mba_after_iterations: usize,
    /// The weight function of wQISA. Without it, one is chosen.
    pub weight: Option<Weight>,
    /// Whether wQISA drops from each average the heights far beyond its quartiles. Without it, that is done in a
    /// robust fit, and otherwise chosen with the weight's value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quartile_filter: Option<bool>,
    /// The variogram of kriging, or the radial function of RBF. Without it, one is chosen.
    pub kernel: Option<Kernel>,
    /// Whether isolated spikes lose their weight. wQISA also filters each window by its quartiles.
    pub robust: bool,
    /// Lifts the surface until no point is shoaler than it, not even a spike. Not for kriging or RBF.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shoal_safe: bool,
    /// A height that the surface never goes below.
    pub lower_bound: Option<f64>,
    /// A height that the surface never goes above.
    pub upper_bound: Option<f64>,
    /// Points that the surface passes through exactly, such as a wreck's least depth. Not for kriging or RBF.
    #[serde(skip)]
    pub key_points: Cloud,
    /// The edge of the water, for `lr`. The surface is held at the water's level there, and stays under it. The shore
    /// becomes the footprint, and widens the default domain. Points on land are left out.
    #[serde(skip)]
    pub shoreline: Option<Shoreline>,
    /// The z of the shore. Without it, that of the shoreline's vertices, or else 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shore_level: Option<f64>,
    /// Lines that the surface follows, and may bend sharply at, for `lr`.
    #[serde(skip)]
    pub breaklines: Option<Breaklines>,
    /// How the error on new points is measured.
    pub validation: Validation,
    /// Picks the points that are held out.
    pub seed: u64,
    /// The model's domain, by default the bounding box. Points outside are counted and left out.
    pub region: Option<Region>,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tolerance: None,
            tolerance_unit: None,
            tolerance_per_depth: 0.0,
            iho_order: None,
            max_coefficients: None,
            max_levels: None,
            cells: None,
            degree: 2,
            smoothing: None,
            strategy: Strategy::default(),
            directions: Directions::default(),
            threshold: None,
            mba_from_level: None,
            mba_above_coefficients: 2_000_000,
            mba_after_iterations: 1000,
            weight: None,
            quartile_filter: None,
            kernel: None,
            robust: false,
            shoal_safe: false,
            lower_bound: None,
            upper_bound: None,
            key_points: Cloud::default(),
            shoreline: None,
            shore_level: None,
            breaklines: None,
            validation: Validation::default(),
            seed: 0,
            region: None,
        }
    }
}

impl FitOptions {
    /// Checks all that can be checked without the points. [`fit`](crate::fit) does so too.
    ///
    /// # Errors
    /// Names the first option that makes no sense.
    pub fn check(&self) -> Result<()> {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        require("tolerance", self.tolerance, is_positive, "give a distance above zero")?;
        let suits = |share: f64| share == 0.0 || ((0.0..1.0).contains(&share) && self.tolerance.is_some());
        require(
            "tolerance per depth",
            Some(self.tolerance_per_depth),
            suits,
            "give a share below 1, and a [[tolerance]]",
        )?;
        require("degree", Some(self.degree), |degree| (1..=MAX_DEGREE).contains(&degree), "give 1, 2 or 3")?;
        require(
            "smoothing",
            self.smoothing,
            |weight| (0.0..1.0).contains(&weight),
            "give a weight from 0 to below 1",
        )?;
        require(
            "threshold",
            self.threshold,
            |share| share > 0.0 && share <= 1.0,
            "give a share above 0, up to 1",
        )?;
        require("lower bound", self.lower_bound, f64::is_finite, "give a height")?;
        let above_lower =
            |bound: f64| bound.is_finite() && self.lower_bound.is_none_or(|lower| lower < bound);
        require("upper bound", self.upper_bound, above_lower, "give a height above the lower bound")?;
        let has_shore = |level: f64| level.abs() < 1e30 && self.shoreline.is_some();
        require("shore level", self.shore_level, has_shore, "give a height, and a [[shoreline]]")?;
        match self.validation {
            Validation::KFold(folds) => {
                require("fold count", Some(folds), |folds| folds >= 2, "give 2 or more")?
            }
            Validation::Blocks(side) => {
                require("block side", side, is_positive, "give a distance above zero")?
            }
            _ => {}
        }
        self.check_method()?;
        let cells = self.cells.unwrap_or([1, 1]);
        require("cell count", cells.into_iter().min(), |count| count > 0, "give 1 or more along x and y")?;
        require(
            "cell count",
            cells.into_iter().max(),
            |count| count <= 1 << 20,
            "give at most a million along x or y",
        )?;
        self.mesh().check()
    }

    fn check_method(&self) -> Result<()> {
        let method = self.implied_method().unwrap_or(Method::Auto);
        let suits = self.for_method(method);
        let misplaced = match (self.weight, self.kernel) {
            (Some(weight), _) if suits.weight.is_none() => Some((format!("the weight {weight}"), "wqisa")),
            _ if self.quartile_filter != suits.quartile_filter => {
                Some(("[[quartile_filter]]".into(), "wqisa"))
            }
            (_, Some(kernel)) if suits.kernel.is_none() => {
                Some((format!("the kernel {kernel}"), if kernel.is_variogram() { "kriging" } else { "rbf" }))
            }
            _ if method.is_radial() && !self.key_points.points.is_empty() => {
                Some(("key points".into(), "lr"))
            }
            _ if method.is_radial() && self.shoal_safe => Some(("[[shoal_safe]]".into(), "lr")),
            _ if method != Method::Lr && self.shoreline.is_some() => Some(("[[shoreline]]".into(), "lr")),
            _ if method != Method::Lr && self.breaklines.is_some() => Some(("[[breaklines]]".into(), "lr")),
            _ => None,
        };
        misplaced.map_or(Ok(()), |(what, owner)| {
            Err(Error::option(
                format!("{method} has no use for {what}"),
                format!("leave it out, or use [[method={owner}]]"),
            ))
        })
    }

    /// A lift might have to pass a bound on that side.
    pub(crate) fn check_shoal_side(&self, positive: Positive) -> Result<()> {
        let (bound, name) = match positive {
            Positive::Up => (self.upper_bound, "upper_bound"),
            Positive::Down => (self.lower_bound, "lower_bound"),
        };
        bound.filter(|_| self.shoal_safe).map_or(Ok(()), |bound| {
            let cause =
                format!("a shoal-safe surface rises above its soundings, and cannot be held at {bound}");
            Err(Error::option(cause, format!("leave out [[{name}]] or [[shoal_safe]]")))
        })
    }

    /// These options for another method, without a weight or kernel that is not for it.
    pub(crate) fn for_method(&self, method: Method) -> Self {
        let suits =
            |kernel: &Kernel| method == Method::Rbf || (method == Method::Kriging && kernel.is_variogram());
        Self {
            method,
            weight: self.weight.filter(|_| method == Method::Wqisa),
            quartile_filter: self.quartile_filter.filter(|_| method == Method::Wqisa),
            kernel: self.kernel.filter(suits),
            ..self.clone()
        }
    }

    /// The method that is named, or that the other options call for.
    pub(crate) fn implied_method(&self) -> Option<Method> {
        let Self { robust, lower_bound, upper_bound, validation, seed, region, .. } = *self;
        let for_any_method =
            Self { robust, lower_bound, upper_bound, validation, seed, region, ..Self::default() };
        match self.method {
            Method::Auto if self.weight.is_some() || self.quartile_filter.is_some() => Some(Method::Wqisa),
            Method::Auto if self.kernel.is_some_and(Kernel::is_variogram) => Some(Method::Kriging),
            Method::Auto if self.kernel.is_some() => Some(Method::Rbf),
            Method::Auto => (*self != for_any_method).then_some(Method::Lr),
            named => Some(named),
        }
    }

    pub(crate) fn has_lines(&self) -> bool {
        self.shoreline.is_some() || self.breaklines.is_some()
    }

    pub(crate) fn bounds(&self) -> [f64; 2] {
        [self.lower_bound.unwrap_or(f64::NEG_INFINITY), self.upper_bound.unwrap_or(f64::INFINITY)]
    }

    pub(crate) fn mesh(&self) -> MeshLimits {
        let Self { degree, cells, max_levels, max_coefficients, .. } = *self;
        MeshLimits { degree, cells, max_levels, max_coefficients }
    }
}

fn require<T: Copy + std::fmt::Display>(
    name: &str,
    value: Option<T>,
    holds: impl Fn(T) -> bool,
    cure: &str,
) -> Result<()> {
    match value {
        Some(value) if !holds(value) => Err(Error::option(format!("the {name} cannot be {value}"), cure)),
        _ => Ok(()),
    }
}
