//! Kriging: of the readings that are missing, and of the grid between the stations.
//!
//! Tables here have a row for each station, and a column for each epoch or layer of control points.

mod gaps;
mod validation;
mod variogram;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use glam::DVec2;

use self::variogram::{estimate, representative_epochs};
use crate::base::statistics::{extremes, median};
use crate::geo::Neighbours;
use crate::maths::radial::{Covariance, Observation, System, terms};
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
            let (bridged, table) =
                (table.clone(), gaps::filled(&table, epochs, || kriging.precision(), cancel)?);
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

/// Ordinary kriging of all stations, factorised once for all epochs.
///
/// With a nugget, kriging jumps to the reading right at a station, which no spline can follow. So a second,
/// short-ranged system spreads each jump over the station's surroundings.
pub(super) struct Kriging<'a> {
    sites: &'a [Observation],
    covariances: [Covariance; 2],
    systems: [System<'a>; 2],
    index: Neighbours,
}

/// Some columns of a table, kriged.
pub(super) struct KrigedField<'a> {
    kriging: &'a Kriging<'a>,
    /// At the stations.
    pub values: MatRef<'a, f64>,
    factors: [Mat<f64>; 2],
}

pub(super) fn sites(stations: &[DVec2]) -> Vec<Observation> {
    stations.iter().map(|&at| Observation { at, height: 0.0, weight: 1.0 }).collect()
}

impl<'a> Kriging<'a> {
    fn new(covariance: Covariance, sites: &'a [Observation]) -> Self {
        let index = Neighbours::new(sites.iter().map(|site| site.at));
        let spacing = median(
            sites.iter().filter_map(|site| index.nearest(site.at, 3).last()).map(|near| near.distance()),
        );
        let own = Covariance { kernel: Kernel::Spherical, scale: OWN_REACH * spacing, nugget: 0.0 };
        let (broad, near) = rayon::join(|| System::new(covariance, sites), || System::new(own, sites));
        Self { sites, covariances: [covariance, own], systems: [broad, near], index }
    }

    pub fn covariance(&self) -> Covariance {
        self.covariances[0]
    }

    pub fn field(&'a self, values: MatRef<'a, f64>) -> KrigedField<'a> {
        let broad = self.factors(0, values);
        let jumps = Mat::from_fn(values.nrows(), values.ncols(), |station, column| {
            self.covariances[0].nugget * broad[(station, column)]
        });
        KrigedField { kriging: self, values, factors: [broad, self.factors(1, jumps.as_ref())] }
    }

    /// The stations' block of the inverse of the kriging matrix.
    fn precision(&self) -> Mat<f64> {
        let count = self.sites.len();
        self.factors(0, Mat::identity(count, count).as_ref()).subrows(0, count).to_owned()
    }

    fn factors(&self, system: usize, values: MatRef<f64>) -> Mat<f64> {
        let lu = &self.systems[system].lu;
        let mut factors = Mat::zeros(lu.size(), values.ncols());
        factors.subrows_mut(0, values.nrows()).copy_from(values);
        lu.solve(factors.as_mut());
        factors
    }
}

impl KrigedField<'_> {
    /// A row for each position on the ground.
    pub fn at(&self, positions: &[DVec2]) -> Mat<f64> {
        let (Kriging { sites, covariances: [broad, own], index, .. }, [factors, own_factors]) =
            (self.kriging, &self.factors);
        let mut values = Mat::zeros(positions.len(), self.values.ncols());
        let mut all = Mat::zeros(factors.nrows(), positions.len());
        for (node, &at) in positions.iter().enumerate() {
            all.col_as_slice_mut(node)
                .iter_mut()
                .zip(terms(*broad, sites, at))
                .for_each(|(entry, term)| *entry = term);
            let near = index
                .within(at, own.scale * own.scale)
                .map(|site| (site, own.at(sites[site].at.distance(at))));
            for (term, share) in near.chain([(sites.len(), 1.0)]) {
                (0..values.ncols())
                    .for_each(|layer| values[(node, layer)] += share * own_factors[(term, layer)]);
            }
        }
        matmul(values.as_mut(), Accum::Add, all.transpose(), factors.as_ref(), 1.0, Par::Seq);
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
