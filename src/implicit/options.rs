//! What a caller can ask of a reconstruction.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::draw::{USUAL_WIDTH, check_width};
use crate::{Error, Region, Result};

const FEWEST_CELLS: u32 = 4;
const HIGHEST_POWER: u32 = 4;
const WIDEST_MARGIN: f64 = 4.0;

/// How the field is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// A global scheme for few points, and local fits for many
    #[default]
    Auto,
    /// Interpolation by cubed distances and a linear polynomial
    #[serde(rename = "turk-obrien")]
    #[cfg_attr(feature = "cli", value(name = "turk-obrien"))]
    TurkObrien,
    /// Shen's moving least squares, of a constant
    MlsConstant,
    /// Shen's moving least squares, of a linear polynomial
    MlsLinear,
    /// The least polynomial interpolant of de Boor and Ron
    Least,
    /// Local quadrics, blended in a partition of unity
    Local,
}

impl Scheme {
    pub(super) fn is_moving(self) -> bool {
        matches!(self, Self::MlsConstant | Self::MlsLinear)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// How a scheme learns from the normals which side is inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Normals {
    /// By a further point along each normal
    Pseudo,
    /// By the tangent plane of each point
    True,
}

/// The value that moving least squares is given at the data, in place of zero. A positive one shrinks
/// the shape. It parses from a number or `auto`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shift {
    /// The value that makes the field's mean at the points zero.
    Auto,
    /// This value, in the unit of the points.
    #[serde(untagged)]
    By(f64),
}

impl FromStr for Shift {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "auto" => Ok(Self::Auto),
            _ => text.parse().map(Self::By).map_err(|_| {
                Error::option(format!("the shift cannot be {text:?}"), "give a number, or auto")
            }),
        }
    }
}

/// The options of [`reconstruct`](super::reconstruct). Lengths are in the unit of the points.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// How the field is found.
    pub scheme: Scheme,
    /// By default pseudo-normals for interpolation, true normals for moving least squares, and neither
    /// where constraints tell the inside.
    pub normals: Option<Normals>,
    /// How far pseudo-normals reach. By default, a third of the way to each point's nearest neighbour.
    pub offset: Option<f64>,
    /// Smooths over about this length: the ε of moving least squares, or the least radius of a local fit.
    /// At 0, moving least squares interpolates, and the local fits of a scan choose their radii.
    pub epsilon: f64,
    /// The p in the weight 1 / (r² + ε²)ᵖ of moving least squares, from 1 to 4. By default it is 2 with true
    /// normals, and otherwise 1.
    pub weight_power: Option<u32>,
    /// Whether Turk and O'Brien's scheme goes without its linear polynomial.
    pub no_polynomial: bool,
    /// Pulls the shape of moving least squares back to the points.
    pub shift: Option<Shift>,
    /// The cells along the longest side of the points' bounding box. For curves it is 1,000 by default
    /// and at most 16,384; for surfaces, 256 and at most 1,024.
    pub resolution: Option<u32>,
    /// How far the sampled box reaches beyond the points, as a share of that longest side.
    pub margin: f64,
    /// A point further than this from the shape lies on no component. By default it is two cells, plus
    /// room for smoothing and noise.
    pub tolerance: Option<f64>,
    /// Whether to leave out the components that pass near no point.
    pub drop_extra_sheets: bool,
    /// Whether the points of a scan that lie on none of its surfaces are fitted too.
    pub keep_strays: bool,
    /// Whether a scan becomes an open sheet that ends where its points do, and not a closed solid.
    pub open: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            scheme: Scheme::default(),
            normals: None,
            offset: None,
            epsilon: 0.0,
            weight_power: None,
            no_polynomial: false,
            shift: None,
            resolution: None,
            margin: 0.25,
            tolerance: None,
            drop_extra_sheets: false,
            keep_strays: false,
            open: false,
        }
    }
}

impl Options {
    /// Checks all that can be checked without the points. [`reconstruct`](super::reconstruct) does so too.
    ///
    /// # Errors
    /// Names the first option that makes no sense, or that the scheme has no use for.
    pub fn check(&self) -> Result<()> {
        let is_length = |value: f64| value > 0.0 && value.is_finite();
        let is_power = |power: f64| (1.0..=f64::from(HIGHEST_POWER)).contains(&power);
        let shift = if let Some(Shift::By(shift)) = self.shift { Some(shift) } else { None };
        let ranges: [(_, _, &dyn Fn(f64) -> bool, _); 6] = [
            ("offset", self.offset, &is_length, "give a distance above zero"),
            ("tolerance", self.tolerance, &is_length, "give a distance above zero"),
            ("epsilon", Some(self.epsilon), &|value| value == 0.0 || is_length(value), "give zero or more"),
            ("weight's power", self.weight_power.map(f64::from), &is_power, "give 1 to 4"),
            ("shift", shift, &f64::is_finite, "give a number, or auto"),
            ("margin", Some(self.margin), &|share| (0.0..=WIDEST_MARGIN).contains(&share), "give 0 to 4"),
        ];
        for (name, value, holds, cure) in ranges {
            if let Some(value) = value.filter(|&value| !holds(value)) {
                return Err(Error::option(format!("the {name} cannot be {value}"), cure));
            }
        }
        if self.offset.is_some() && self.normals == Some(Normals::True) {
            return Err(Error::option(
                "true normals have no offset",
                "leave it out, or give [[normals=pseudo]]",
            ));
        }
        self.unused_by(self.scheme).first().map_or(Ok(()), |flag| {
            let user = match *flag {
                "--open" => Scheme::Local,
                "--no-polynomial" => Scheme::TurkObrien,
                _ => Scheme::MlsLinear,
            };
            Err(Error::option(
                format!("the scheme {} has no use for {flag}", self.scheme),
                format!("leave it out, or give [[scheme={user}]]"),
            ))
        })
    }

    /// The flags that were given, and mean nothing to `scheme`.
    pub(super) fn unused_by(&self, scheme: Scheme) -> Vec<&'static str> {
        let interpolates = matches!(scheme, Scheme::TurkObrien | Scheme::Least);
        let is_local = scheme == Scheme::Local;
        let flags = [
            ("--epsilon", interpolates && self.epsilon > 0.0),
            ("--shift", (interpolates || is_local) && self.shift.is_some()),
            ("--weight-power", (interpolates || is_local) && self.weight_power.is_some()),
            ("--no-polynomial", !matches!(scheme, Scheme::Auto | Scheme::TurkObrien) && self.no_polynomial),
            ("--open", (interpolates || scheme.is_moving()) && self.open),
            ("--offset", is_local && self.offset.is_some()),
            ("--normals pseudo", is_local && self.normals == Some(Normals::Pseudo)),
        ];
        flags.into_iter().filter_map(|(flag, is_unused)| is_unused.then_some(flag)).collect()
    }

    pub(super) fn checked_resolution(&self, dimension: usize) -> Result<u32> {
        let (usual, most, shape) =
            if dimension == 2 { (1000, 16_384, "curve") } else { (256, 1024, "surface") };
        match self.resolution.unwrap_or(usual) {
            resolution if (FEWEST_CELLS..=most).contains(&resolution) => Ok(resolution),
            resolution => Err(Error::option(
                format!("the resolution cannot be {resolution}"),
                format!("give {FEWEST_CELLS} to {most} cells for a {shape}"),
            )),
        }
    }
}

/// What a drawing of curves shows besides the curves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Layer {
    /// The points
    Points,
    /// Their normals
    Normals,
    /// The field, blue inside and orange outside
    Field,
    /// The curvature, as the colour of the curves
    Curvature,
}

/// What a picture of a reconstruction shows, and how large.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DrawOptions {
    /// The most pixels across the shape, from 400 to 10,000. Labels come on top.
    pub width: u32,
    /// By default all. A mesh has none.
    pub layers: Vec<Layer>,
    /// The part of the plane to show. Its curves are traced anew, at the resolution of the whole.
    pub window: Option<Region>,
}

impl Default for DrawOptions {
    fn default() -> Self {
        Self {
            width: USUAL_WIDTH,
            layers: vec![Layer::Points, Layer::Normals, Layer::Field, Layer::Curvature],
            window: None,
        }
    }
}

impl DrawOptions {
    /// Checks the options. Drawing does so too.
    ///
    /// # Errors
    /// If the width is out of range.
    pub fn check(&self) -> Result<()> {
        check_width(self.width)
    }
}
