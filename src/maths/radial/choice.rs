//! Chooses a kernel, its scale and its nugget: by restricted likelihood for kriging, and by the
//! leave-one-out error for RBF. Many sites are judged in clusters, so the cost has a bound.

use glam::DVec2;
use rayon::prelude::*;

use super::{Covariance, Observation, System};
use crate::base::random::Random;
use crate::base::statistics::median;
use crate::geo::Neighbours;
use crate::{CancelToken, Kernel};

const MOST_IN_ONE_CLUSTER: usize = 160;
const CLUSTER_SIZE: usize = 64;
const MOST_CLUSTERS: usize = 48;

/// The calmest between the points first. A later one must be clearly better, since smooth kernels gain
/// a little between close points, and swing in the gaps where no point can tell.
const VARIOGRAMS: [Kernel; 4] = [Kernel::Exponential, Kernel::Spherical, Kernel::Linear, Kernel::Gaussian];
pub(crate) const RADIAL_FUNCTIONS: [Kernel; 6] = [
    Kernel::Linear,
    Kernel::ModifiedGaussian,
    Kernel::ThinPlate,
    Kernel::Multiquadric,
    Kernel::InverseMultiquadric,
    Kernel::Gaussian,
];
/// A later kernel must lower the log of the mean square by this many standard errors, √(2 / sites).
const CLEARLY: f64 = 1.0;

/// The bounds of the search, in log₂(scale / spacing) and log₂(nugget / γ(spacing)).
const LOWEST: DVec2 = DVec2::new(-1.0, -24.0);
const HIGHEST: DVec2 = DVec2::new(8.0, 12.0);

pub(crate) struct Clusters {
    /// Each from its centre outwards, if there are several.
    groups: Vec<Vec<Observation>>,
    /// The usual distance between neighbours within a cluster.
    spacing: f64,
    /// How many different sites they hold, about.
    evidence: usize,
    cancel: CancelToken,
}

impl Clusters {
    pub fn of(sites: &[Observation], seed: u64) -> Self {
        if sites.len() <= MOST_IN_ONE_CLUSTER {
            return Self::given(vec![sites.to_vec()]);
        }
        let index = Neighbours::new(sites.iter().map(|site| site.at));
        let count = (2 * sites.len() / CLUSTER_SIZE).min(MOST_CLUSTERS);
        let group = |number: usize| {
            let centre = (number as f64 + Random::stream(seed, number as u64).uniform()) / count as f64
                * sites.len() as f64;
            index.nearest(sites[centre as usize].at, CLUSTER_SIZE).map(|near| sites[near.index]).collect()
        };
        Self {
            evidence: sites.len().min(count * CLUSTER_SIZE),
            ..Self::given((0..count).map(group).collect())
        }
    }

    /// Groups that are independent samples of one kind of field.
    pub fn given(groups: Vec<Vec<Observation>>) -> Self {
        let spacing = |sites: &Vec<Observation>| {
            let centre = sites.iter().map(|site| site.at).sum::<DVec2>() / sites.len() as f64;
            (6.0 * sites.iter().map(|site| site.at.distance_squared(centre)).sum::<f64>()).sqrt()
                / sites.len() as f64
        };
        Self {
            spacing: median(groups.iter().map(spacing)).max(1e-100),
            evidence: groups.iter().map(Vec::len).sum(),
            groups,
            cancel: CancelToken::default(),
        }
    }

    /// Once the token is cancelled, a search ends at once with any covariance.
    pub fn with_cancel(self, token: &CancelToken) -> Self {
        Self { cancel: token.clone(), ..self }
    }

    /// Sums in a fixed order.
    fn total(
        &self,
        covariance: Covariance,
        of_group: impl Fn(&System, &[Observation]) -> DVec2 + Sync,
    ) -> DVec2 {
        let parts: Vec<DVec2> =
            self.groups.par_iter().map(|sites| of_group(&System::new(covariance, sites), sites)).collect();
        parts.into_iter().sum()
    }

    /// The cost is the logarithm of a mean square. A nugget that is given is not searched for.
    fn best(
        &self,
        kernels: &[Kernel],
        nugget: Option<f64>,
        cost: impl Fn(Covariance) -> f64 + Sync,
    ) -> Covariance {
        let best_of = |&kernel: &Kernel| {
            let covariance = |point: DVec2| {
                let bare = Covariance { kernel, scale: self.spacing * point.x.exp2(), nugget: 0.0 };
                Covariance { nugget: nugget.unwrap_or(bare.variogram(self.spacing) * point.y.exp2()), ..bare }
            };
            let free =
                DVec2::new(f64::from(u8::from(kernel.has_scale())), f64::from(u8::from(nugget.is_none())));
            let (point, cost) = minimise(free, |point| {
                let cost = (!self.cancel.is_cancelled()).then(|| cost(covariance(point)));
                cost.filter(|cost| cost.is_finite()).unwrap_or(f64::MAX)
            });
            (covariance(point), cost)
        };
        let margin = CLEARLY * (2.0 / self.evidence as f64).sqrt();
        let all: Vec<(Covariance, f64)> = kernels.par_iter().map(best_of).collect();
        all.into_iter()
            .reduce(|best, next| if next.1 < best.1 - margin { next } else { best })
            .expect("there are kernels")
            .0
    }
}

/// The likeliest variogram, and its sill.
pub(crate) fn variogram(
    clusters: &Clusters,
    kernel: Option<Kernel>,
    nugget: Option<f64>,
) -> (Covariance, f64) {
    let per_freedom = |covariance: Covariance| {
        let freedom: usize =
            clusters.groups.iter().map(|sites| sites.len().saturating_sub(covariance.trend_terms())).sum();
        clusters.total(covariance, |system, _| system.likelihood()) / freedom.max(1) as f64
    };
    let cost = |covariance| {
        let [log_determinant, sill] = per_freedom(covariance).to_array();
        log_determinant + sill.ln()
    };
    let covariance =
        clusters.best(if kernel.is_some() { kernel.as_slice() } else { &VARIOGRAMS }, nugget, cost);
    (covariance, per_freedom(covariance).y.max(0.0))
}

pub(crate) fn radial_function(clusters: &Clusters, kernel: Option<Kernel>, alpha: Option<f64>) -> Covariance {
    let squares = |system: &System, sites: &[Observation]| {
        // The outer sites of a cluster lack neighbours that they have in truth.
        let residuals =
            system.leave_one_out(if clusters.groups.len() == 1 { sites.len() } else { sites.len() / 2 });
        residuals
            .iter()
            .zip(sites)
            .map(|(residual, site)| DVec2::new(residual * residual, 1.0) * site.weight)
            .sum()
    };
    let cost = |covariance| {
        let sums = clusters.total(covariance, squares);
        (sums.x / sums.y).ln()
    };
    // Beside a track, the plane under a thin plate would rest on neighbours that lie almost on one line.
    let suits = |&kernel: &Kernel| kernel != Kernel::ThinPlate || clusters.groups.len() == 1;
    clusters.best(
        &kernel.map_or_else(|| RADIAL_FUNCTIONS.into_iter().filter(suits).collect(), |given| vec![given]),
        alpha,
        cost,
    )
}

/// A compass search along the axes on which `free` is 1. Returns the best point and its cost.
fn minimise(free: DVec2, cost: impl Fn(DVec2) -> f64) -> (DVec2, f64) {
    let mut known: Vec<(DVec2, f64)> = Vec::new();
    let mut cost_at = |point: DVec2| match known.iter().find(|(other, _)| *other == point) {
        Some(&(_, cost)) => cost,
        None => {
            known.push((point, cost(point)));
            known[known.len() - 1].1
        }
    };
    let start = DVec2::new(1.0, -2.0) * free;
    let mut best = (start, cost_at(start));
    for stride in [2.0, 1.0, 0.5, 0.25] {
        let steps =
            [DVec2::X, DVec2::NEG_X, 2.0 * DVec2::Y, 2.0 * DVec2::NEG_Y].map(|step| step * free * stride);
        let trial = |from: DVec2, step: &DVec2| (from + step).clamp(LOWEST, HIGHEST);
        while let Some(better) = steps
            .iter()
            .map(|step| trial(best.0, step))
            .map(|point| (point, cost_at(point)))
            .find(|next| next.1 < best.1 - 1e-4)
        {
            best = better;
        }
    }
    best
}
