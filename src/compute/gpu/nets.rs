//! The host's side of `kernels/nets.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec4};
use rayon::prelude::*;

use super::device::{Dispatch, Gpu, Slot};
use super::kernels::kernel;
use crate::Result;
use crate::compute::nets::{Net, NetStage, ORDER, Site, SurfacePoint};
use crate::geo::bounds;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Query {
    face: u32,
    u: f32,
    v: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct UnitNet {
    points: [[f32; 4]; ORDER * ORDER],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct UnitPoint {
    position: [f32; 4],
    normal: [f32; 4],
}

/// What is taken off a net before it is rounded to f32.
struct Placement {
    centre: DVec3,
    size: f64,
}

impl Placement {
    fn split(net: &Net) -> (Self, UnitNet) {
        let [min, max] = bounds(net.points());
        let (centre, size) = (min.midpoint(max), (max - min).max_element().max(f64::MIN_POSITIVE));
        let points = net.points().map(|point| ((point - centre) / size).as_vec3().extend(0.0).into());
        (Self { centre, size }, UnitNet { points })
    }

    fn restore(&self, point: UnitPoint) -> SurfacePoint {
        let [position, normal] =
            [point.position, point.normal].map(|at| Vec4::from(at).truncate().as_dvec3());
        SurfacePoint {
            position: (self.centre + position * self.size).into(),
            normal: normal.normalize_or_zero().into(),
        }
    }
}

impl NetStage for Gpu {
    fn evaluate_nets(&self, nets: &[Net], sites: &[Site]) -> Result<Vec<SurfacePoint>> {
        let (placements, units): (Vec<_>, Vec<_>) = nets.par_iter().map(Placement::split).unzip();
        let nets_per_part = self.binding_capacity::<UnitNet>();
        let parts: Vec<_> = (units.chunks(nets_per_part).enumerate())
            .map(|(part, units)| {
                let first_face = [(part * nets_per_part) as u32, 0, 0, 0];
                (self.upload(&mut Slot::default(), units), self.uniform(&mut Slot::default(), first_face))
            })
            .collect();

        let [mut query_slot, mut answer_slot, mut staging] = [(); 3].map(|()| Slot::default());
        let mut points = Vec::with_capacity(sites.len());
        for sites in sites.chunks(self.binding_capacity::<UnitPoint>()) {
            let query = |site: &Site| Query { face: site.face, u: site.u as f32, v: site.v as f32 };
            let queries = self.upload(&mut query_slot, &sites.par_iter().map(query).collect::<Vec<_>>());
            let answers = self.output::<UnitPoint>(&mut answer_slot, sites.len());
            let dispatches: Vec<_> = (parts.iter())
                .map(|(units, first_face)| Dispatch {
                    kernel: kernel!("nets"),
                    bindings: vec![&queries, units, first_face, &answers],
                    invocations: sites.len(),
                    steps: ORDER * ORDER,
                })
                .collect();
            let answers: Vec<UnitPoint> = self.run(&dispatches, &answers, &mut staging)?;
            points.par_extend(sites.par_iter().zip(answers).map(|(site, answer)| {
                if site.is_among(nets.len()) {
                    placements[site.face as usize].restore(answer)
                } else {
                    SurfacePoint::NOWHERE
                }
            }));
        }
        Ok(points)
    }
}

#[cfg(test)]
mod tests {
    use super::super::kernels::assert_layouts;
    use super::*;

    #[test]
    fn every_struct_is_laid_out_alike_in_rust_and_wgsl() {
        assert_layouts! {
            kernel!("nets");
            Query { face, u, v }
            UnitNet { points }
            UnitPoint { position, normal }
        }
    }
}
