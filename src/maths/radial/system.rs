//! The kriging equations of some sites, factorised once for all that is asked of them.

use faer::Mat;
use glam::DVec2;

use super::Covariance;
use crate::maths::solve::Lu;

/// Keeps the equations regular where sites nearly coincide, or lie on one line under a plane.
const LEAST_RIDGE: f64 = 1e-11;

/// A position on the ground, with the mean of the heights that were measured there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Observation {
    pub at: DVec2,
    pub height: f64,
    /// The nugget is divided by this.
    pub weight: f64,
}

pub(crate) struct System<'a> {
    covariance: Covariance,
    sites: &'a [Observation],
    pub lu: Lu,
}

impl<'a> System<'a> {
    pub fn new(covariance: Covariance, sites: &'a [Observation]) -> Self {
        Self::with_extra_variance(covariance, sites, |_| 0.0)
    }

    /// `extra_variance` adds to the variance of a site's height.
    pub fn with_extra_variance(
        covariance: Covariance,
        sites: &'a [Observation],
        extra_variance: impl Fn(&Observation) -> f64,
    ) -> Self {
        let (count, size) = (sites.len(), sites.len() + covariance.trend_terms());
        let mut matrix = Mat::zeros(size, size);
        for (row, site) in sites.iter().enumerate() {
            let before = sites[..row].iter().map(|other| covariance.at(site.at.distance(other.at)));
            for (column, entry) in
                before.enumerate().chain((count..size).zip(trend(covariance, sites, site.at)))
            {
                (matrix[(row, column)], matrix[(column, row)]) = (entry, entry);
            }
            matrix[(row, row)] =
                covariance.at(0.0) + covariance.nugget / site.weight + extra_variance(site) + LEAST_RIDGE;
        }
        (count + 1..size).for_each(|slope| matrix[(slope, slope)] = -LEAST_RIDGE);
        Self { covariance, sites, lu: Lu::new(matrix) }
    }

    /// The factor of each of the [`terms`], such that their sum is the surface.
    pub fn factors(&self) -> Vec<f64> {
        // A large common height would drown the differences.
        let (count, base) = (self.sites.len(), self.sites[0].height);
        let mut factors = Mat::from_fn(self.lu.size(), 1, |row, _| {
            self.sites.get(row).map_or(0.0, |site| site.height - base)
        });
        self.lu.solve(factors.as_mut());
        factors[(count, 0)] += base;
        factors.col_as_slice(0).to_vec()
    }

    /// The variance of a new measurement at each position about the surface, in multiples of the sill.
    pub fn variances(&self, positions: &[DVec2]) -> Vec<f64> {
        let mut right = Mat::zeros(self.lu.size(), positions.len());
        for (column, &at) in positions.iter().enumerate() {
            right
                .col_as_slice_mut(column)
                .iter_mut()
                .zip(terms(self.covariance, self.sites, at))
                .for_each(|(entry, term)| *entry = term);
        }
        let mut weights = right.clone();
        self.lu.solve(weights.as_mut());
        let explained = |column: usize| right.col(column).transpose() * weights.col(column);
        (0..positions.len())
            .map(|column| (self.covariance.at(0.0) + self.covariance.nugget - explained(column)).max(0.0))
            .collect()
    }

    /// The residual of each of the first `count` sites from the surface of all others (Rippa; Dubrule).
    pub fn leave_one_out(&self, count: usize) -> Vec<f64> {
        let mut inverse = Mat::identity(self.lu.size(), count);
        self.lu.solve(inverse.as_mut());
        self.factors()
            .iter()
            .take(count)
            .enumerate()
            .map(|(site, factor)| factor / inverse[(site, site)])
            .collect()
    }

    /// The two parts of the restricted likelihood: the logarithm of the determinant, and the heights' misfit.
    pub fn likelihood(&self) -> DVec2 {
        let misfit = self
            .sites
            .iter()
            .zip(self.factors())
            .map(|(site, factor)| (site.height - self.sites[0].height) * factor);
        DVec2::new(self.lu.log_determinant(), misfit.sum())
    }
}

/// The radial function of each site at a position, and then the trend's terms.
pub(super) fn terms(covariance: Covariance, sites: &[Observation], at: DVec2) -> impl Iterator<Item = f64> {
    sites.iter().map(move |site| covariance.at(site.at.distance(at))).chain(trend(covariance, sites, at))
}

fn trend(covariance: Covariance, sites: &[Observation], at: DVec2) -> impl Iterator<Item = f64> + use<> {
    let offset = (at - sites[0].at) / covariance.scale;
    [1.0, offset.x, offset.y].into_iter().take(covariance.trend_terms())
}
