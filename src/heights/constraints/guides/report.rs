//! How near a finished surface comes to its shore and its breaklines.

use rayon::prelude::*;

use super::{Guides, allowed_miss};
use crate::geo::polyline::{Polyline, length};
use crate::geo::position;
use crate::heights::model::Traces;
use crate::heights::report::{GuideReport, Miss};
use crate::{Backend, CancelToken, Cloud, Model, Result};

/// So many of the soundings on land are named.
const NAMED: usize = 3;
/// A miss of this many times what is aimed for is worth a warning.
const NOTABLE: f64 = 4.0;

impl Guides {
    /// Gives a finished model its lines and its lake, and tells how near it comes to them. The soundings on land come
    /// with the count of those above the water.
    pub fn measure(
        &self,
        model: &mut Model,
        (on_land, above_water): (&Cloud, usize),
        range: [f64; 2],
        cancel: &CancelToken,
    ) -> Result<GuideReport> {
        let (cpu, shore) = (Backend::cpu().with_cancel(cancel), self.shore());
        let [shoreline, breaklines] = self.misses(model, range, &cpu)?;
        model.header.lake = shore.map(|shore| model.measure_lake(shore, &cpu)).transpose()?;
        model.traces = Traces::new(&self.banks, &self.breaks);

        let inland = |point: &[f64; 3]| Some((*point, shore?.nearest_bank(position(point)).0));
        let mut furthest_inland: Vec<_> = on_land.points.par_iter().filter_map(inland).collect();
        furthest_inland.sort_by(|a, b| b.1.total_cmp(&a.1));
        furthest_inland.dedup();
        furthest_inland.truncate(NAMED);
        let of_shore = shore.into_iter().flat_map(|shore| &shore.warnings);
        let of_breaklines = self.constraints.breaklines.iter().flat_map(|own| own.warnings());
        Ok(GuideReport {
            shoreline,
            breaklines,
            points_above_water: shore.map(|_| above_water),
            furthest_inland,
            sounded_share: shore.map(|_| self.sounded_share),
            is_clamped: self.is_clamped,
            reference: model.header.reference.clone(),
            warnings: of_shore.chain(of_breaklines).cloned().collect(),
        })
    }

    /// Of the shore and of the breaklines. `range` is that of the heights of the soundings and the lines.
    fn misses(&self, model: &Model, range: [f64; 2], backend: &Backend) -> Result<[Option<Miss>; 2]> {
        let (residuals, metric) =
            (model.residuals(&self.points, backend)?, model.header.reference.metric(model.domain()));
        let notable = (NOTABLE * allowed_miss(model.tolerance(), range)).max(1e-9);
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
            self.shore().map(|_| miss(&self.banks, 0..self.first_break)),
            self.constraints
                .breaklines
                .as_ref()
                .map(|_| miss(&self.breaks, self.first_break..residuals.len())),
        ])
    }
}
