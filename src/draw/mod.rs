//! The canvas, axes and colours that pictures are made of. It knows no model.

pub(crate) mod canvas;
pub(crate) mod chart;
pub(crate) mod colours;
pub(crate) mod figure;
pub(crate) mod hillshade;
pub(crate) mod shaded;
pub(crate) mod ticks;

use serde::Deserialize;

use crate::{Error, Region, Result};

/// The pixels across a picture, by default.
pub(crate) const USUAL_WIDTH: u32 = 1400;

/// An image, as [`Model::heatmap`](crate::Model::heatmap) and its siblings draw it.
#[derive(Clone)]
pub struct Picture(pub(crate) image::RgbImage);

impl std::fmt::Debug for Picture {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Picture").field(&self.0.dimensions()).finish()
    }
}

/// What a picture shows, and how large.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PlotOptions {
    /// The area shown, by default the model's domain.
    pub region: Option<Region>,
    /// The most pixels across the map, from 400 to 10,000. Labels come on top.
    pub width: u32,
    /// The tolerance that a heatmap reports against, by default the model's own.
    pub tolerance: Option<f64>,
    /// Show relief on the whole domain, and not just the footprint of the points.
    pub unmasked: bool,
}

impl Default for PlotOptions {
    fn default() -> Self {
        Self { region: None, width: USUAL_WIDTH, tolerance: None, unmasked: false }
    }
}

impl PlotOptions {
    /// The area to show of a model with this domain.
    pub(crate) fn checked_region(&self, domain: Region) -> Result<Region> {
        check_width(self.width)?;
        if let Some(tolerance) =
            self.tolerance.filter(|tolerance| !(tolerance.is_normal() && *tolerance > 0.0))
        {
            return Err(Error::option(
                format!("the tolerance cannot be {tolerance}"),
                "give a distance above zero",
            ));
        }
        domain.view(self.region)
    }
}

pub(crate) fn check_width(width: u32) -> Result<()> {
    let refusal = || Error::option(format!("the width cannot be {width}"), "give 400 to 10000 pixels");
    (400..=10_000).contains(&width).then_some(()).ok_or_else(refusal)
}
