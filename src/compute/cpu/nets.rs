//! Evaluating biquintic patches.

use rayon::prelude::*;

use super::{Cpu, vectorised};
use crate::Result;
use crate::compute::nets::{Net, NetStage, Site, SurfacePoint};

const SITES_PER_JOB: usize = 4096;

impl NetStage for Cpu {
    fn evaluate_nets(&self, nets: &[Net], sites: &[Site]) -> Result<Vec<SurfacePoint>> {
        let mut points = vec![SurfacePoint::NOWHERE; sites.len()];
        points.par_chunks_mut(SITES_PER_JOB).zip(sites.par_chunks(SITES_PER_JOB)).for_each(
            |(points, sites)| {
                vectorised(
                    #[inline(always)]
                    || evaluate(nets, sites, points),
                );
            },
        );
        Ok(points)
    }
}

#[inline(always)]
fn evaluate(nets: &[Net], sites: &[Site], points: &mut [SurfacePoint]) {
    for (site, point) in sites.iter().zip(points) {
        if site.is_among(nets.len()) {
            let jet = nets[site.face as usize].jet(site.u, site.v);
            *point = SurfacePoint {
                position: jet.position.into(),
                normal: jet.normal().normalize_or_zero().into(),
            };
        }
    }
}
