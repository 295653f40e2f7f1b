//! What a fit tells of its shore and its breaklines.

use glam::DVec3;
use rayon::prelude::*;
use serde::Serialize;

use super::{Guides, allowed_miss};
use crate::geo::polyline::{Polyline, length};
use crate::geo::{Reference, Shore, position};
use crate::heights::model::Traces;
use crate::{Backend, CancelToken, Cloud, Model, Region, Result};

/// So many of the soundings on land are named.
const NAMED: usize = 3;
/// A miss of this many times what is aimed for is worth a warning.
const NOTABLE: f64 = 4.0;

/// In JSON its keys are at the top level.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct GuideReport {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shoreline: Option<Miss>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breaklines: Option<Miss>,
    /// Soundings within the shore that are shoaler than its level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points_above_water: Option<usize>,
    /// The soundings furthest inland, each with about its distance from the shore.
    #[serde(skip)]
    pub furthest_inland: Vec<([f64; 3], f64)>,
    /// As in [`Guides`].
    #[serde(skip)]
    pub sounded_share: Option<f64>,
    #[serde(skip)]
    pub is_clamped: bool,
    /// For the names of the units.
    #[serde(skip)]
    pub reference: Reference,
    /// Of reading and placing them.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// How far the surface lies from some lines.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Miss {
    /// Of their parts in the domain, on the ground.
    pub length: f64,
    pub mean_miss: f64,
    pub max_miss: f64,
    /// Where that is, if it is notable.
    #[serde(skip)]
    pub place: Option<[f64; 2]>,
}

impl Guides {
    /// The part that is known before the fit, while the soundings are at hand.
    pub(in crate::heights::fit) fn report(&self, soundings: &Cloud, region: Region) -> GuideReport {
        let is_above = |shore: &Shore, point: &[f64; 3]| {
            region.contains(position(point)) && shore.depth_of(DVec3::from(*point)) < 0.0
        };
        let mut inland: Vec<([f64; 3], f64)> = self.shore().map_or_else(Vec::new, |shore| {
            self.on_land
                .points
                .par_iter()
                .map(|point| (*point, shore.nearest_bank(position(point)).0))
                .collect()
        });
        inland.sort_by(|a, b| b.1.total_cmp(&a.1));
        inland.dedup();
        inland.truncate(NAMED);
        let of_shore = self.shore().into_iter().flat_map(|shore| &shore.warnings);
        GuideReport {
            points_above_water: self
                .shore()
                .map(|shore| soundings.points.par_iter().filter(|point| is_above(shore, point)).count()),
            furthest_inland: inland,
            sounded_share: self.shore().map(|_| self.sounded_share),
            is_clamped: self.is_clamped,
            reference: soundings.reference.clone(),
            warnings: of_shore
                .chain(self.breaklines.iter().flat_map(|own| own.warnings()))
                .cloned()
                .collect(),
            ..GuideReport::default()
        }
    }

    /// Gives a finished model its lines and its lake, and the report how near it comes to them.
    pub(in crate::heights::fit) fn measure(
        &self,
        model: &mut Model,
        report: &mut GuideReport,
        range: [f64; 2],
        cancel: &CancelToken,
    ) -> Result<()> {
        let cpu = Backend::cpu().with_cancel(cancel);
        [report.shoreline, report.breaklines] = self.misses(model, range, &cpu)?;
        model.header.lake = self.shore().map(|shore| model.measure_lake(shore, &cpu)).transpose()?;
        model.traces = Traces::new(&self.banks, &self.breaks);
        Ok(())
    }

    /// Of the shore and of the breaklines. `range` is that of the heights of the soundings and the lines.
    fn misses(&self, model: &Model, range: [f64; 2], backend: &Backend) -> Result<[Option<Miss>; 2]> {
        let (residuals, metric) =
            (model.residuals(&self.points, backend)?, model.header.reference.metric(model.domain()));
        let notable = (NOTABLE * allowed_miss(model.header.tolerance, range)).max(1e-9);
        let miss = |lines: &[Polyline], rows: std::ops::Range<usize>| {
            let worst = rows.clone().max_by(|&a, &b| residuals[a].abs().total_cmp(&residuals[b].abs()));
            let max_miss = worst.map_or(0.0, |row| residuals[row].abs());
            Miss {
                length: length(lines, metric) + 0.0,
                mean_miss: rows.clone().fold(0.0, |sum, row| sum + residuals[row].abs())
                    / rows.len().max(1) as f64,
                max_miss,
                place: worst
                    .filter(|_| max_miss > notable)
                    .map(|row| position(&self.points.points[row]).into()),
            }
        };
        Ok([
            self.shoreline.as_ref().map(|_| miss(&self.banks, 0..self.first_break)),
            self.breaklines.as_ref().map(|_| miss(&self.breaks, self.first_break..residuals.len())),
        ])
    }
}
