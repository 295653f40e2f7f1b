//! A radial surface: one system for few sites, and a moving neighbourhood for many.
//!
//! A plain moving neighbourhood jumps wherever a site enters it. Here a site's error variance grows without
//! bound towards the neighbourhood's rim, so it enters with no weight, and the surface is continuous.

use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;

use super::system::terms;
use super::{Covariance, Observation, System};
use crate::geo::Neighbours;
use crate::{CancelToken, Result};

/// Up to this many sites are solved together.
const MOST_TOGETHER: usize = 2000;
const NEIGHBOURHOOD: usize = 32;
/// With t from 0 at the nearest site to 1 at the rim, a site's extra variance is ∝ ((t − this)₊ / (1 − t))².
const TAPER_START: f64 = 0.5;

#[derive(Clone)]
pub(crate) struct RadialSurface {
    pub covariance: Covariance,
    /// For kriging, the variance that the covariance is a multiple of.
    pub sill: Option<f64>,
    /// Turns an offset from the domain's corner into a position on the ground.
    pub metric: DVec2,
    /// The heights that the surface is cut off at.
    pub bounds: [f64; 2],
    /// No two at one position.
    pub sites: Vec<Observation>,
    solution: Solution,
}

#[derive(Clone)]
enum Solution {
    Together { factors: Vec<f64> },
    Moving(Arc<Neighbours>),
}

impl RadialSurface {
    pub fn new(
        covariance: Covariance,
        sill: Option<f64>,
        metric: DVec2,
        bounds: [f64; 2],
        sites: Vec<Observation>,
    ) -> Self {
        let solution = match sites.len() {
            ..=MOST_TOGETHER => Solution::Together { factors: System::new(covariance, &sites).factors() },
            _ => Solution::Moving(Arc::new(Neighbours::new(sites.iter().map(|site| site.at)))),
        };
        Self { covariance, sill, metric, bounds, sites, solution }
    }

    pub fn value(&self, offset: DVec2) -> f64 {
        let at = offset * self.metric;
        let value = match &self.solution {
            _ if at.is_nan() => f64::NAN,
            Solution::Together { factors } => self.sum(&self.sites, factors, at),
            Solution::Moving(index) => {
                self.around(index, at, 0, |sites, system| self.sum(sites, &system.factors(), at))
            }
        };
        value.clamp(self.bounds[0], self.bounds[1])
    }

    /// The kriging variance at each offset, and NaN for NaN. Only kriging has one.
    pub fn variances(&self, offsets: &[DVec2], cancel: &CancelToken) -> Result<Option<Vec<f64>>> {
        let Some(sill) = self.sill else { return Ok(None) };
        let on_ground = |offset: &DVec2| if offset.is_nan() { DVec2::ZERO } else { offset * self.metric };
        let positions: Vec<DVec2> = offsets.iter().map(on_ground).collect();
        let shares: Vec<f64> = match &self.solution {
            Solution::Together { .. } => {
                let system = System::new(self.covariance, &self.sites);
                cancel.map(positions.par_chunks(128), |positions| system.variances(positions))?.concat()
            }
            Solution::Moving(index) => cancel
                .map(&positions, |&at| self.around(index, at, 0, |_, system| system.variances(&[at])[0]))?,
        };
        Ok(Some(
            offsets
                .iter()
                .zip(shares)
                .map(|(offset, share)| if offset.is_nan() { f64::NAN } else { sill * share })
                .collect(),
        ))
    }

    /// For at most `most` sites, evenly picked, the residual from the surface of the others, and the height.
    pub fn leave_one_out(&self, most: usize) -> Vec<(f64, f64)> {
        let Solution::Moving(index) = &self.solution else {
            let residuals = System::new(self.covariance, &self.sites).leave_one_out(self.sites.len());
            return residuals.into_iter().zip(self.sites.iter().map(|site| site.height)).collect();
        };
        let residual = |site: &Observation| {
            site.height
                - self.around(index, site.at, 1, |sites, system| self.sum(sites, &system.factors(), site.at))
        };
        self.sites
            .par_iter()
            .step_by(self.sites.len().div_ceil(most))
            .map(|site| (residual(site), site.height))
            .collect()
    }

    fn sum(&self, sites: &[Observation], factors: &[f64], at: DVec2) -> f64 {
        terms(self.covariance, sites, at).zip(factors).map(|(term, factor)| term * factor).sum()
    }

    /// Asks the system of the sites around a position, without the nearest `skipped`.
    fn around(
        &self,
        index: &Neighbours,
        at: DVec2,
        skipped: usize,
        ask: impl Fn(&[Observation], &System) -> f64,
    ) -> f64 {
        let mut sites: Vec<Observation> = index
            .nearest(at, skipped + NEIGHBOURHOOD + 1)
            .skip(skipped)
            .map(|near| self.sites[near.index])
            .collect();
        let [nearest, rim] = [sites[0], sites[NEIGHBOURHOOD]].map(|site| site.at.distance(at));
        sites.truncate(NEIGHBOURHOOD);
        let size = self.covariance.variogram(rim) + self.covariance.nugget;
        let extra_variance = |site: &Observation| {
            let way = ((site.at.distance(at) - nearest) / (rim - nearest).max(1e-9 * rim)).min(1.0 - 1e-5);
            size * ((way - TAPER_START).max(0.0) / (1.0 - way)).powi(2) * 0.1
        };
        ask(&sites, &System::with_extra_variance(self.covariance, &sites, extra_variance))
    }
}
