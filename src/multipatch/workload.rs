//! A seeded problem on which to time the kernel that evaluates patches.

use glam::DVec3;

use super::Site;
use crate::base::random::Random;
use crate::compute::nets::{DEGREE, Net, ORDER};
use crate::{Backend, Result};

const PATCHES_PER_SIDE: usize = 50;
const SITES_PER_PATCH: usize = 200;

/// Bumpy patches that tile the unit square, and scattered sites on each.
pub(crate) struct Workload {
    pub stage: &'static str,
    nets: Vec<Net>,
    sites: Vec<Site>,
}

impl Workload {
    pub fn new() -> Self {
        let net = |face: usize| {
            let corner = DVec3::new((face % PATCHES_PER_SIDE) as f64, (face / PATCHES_PER_SIDE) as f64, 0.0);
            Net::from_fn(|in_u, in_v| {
                let bump = Random::stream(face as u64, (ORDER * in_u + in_v) as u64).uniform();
                (corner + DVec3::new(in_u as f64, in_v as f64, bump) / DEGREE as f64)
                    / PATCHES_PER_SIDE as f64
            })
        };
        let nets: Vec<Net> = (0..PATCHES_PER_SIDE * PATCHES_PER_SIDE).map(net).collect();
        let mut random = Random::new(0);
        let site =
            |index| Site { face: (index / SITES_PER_PATCH) as u32, u: random.uniform(), v: random.uniform() };
        Self { stage: "patch evaluation", sites: (0..nets.len() * SITES_PER_PATCH).map(site).collect(), nets }
    }

    /// The coordinates of each point and of its normal.
    pub fn run(&self, backend: &Backend) -> Result<Vec<f64>> {
        let points = backend.run(usize::MAX, |stages| stages.evaluate_nets(&self.nets, &self.sites))?;
        Ok(points
            .into_iter()
            .map(|point| [point.position, point.normal])
            .collect::<Vec<_>>()
            .into_flattened()
            .into_flattened())
    }
}
