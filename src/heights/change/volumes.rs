//! The volumes of a change, and their uncertainty.
//!
//! Errors that are correlated over an area A make the variance of a volume A · ∬ σ² (Rolstad and others, 2009).
//! That lies between the cells' errors added up and their root sum of squares.

use crate::base::statistics::{SIGMAS_AT_95, median};
use crate::geo::Ground;
use crate::{Band, Grid, Region};

/// The median of a squared standard normal.
const MEDIAN_OF_CHI_SQUARED: f64 = 0.455;
/// Fewer blocks give too rough a median.
const FEWEST_BLOCKS: usize = 24;

/// Both layers are NaN in the same cells.
pub(super) struct Cells<'a> {
    grid: &'a Grid,
    changes: &'a [f32],
    /// Of detection.
    levels: &'a [f32],
    ground: Ground,
}

/// Areas are on the ground, and volumes in that unit cubed.
#[derive(Default)]
pub(super) struct Volumes {
    pub area: f64,
    pub detected_area: f64,
    /// The gain and the loss.
    pub all: [f64; 2],
    pub detected: [f64; 2],
    pub net_uncertainty: f64,
    pub correlation_area: f64,
    pub median_level: f64,
}

impl<'a> Cells<'a> {
    pub fn of(grid: &'a Grid) -> Self {
        let ground =
            Region::try_from(grid.edges()).map_or(Ground::AsMapped, |all| Ground::new(&grid.reference, all));
        Self {
            grid,
            changes: grid.values(),
            levels: grid.band(Band::Uncertainty).unwrap_or_default(),
            ground,
        }
    }

    fn cell_area(&self, cell: usize) -> f64 {
        self.ground.area(self.grid.centre_of(cell)) * self.grid.spacing.element_product()
    }

    /// Each cell with its change and its level of detection.
    fn filled(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        let all = self.changes.iter().zip(self.levels).enumerate();
        all.filter(|(_, (change, _))| !change.is_nan())
            .map(|(cell, (&change, &level))| (cell, change.into(), level.into()))
    }

    fn median_of(&self, value: impl Fn(f64, f64) -> f64) -> f64 {
        let stride = self.filled().count().div_ceil(1 << 20).max(1) | 1;
        median(self.filled().step_by(stride).map(|(_, change, level)| value(change, level)))
    }

    /// The larger of what the spacing of the soundings implies and what the unchanged ground shows.
    ///
    /// If n cells of area a have standardised errors with a sum S, then E(S²) = n·A / a once they span the
    /// correlation. That is measured on blocks of doubling size, by the median, so that real change in a few
    /// blocks does not count. Real change all over does, and makes the uncertainty safe but large.
    pub fn correlation_area(&self, length: f64) -> f64 {
        let [mut columns, mut rows] = self.grid.size;
        let (level, cell_area) =
            (self.median_of(|change, _| change), self.cell_area(rows / 2 * columns + columns / 2));
        // For each block, S and n.
        let mut blocks = vec![[0f32; 2]; columns * rows];
        for (cell, change, detection) in self.filled() {
            let standardised = SIGMAS_AT_95 * (change - level) / detection;
            blocks[cell] =
                if standardised.abs() <= SIGMAS_AT_95 { [standardised as f32, 1.0] } else { [0.0; 2] };
        }
        let mut area = length * length;
        loop {
            let fullest = blocks.iter().map(|&[_, count]| count).fold(1.0, f32::max);
            let full = blocks.iter().filter(|&&[_, count]| 2.0 * count >= fullest);
            if full.clone().count() < FEWEST_BLOCKS {
                return area;
            }
            let squares = median(full.map(|&[sum, count]| f64::from(sum * sum / count)));
            area = area.max(cell_area * squares / MEDIAN_OF_CHI_SQUARED);

            let mut larger = vec![[0f32; 2]; columns.div_ceil(2) * rows.div_ceil(2)];
            for (block, [sum, count]) in blocks.into_iter().enumerate() {
                let parent = &mut larger[block / columns / 2 * columns.div_ceil(2) + block % columns / 2];
                *parent = [parent[0] + sum, parent[1] + count];
            }
            (blocks, columns, rows) = (larger, columns.div_ceil(2), rows.div_ceil(2));
        }
    }

    /// `None` if no cell is filled.
    pub fn volumes(&self, correlation_area: f64) -> Option<Volumes> {
        let (mut volumes, mut variances) = (Volumes::default(), 0.0);
        let ground_per_z = self.grid.reference.ground_per_z();
        for (cell, change, level) in self.filled() {
            let area = self.cell_area(cell);
            let (side, volume) = (usize::from(change < 0.0), area * change.abs() * ground_per_z);
            volumes.area += area;
            volumes.all[side] += volume;
            if change.abs() > level {
                volumes.detected_area += area;
                volumes.detected[side] += volume;
            }
            variances += area * (level * ground_per_z).powi(2);
        }
        volumes.net_uncertainty = (variances * correlation_area.min(volumes.area)).sqrt();
        let median_level = self.median_of(|_, level| level);
        (volumes.area > 0.0).then_some(Volumes { correlation_area, median_level, ..volumes })
    }
}
