//! The control points in the compact form in which they are solved and stored.
//!
//! They are rounded to whole numbers of a step, and the least change is then added that meets the readings again.
//! The spline is linear in the readings, so a long series needs only a sheet of control points for each station:
//! the spline that is 1 there and 0 at the others.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use glam::DVec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::equations;
use crate::maths::solve::Entry;
use crate::maths::spline::TensorAxis;
use crate::{CancelToken, Error, Result};

/// The step, as a share of the range of a sheet's values at the stations. The spline departs from kriging
/// a thousand times further.
const STEP: f64 = 1.0 / 65_536.0;
/// With more, summing their sheets for each layer takes more operations than reading that layer would.
const MOST_STATION_SHEETS: usize = 400;
const LAYERS_PER_JOB: usize = 64;
/// So many B-splines reach into the support of one, so no more stations in it can be met.
const MOST_IN_SUPPORT: usize = 49;

/// What there is a sheet for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Packing {
    /// layer = level + its sheet
    Layers,
    /// layer = level + Σ (the station's value − level) · its sheet
    Stations,
}

impl Packing {
    pub fn smaller_for(stations: usize, layers: usize) -> Self {
        if stations < layers && stations <= MOST_STATION_SHEETS { Self::Stations } else { Self::Layers }
    }
}

#[derive(Clone)]
pub(crate) struct Packed {
    pub packing: Packing,
    /// The value at each station, layer after layer.
    pub series: Vec<f64>,
    /// Of each layer.
    pub levels: Vec<f64>,
    /// Of each sheet.
    pub steps: Vec<f64>,
    /// In steps. Along u first, and sheet after sheet.
    pub sheets: Vec<i32>,
}

impl Packed {
    /// Rounds and adds a sheet, whose values at the stations have this range.
    pub fn push(&mut self, points: impl Iterator<Item = f64> + Clone, range: f64) {
        let largest = points.clone().map(f64::abs).fold(0.0, f64::max);
        let step = (STEP * range).max(largest / f64::from(1 << 30));
        self.sheets.extend(points.map(|point| (point / step).round() as i32));
        self.steps.push(step);
    }

    /// The series less the levels, with a row for each station.
    pub fn anomalies(&self) -> Mat<f64> {
        let stations = self.series.len() / self.levels.len();
        Mat::from_fn(stations, self.levels.len(), |station, layer| {
            self.series[layer * stations + station] - self.levels[layer]
        })
    }

    /// All control points. `stations` has the u and v of each.
    pub fn unpack(
        &self,
        axes: &[TensorAxis; 2],
        stations: &[DVec2],
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        let size = axes[0].dimension() * axes[1].dimension();
        let mut points = room_for(size * self.levels.len())?;
        points.resize(size * self.levels.len(), 0.0);
        let anomalies = self.anomalies();
        self.expand(anomalies.as_ref(), &mut points, cancel)?;

        // With B the B-splines at the stations, the least change is Bᵀ (B Bᵀ)⁻¹ (anomalies − B points).
        let bases: Vec<[(usize, f64); 16]> = stations.iter().map(|&at| basis(axes, at)).collect();
        let mut factors = Mat::from_fn(stations.len(), self.levels.len(), |station, layer| {
            let terms = bases[station].iter().map(|&(point, value)| value * points[layer * size + point]);
            anomalies[(station, layer)] - terms.sum::<f64>()
        });
        equations::solve(&gram_matrix(&bases)?, factors.as_mut())?;
        points.par_chunks_mut(size).enumerate().for_each(|(layer, points)| {
            for (basis, factor) in bases.iter().zip(factors.col_as_slice(layer)) {
                basis.iter().for_each(|&(point, value)| points[point] += factor * value);
            }
            points.iter_mut().for_each(|point| *point += self.levels[layer]);
        });
        Ok(points)
    }

    /// Fills in the layers as they were rounded, without their levels.
    fn expand(&self, anomalies: MatRef<f64>, points: &mut [f64], cancel: &CancelToken) -> Result<()> {
        let size = points.len() / self.levels.len();
        let rounded =
            |point: usize, sheet: usize| self.steps[sheet] * f64::from(self.sheets[sheet * size + point]);
        if self.packing == Packing::Layers {
            points.par_chunks_mut(size).enumerate().for_each(|(layer, points)| {
                points.iter_mut().enumerate().for_each(|(point, value)| *value = rounded(point, layer));
            });
            return Ok(());
        }
        let sheets = Mat::from_fn(size, self.steps.len(), rounded);
        let sum = |(job, points): (usize, &mut [f64])| {
            let count = points.len() / size;
            let layers = MatMut::from_column_major_slice_mut(points, size, count);
            let factors = anomalies.subcols(job * LAYERS_PER_JOB, count);
            matmul(layers, Accum::Replace, sheets.as_ref(), factors, 1.0, Par::Seq);
        };
        cancel.map(points.par_chunks_mut(LAYERS_PER_JOB * size).enumerate(), sum).map(drop)
    }
}

/// An empty list that can take so many control points.
pub(super) fn room_for<T>(count: usize) -> Result<Vec<T>> {
    let mut points = Vec::new();
    points.try_reserve_exact(count).map(|()| points).map_err(|_| {
        Error::option(
            "there is not the memory for the model",
            "split the period, or lower [[max_coefficients]]",
        )
    })
}

/// The control points that count at a place, each with its B-spline's value.
fn basis([along_u, along_v]: &[TensorAxis; 2], at: DVec2) -> [(usize, f64); 16] {
    let ((column, in_u), (row, in_v)) = (along_u.values(at.x), along_v.values(at.y));
    std::array::from_fn(|term| {
        let (across, up) = (term % 4, term / 4);
        ((row + up) * along_u.dimension() + column + across, in_u[across] * in_v[up])
    })
}

/// B Bᵀ
fn gram_matrix(bases: &[[(usize, f64); 16]]) -> Result<Vec<Entry>> {
    let of_station = |station: usize| bases[station].map(|(point, value)| (point, station, value));
    let mut terms: Vec<(usize, usize, f64)> = (0..bases.len()).flat_map(of_station).collect();
    terms.sort_by_key(|term| term.0);
    let mut entries = Vec::new();
    for shared in terms.chunk_by(|a, b| a.0 == b.0) {
        if shared.len() > MOST_IN_SUPPORT {
            return Err(equations::unsolvable());
        }
        entries.extend(shared.iter().flat_map(|a| shared.iter().map(|b| Entry::new(a.1, b.1, a.2 * b.2))));
    }
    Ok(entries)
}
