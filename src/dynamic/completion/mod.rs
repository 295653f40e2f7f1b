//! Kriging: of the readings that are missing, and of the grid between the stations.
//!
//! Tables here have a row for each station, and a column for each epoch or layer of control points.

mod gaps;
mod variogram;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use glam::DVec2;

pub(super) use self::gaps::completed;
pub(super) use self::variogram::{estimate, telling_epochs};
use super::median;
use crate::Kernel;
use crate::cloud::Neighbours;
use crate::radial::{Covariance, Site, System, terms};

/// What is a station's own fades out over this many usual distances to the second neighbour.
const OWN_REACH: f64 = 0.8;

/// Ordinary kriging of all stations, factorised once for all epochs.
///
/// With a nugget, kriging jumps to the reading right at a station, which no spline can follow. So a second,
/// short-ranged system spreads each jump over the station's surroundings.
pub(super) struct Kriging<'a> {
    sites: &'a [Site],
    covariances: [Covariance; 2],
    systems: [System<'a>; 2],
}

/// Some columns of a table, kriged.
pub(super) struct Field<'a> {
    kriging: &'a Kriging<'a>,
    /// At the stations.
    pub values: MatRef<'a, f64>,
    factors: [Mat<f64>; 2],
}

pub(super) fn sites(stations: &[DVec2]) -> Vec<Site> {
    stations.iter().map(|&at| Site { at, height: 0.0, weight: 1.0 }).collect()
}

impl<'a> Kriging<'a> {
    pub fn new(covariance: Covariance, sites: &'a [Site]) -> Self {
        let index = Neighbours::new(sites.iter().map(|site| site.at));
        let spacing = median(
            sites.iter().filter_map(|site| index.nearest(site.at, 3).last()).map(|near| near.1.sqrt()),
        );
        let own = Covariance { kernel: Kernel::Spherical, scale: OWN_REACH * spacing, nugget: 0.0 };
        let (broad, near) = rayon::join(|| System::new(covariance, sites), || System::new(own, sites));
        Self { sites, covariances: [covariance, own], systems: [broad, near] }
    }

    pub fn covariance(&self) -> Covariance {
        self.covariances[0]
    }

    pub fn field(&'a self, values: MatRef<'a, f64>) -> Field<'a> {
        let broad = self.factors(0, values);
        let jumps = Mat::from_fn(values.nrows(), values.ncols(), |station, column| {
            self.covariances[0].nugget * broad[(station, column)]
        });
        Field { kriging: self, values, factors: [broad, self.factors(1, jumps.as_ref())] }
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

impl Field<'_> {
    /// A row for each position on the ground.
    pub fn at(&self, positions: &[DVec2]) -> Mat<f64> {
        let mut values = Mat::zeros(positions.len(), self.values.ncols());
        for (&covariance, factors) in self.kriging.covariances.iter().zip(&self.factors) {
            let mut all = Mat::zeros(factors.nrows(), positions.len());
            for (column, &at) in positions.iter().enumerate() {
                let terms = terms(covariance, self.kriging.sites, at);
                all.col_as_slice_mut(column).iter_mut().zip(terms).for_each(|(entry, term)| *entry = term);
            }
            matmul(values.as_mut(), Accum::Add, all.transpose(), factors.as_ref(), 1.0, Par::Seq);
        }
        values
    }
}
