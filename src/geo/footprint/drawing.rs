//! From the points to their outline.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::DVec2;
use rayon::prelude::*;

use super::gaps::{Cover, WIDEST_HOLE};
use super::neighbourhoods::{self, ALIKE};
use super::outline::{Corner, Outline};
use super::rings::{self, Ring, Seam};
use super::thinning::{Place, Positions, Thinning};
use super::triangles::Triangles;
use crate::base::statistics::median;
use crate::geo::BySquare;

/// In point spacings. A point stands for the ground half way to the next, which on a lattice is 0.5 along a row
/// and 0.71 along a diagonal.
const MARGIN: f64 = 0.6;
/// Corners are rounded to whole steps, and the margin is at least this many, unless it is fewer to begin with.
const STEPS_IN_MARGIN: f64 = 8.0;
/// A ring that runs along the bounding box stays within this share of it. The corner of a circle's box is 0.15 away.
const SEAM_SHARE: f64 = 0.1;
/// A survey that misses more of a side at a corner, and more than a small hole, lies at an angle to its box.
const SEAM_CORNER: f64 = 0.25;

pub(super) fn outline(positions: &Positions) -> Outline {
    let thinning = Thinning::new(positions);
    let places = thinning.places(positions);
    let triangles = Triangles::new(places.iter().map(Place::centre).collect());
    let cover =
        Cover::new(&triangles, neighbourhoods::sampling(&triangles, &places), positions.within_contours());

    let size = DVec2::from(positions.steps(positions.origin + positions.size).map(f64::from));
    let depth = (ALIKE * cover.usual_gap(&triangles)).min(SEAM_SHARE * size.min_element());
    let usual_margin = MARGIN * median(cover.sampling.iter().map(|place| place.point_spacing));
    let step = (usual_margin / STEPS_IN_MARGIN).max(1.0).log2().floor().exp2();
    let drawn = |Ring { corners, point_spacing }| {
        let margin = MARGIN * point_spacing;
        let corner = (SEAM_CORNER * size).max(DVec2::splat(WIDEST_HOLE * point_spacing));
        let seam = Seam { size, touch: margin.min(depth), depth, corner };
        let rounded = |at: DVec2| Corner {
            at: (at / step).round().to_array().map(|steps| steps as u32),
            margin: (margin / step).ceil() as u32,
        };
        rings::simplified(&seam.straighten(&corners), 2.0 * step).into_iter().map(rounded).collect()
    };
    let rings = rings::trace(&triangles, &cover, &places).into_iter().map(drawn);
    let outline = Outline::new(positions.origin, positions.scale / step, rings.collect());
    holding_every_point(outline, positions, thinning, &places, step)
}

/// Thinning drops points that lie a little outside the rings. Each widens the margin of its nearest edge.
fn holding_every_point(
    outline: Outline,
    positions: &Positions,
    thinning: Thinning,
    places: &[Place],
    step: f64,
) -> Outline {
    // With a step for the points' rounding.
    let half_side = (thinning.side() / 2.0 + 1.0) / step;
    let is_on_rim = |&square: &u64| {
        let middle = positions.origin + thinning.middle(square) / positions.scale;
        outline.edges_near(middle, half_side).next().is_some() || !outline.contains(middle)
    };
    let squares =
        places.par_iter().map(|place| thinning.square(place.centre().to_array().map(|at| at as u32)));
    let rim: BySquare<()> = squares.filter(is_on_rim).map(|square| (square, ())).collect();
    let margins: Vec<AtomicU32> = outline.rings.iter().flatten().map(|corner| corner.margin.into()).collect();
    let hold = |at: DVec2| {
        let nearest_within = |steps: f64| {
            let distances = outline.edges_near(at, steps).map(|edge| (outline.steps_to_edge(at, edge), edge));
            distances.filter(|&(distance, _)| distance <= steps).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let mut radii = (0..32).map(|doublings| half_side * f64::from(doublings).exp2());
        if let Some((distance, edge)) = radii.find_map(nearest_within) {
            margins[edge].fetch_max(distance as u32 + 1, Relaxed);
        }
    };
    (positions.pass)(&mut |points| {
        points.par_chunks(1 << 12).for_each(|part| {
            let near_rim =
                positions.of(part).filter(|&at| rim.contains_key(&thinning.square(positions.steps(at))));
            near_rim.filter(|&at| !outline.contains(at)).for_each(hold);
        });
        true
    });

    let Outline { origin, scale, mut rings, .. } = outline;
    rings.iter_mut().flatten().zip(margins).for_each(|(corner, margin)| corner.margin = margin.into_inner());
    Outline::new(origin, scale, rings)
}
