//! What a caller may choose.

use serde::{Deserialize, Serialize};

use super::mesh::MOST_FACES;
use crate::draw::{USUAL_WIDTH, check_width};
use crate::{Error, Result};

/// Beyond it, rounding in the energy drowns the points.
const MOST_SMOOTHING: f64 = 1e9;
const MOST_CORRECTIONS: u32 = 1000;
const MOST_SEGMENTS: u32 = 1024;

/// How to fit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The weight of the thin-plate energy against the sum of the squared distances. By default it is
    /// chosen on held-out points, and patches that would fold are stiffened.
    pub smoothing: Option<f64>,
    /// How often the points move to their closest sites, and the fit is repeated. By default never if sites
    /// are given, and otherwise until the error stalls, up to 10 times.
    pub corrections: Option<u32>,
    /// Steps of Catmull–Clark subdivision. A mesh that needs mending gets at least one.
    pub refine: u32,
    /// About how many faces an automatic mesh has. By default one for 150 points of a simple shape, and one for 30
    /// of any other but at least 300, up to 2,400.
    pub faces: Option<usize>,
    /// Whether an automatic mesh is an open sheet that ends where the points do.
    pub open: bool,
    /// Whether the points of a raw scan that lie on none of its surfaces are fitted too.
    pub keep_strays: bool,
    /// The report counts the points that are further than this from the surface.
    pub tolerance: Option<f64>,
}

impl Options {
    /// Checks all that can be checked without the points. [`fit`](super::fit) does so too.
    ///
    /// # Errors
    /// Names the first option that makes no sense.
    pub fn check(&self) -> Result<()> {
        let is_weight = |weight| (0.0..=MOST_SMOOTHING).contains(&weight);
        demand("smoothing", self.smoothing, is_weight, &format!("give 0 to {MOST_SMOOTHING:e}"))?;
        let cure = format!("give 0 to {MOST_CORRECTIONS}");
        demand("number of corrections", self.corrections, |count| count <= MOST_CORRECTIONS, &cure)?;
        let cure = format!("give 1 to {MOST_FACES}");
        demand("number of faces", self.faces, |count| (1..=MOST_FACES).contains(&count), &cure)?;
        check_tolerance(self.tolerance)
    }
}

/// The unit of length that a STEP file declares. The numbers are the same in any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Unit {
    /// Millimetres
    #[default]
    #[serde(rename = "mm")]
    #[cfg_attr(feature = "cli", value(name = "mm"))]
    Millimetre,
    /// Centimetres
    #[serde(rename = "cm")]
    #[cfg_attr(feature = "cli", value(name = "cm"))]
    Centimetre,
    /// Metres
    #[serde(rename = "m")]
    #[cfg_attr(feature = "cli", value(name = "m"))]
    Metre,
    /// Inches
    #[serde(rename = "in")]
    #[cfg_attr(feature = "cli", value(name = "in"))]
    Inch,
    /// International feet
    #[serde(rename = "ft")]
    #[cfg_attr(feature = "cli", value(name = "ft"))]
    Foot,
}

/// What an output holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.sfit`
    Model,
    /// `.step` or `.stp`
    Step,
    /// `.obj`, `.ply` or `.stl`
    Mesh,
    /// `.png`
    Picture,
    /// `.txt` or `.csv`, with or without `.gz`
    Residuals,
}

/// How a surface is written and drawn.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Along each side of a patch in a triangle mesh. By default 4 to 32, for about half a million triangles.
    pub segments: Option<u32>,
    /// The unit of the points, for STEP.
    pub unit: Unit,
    /// The most pixels across a picture, from 400 to 10,000. Labels come on top.
    pub width: u32,
    /// The tolerance that a picture reports against, by default the model's own.
    pub tolerance: Option<f64>,
    /// Whether a picture shows the borders of the patches, as it does by default.
    pub borders: bool,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self { segments: None, unit: Unit::default(), width: USUAL_WIDTH, tolerance: None, borders: true }
    }
}

impl ExportOptions {
    /// Checks the options. Writing and drawing do so too.
    ///
    /// # Errors
    /// Names the first that makes no sense.
    pub fn check(&self) -> Result<()> {
        let cure = format!("give 1 to {MOST_SEGMENTS}");
        demand("number of segments", self.segments, |count| (1..=MOST_SEGMENTS).contains(&count), &cure)?;
        check_tolerance(self.tolerance)?;
        check_width(self.width)
    }
}

fn check_tolerance(tolerance: Option<f64>) -> Result<()> {
    demand("tolerance", tolerance, |length| length.is_normal() && length > 0.0, "give a distance above zero")
}

fn demand<T: Copy + std::fmt::Display>(
    name: &str,
    value: Option<T>,
    holds: impl Fn(T) -> bool,
    cure: &str,
) -> Result<()> {
    let refused = value.filter(|&value| !holds(value));
    refused.map_or(Ok(()), |value| Err(Error::option(format!("the {name} cannot be {value}"), cure)))
}
