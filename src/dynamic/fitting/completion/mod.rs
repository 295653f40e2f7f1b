//! Kriging: of the readings that are missing, and of the grid between the stations.
//!
//! Tables here have a row for each station, and a column for each epoch or layer of control points.

mod gaps;
mod partition;
mod patch;
mod validation;
mod variogram;

use faer::{Mat, MatRef};
use glam::DVec2;
use rayon::prelude::*;

use self::partition::Partition;
use self::patch::Patch;
use self::variogram::{estimate, representative_epochs};
use crate::base::statistics::{extremes, median};
use crate::geo::Neighbours;
use crate::maths::radial::{Covariance, Observation};
use crate::{CancelToken, Kernel, Result};

/// The range of the system that spreads the nugget's jumps, in median distances to the second neighbour.
const OWN_REACH: f64 = 0.8;

/// Kriging may leave the range of the readings by this share of it.
const OVERSHOOT: f64 = 0.25;

/// The readings without gaps, and the kriging that goes with them.
pub(super) struct Completion<'a> {
    pub table: Mat<f64>,
    /// Some epochs of high contrast, by which to judge a surface.
    pub sample: Mat<f64>,
    pub kriging: Kriging<'a>,
    /// The table before any gap was filled from other stations.
    bridged: Mat<f64>,
}

impl<'a> Completion<'a> {
    /// `table` has NaN for missing readings. A Gaussian variogram can suit close stations and swing in the empty
    /// land between them, which the `probes` stand for. An exponential one then takes its place.
    pub fn new(
        mut table: Mat<f64>,
        epochs: &[f64],
        sites: &'a [Observation],
        probes: &[DVec2],
        cancel: &CancelToken,
    ) -> Result<Self> {
        gaps::bridge_beats(&mut table, epochs);
        let with = |kernel: Option<Kernel>| {
            let kriging = Kriging::new(estimate(sites, table.as_ref(), kernel), sites);
            let (bridged, table) = (table.clone(), kriging.filled(&table, epochs, cancel)?);
            let chosen = representative_epochs(table.as_ref());
            let sample =
                Mat::from_fn(sites.len(), chosen.len(), |station, place| table[(station, chosen[place])]);
            Ok(Self { table, sample, kriging, bridged })
        };
        let likeliest = with(None)?;
        let is_gaussian = likeliest.kriging.covariance().kernel == Kernel::Gaussian;
        if is_gaussian && likeliest.kriging.field(likeliest.sample.as_ref()).swings(probes) {
            return with(Some(Kernel::Exponential));
        }
        Ok(likeliest)
    }
}

/// Ordinary kriging of all stations. That of a large network is a blend of patches.
pub(super) struct Kriging<'a> {
    sites: &'a [Observation],
    covariance: Covariance,
    partition: Partition,
    patches: Vec<Patch>,
}

/// Some columns of a table, kriged.
pub(super) struct KrigedField<'a> {
    kriging: &'a Kriging<'a>,
    /// At the stations.
    pub values: MatRef<'a, f64>,
    /// For each patch.
    factors: Vec<[Mat<f64>; 2]>,
}

pub(super) fn sites(stations: &[DVec2]) -> Vec<Observation> {
    stations.iter().map(|&at| Observation { at, height: 0.0, weight: 1.0 }).collect()
}

impl<'a> Kriging<'a> {
    fn new(covariance: Covariance, sites: &'a [Observation]) -> Self {
        let stations = Vec::from_iter(sites.iter().map(|site| site.at));
        let index = Neighbours::new(stations.iter().copied());
        let spacing = median(
            sites.iter().filter_map(|site| index.nearest(site.at, 3).last()).map(|near| near.distance()),
        );
        let own = Covariance { kernel: Kernel::Spherical, scale: OWN_REACH * spacing, nugget: 0.0 };
        let partition = Partition::new(&stations, &index);
        let patch = |stations: &Vec<usize>| {
            Patch::new([covariance, own], stations.iter().map(|&at| sites[at]).collect())
        };
        Self { sites, covariance, patches: partition.patches.par_iter().map(patch).collect(), partition }
    }

    pub fn covariance(&self) -> Covariance {
        self.covariance
    }

    pub fn field(&'a self, values: MatRef<'a, f64>) -> KrigedField<'a> {
        let patches = self.patches.par_iter().zip(&self.partition.patches);
        let factors =
            patches.map(|(patch, stations)| patch.factors(rows_of(values, stations).as_ref())).collect();
        KrigedField { kriging: self, values, factors }
    }

    /// The table with an estimate for each NaN.
    fn filled(&self, table: &Mat<f64>, epochs: &[f64], cancel: &CancelToken) -> Result<Mat<f64>> {
        if self.patches.len() == 1 || table.is_all_finite() {
            return gaps::filled(table, epochs, || self.patches[0].precision(), cancel);
        }
        let weights = self.partition.weights(&Vec::from_iter(self.sites.iter().map(|site| site.at)));
        let overall = gaps::Overall::of(table);
        let of_patch = |number: usize| {
            let stations = &self.partition.patches[number];
            let mut own = rows_of(table.as_ref(), stations);
            overall.seed_silent_epochs(&mut own, stations[0]);
            let filled = gaps::filled(&own, epochs, || self.patches[number].precision(), cancel)?;
            let row = |&(station, _): &(usize, f64)| stations.partition_point(|&other| other < station);
            Ok(rows_of(filled.as_ref(), &Vec::from_iter(weights[number].iter().map(row))))
        };
        let parts = (0..weights.len()).into_par_iter().map(of_patch).collect::<Result<Vec<_>>>()?;
        let mut filled = Mat::zeros(table.nrows(), table.ncols());
        parts.iter().zip(&weights).for_each(|(part, weights)| add_weighted(&mut filled, part, weights));
        let given_or_filled = |station, epoch| match table[(station, epoch)] {
            reading if reading.is_nan() => filled[(station, epoch)],
            reading => reading,
        };
        Ok(Mat::from_fn(table.nrows(), table.ncols(), given_or_filled))
    }
}

fn rows_of(table: MatRef<f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), table.ncols(), |row, column| table[(rows[row], column)])
}

/// Each row of `part` has its row in `sum`, and its weight.
fn add_weighted(sum: &mut Mat<f64>, part: &Mat<f64>, weights: &[(usize, f64)]) {
    for column in 0..part.ncols() {
        let sums = sum.col_as_slice_mut(column);
        weights
            .iter()
            .zip(part.col_as_slice(column))
            .for_each(|(&(row, weight), value)| sums[row] += weight * value);
    }
}

impl KrigedField<'_> {
    /// A row for each position on the ground.
    pub fn at(&self, positions: &[DVec2]) -> Mat<f64> {
        let Kriging { partition, patches, .. } = self.kriging;
        if let [only] = &patches[..] {
            return only.at(&self.factors[0], positions);
        }
        let mut values = Mat::zeros(positions.len(), self.values.ncols());
        let all = patches.iter().zip(&self.factors).zip(partition.weights(positions));
        for ((patch, factors), weights) in all.filter(|(_, weights)| !weights.is_empty()) {
            let own = Vec::from_iter(weights.iter().map(|&(node, _)| positions[node]));
            add_weighted(&mut values, &patch.at(factors, &own), &weights);
        }
        values
    }

    /// Whether it leaves the range of an epoch's values by much, at any of the positions.
    fn swings(&self, positions: &[DVec2]) -> bool {
        self.at(positions).col_iter().zip(self.values.col_iter()).any(|(kriged, given)| {
            let [[least, most], [low, high]] = [kriged, given].map(|column| extremes(column.iter().copied()));
            (low - least).max(most - high) > OVERSHOOT * (high - low) && low < high
        })
    }
}
