//! Ordinary kriging of some neighbouring stations, factorised once for all epochs.
//!
//! With a nugget, kriging jumps to the reading right at a station, which no spline can follow. So a second,
//! short-ranged system spreads each jump over the station's surroundings.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use glam::DVec2;

use crate::maths::radial::{Covariance, Observation, System};
use crate::maths::solve::Lu;

pub(super) struct Patch {
    sites: Vec<Observation>,
    /// Of the broad system and of the short-ranged one. Both are variograms, so their trend is a constant.
    covariances: [Covariance; 2],
    systems: [Lu; 2],
}

impl Patch {
    pub fn new(covariances: [Covariance; 2], sites: Vec<Observation>) -> Self {
        Self { systems: covariances.map(|covariance| System::new(covariance, &sites).lu), covariances, sites }
    }

    /// Those of both systems, for columns of values at its stations.
    pub fn factors(&self, values: MatRef<f64>) -> [Mat<f64>; 2] {
        let broad = self.solved(0, values);
        let jumps = Mat::from_fn(values.nrows(), values.ncols(), |station, column| {
            self.covariances[0].nugget * broad[(station, column)]
        });
        [broad, self.solved(1, jumps.as_ref())]
    }

    /// The stations' block of the inverse of the kriging matrix.
    pub fn precision(&self) -> Mat<f64> {
        let count = self.sites.len();
        self.solved(0, Mat::identity(count, count).as_ref()).subrows(0, count).to_owned()
    }

    fn solved(&self, system: usize, values: MatRef<f64>) -> Mat<f64> {
        let lu = &self.systems[system];
        let mut factors = Mat::zeros(lu.size(), values.ncols());
        factors.subrows_mut(0, values.nrows()).copy_from(values);
        lu.solve(factors.as_mut());
        factors
    }

    /// A row for each position on the ground.
    pub fn at(&self, [factors, own_factors]: &[Mat<f64>; 2], positions: &[DVec2]) -> Mat<f64> {
        let ([broad, own], count) = (self.covariances, self.sites.len());
        let mut values =
            Mat::from_fn(positions.len(), factors.ncols(), |_, layer| own_factors[(count, layer)]);
        let mut terms = Mat::ones(count + 1, positions.len());
        for (node, &at) in positions.iter().enumerate() {
            for (station, (site, term)) in self.sites.iter().zip(terms.col_as_slice_mut(node)).enumerate() {
                let distance = site.at.distance(at);
                *term = broad.at(distance);
                if distance < own.scale {
                    let share = own.at(distance);
                    (0..values.ncols())
                        .for_each(|layer| values[(node, layer)] += share * own_factors[(station, layer)]);
                }
            }
        }
        matmul(values.as_mut(), Accum::Add, terms.transpose(), factors.as_ref(), 1.0, Par::Seq);
        values
    }
}
