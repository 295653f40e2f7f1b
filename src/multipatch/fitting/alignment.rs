//! Moves, turns and scales a mesh that is a little off its scan.
//!
//! Bending alone cannot do that: a horn or a leg that is off by its own thickness takes the points of its
//! far side onto its near side.

use faer::Mat;
use glam::{DAffine3, DQuat, DVec3};

use super::start::thinned;
use crate::base::statistics::median;
use crate::compute::nets::{Net, Site};
use crate::maths::solve::Lu;
use crate::multipatch::mesh::Topology;
use crate::multipatch::projection::Projector;
use crate::{CancelToken, Result};

const POINTS: usize = 3000;
const MOST_STEPS: usize = 30;
/// A shift, a turn and a scale.
const FREEDOMS: usize = 7;
/// Holds still what the points leave open, such as the turn of a ball.
const DAMPING: f64 = 0.01;
/// A point weighs 1 / (1 + (d / c)²), with c this × the median distance.
const OUTLYING: f64 = 3.0;
/// A step is taken if it brings the mean distance below this share.
const MOST_LEFT_BY_A_STEP: f64 = 0.99;
/// The same for all steps together, so that a mesh that is merely coarse stays where its maker put it.
const MOST_LEFT_IN_ALL: f64 = 0.7;

pub(super) fn placed(nets: &[Net], placement: DAffine3) -> Vec<Net> {
    nets.iter().map(|net| net.map(|point| placement.transform_point3(point))).collect()
}

/// Iterates closest points. The points are moved the other way, so that one search tree serves.
pub(super) fn aligned(
    topology: &Topology,
    nets: Vec<Net>,
    points: &[DVec3],
    cancel: &CancelToken,
) -> Result<Vec<Net>> {
    // A piece without points would be carried along by the others.
    if topology.pieces().len() > 1 {
        return Ok(nets);
    }
    let (projector, points) = (Projector::new(topology, &nets, cancel), thinned(points, POINTS));
    let pair_up = |placement: DAffine3| {
        let inward = placement.inverse();
        let points: Vec<DVec3> = points.iter().map(|&point| inward.transform_point3(point)).collect();
        let (sites, distances) = projector.locate(&points)?;
        let total = distances.iter().sum::<f64>() * placement.x_axis.length();
        Result::Ok(Correspondences { placement, points, sites, distances, total })
    };
    let mut best = pair_up(DAffine3::IDENTITY)?;
    let first = best.total;
    for _ in 0..MOST_STEPS {
        let next = best.step(&nets).map(|step| pair_up(best.placement * step)).transpose()?;
        let Some(next) = next.filter(|next| next.total < MOST_LEFT_BY_A_STEP * best.total) else { break };
        best = next;
    }
    Ok(if best.total < MOST_LEFT_IN_ALL * first { placed(&nets, best.placement) } else { nets })
}

/// The points as the unmoved surface sees them, with their feet.
struct Correspondences {
    placement: DAffine3,
    points: Vec<DVec3>,
    sites: Vec<Site>,
    distances: Vec<f64>,
    /// Of the distances, in the scan's unit.
    total: f64,
}

impl Correspondences {
    /// The small similarity that best closes each distance, and lets the feet slide.
    fn step(&self, nets: &[Net]) -> Option<DAffine3> {
        let middles = nets.iter().map(|net| net.jet(0.5, 0.5).position);
        let centre = middles.sum::<DVec3>() / nets.len() as f64;
        let radius =
            nets.iter().flat_map(Net::points).map(|point| point.distance(centre)).fold(0.0, f64::max);
        let outlying = OUTLYING * median(self.distances.clone());
        let mut matrix = Mat::from_fn(FREEDOMS, FREEDOMS, |row, column| {
            f64::from(row == column) * DAMPING * self.points.len() as f64
        });
        let mut step = Mat::<f64>::zeros(FREEDOMS, 1);
        for ((point, site), distance) in self.points.iter().zip(&self.sites).zip(&self.distances) {
            let foot = nets[site.face as usize].jet(site.u, site.v).position;
            let (towards, lever) = ((point - foot).normalize_or_zero(), (foot - centre) / radius);
            let turn = lever.cross(towards);
            let gains = [towards.x, towards.y, towards.z, turn.x, turn.y, turn.z, lever.dot(towards)];
            let weight = 1.0 / (1.0 + (distance / outlying).powi(2));
            for row in 0..FREEDOMS {
                (0..FREEDOMS).for_each(|column| matrix[(row, column)] += weight * gains[row] * gains[column]);
                step[(row, 0)] += weight * gains[row] * distance;
            }
        }
        Lu::new(matrix).solve(step.as_mut());
        let [shift, turn] = [0, 3].map(|first| DVec3::from([0, 1, 2].map(|axis| step[(first + axis, 0)])));
        let scale = DVec3::splat((step[(6, 0)] / radius).clamp(-1.0, 1.0).exp());
        let about_centre = DAffine3::from_scale_rotation_translation(
            scale,
            DQuat::from_scaled_axis(turn / radius),
            centre + shift,
        );
        Some(about_centre * DAffine3::from_translation(-centre)).filter(DAffine3::is_finite)
    }
}
