//! What a view of a scan gives, and whether it sees the scan as one layer.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::geo::Neighbours;
use crate::multipatch::{Mesh, MeshSource};

const NEIGHBOURS: usize = 8;

/// Neighbours in a view that are this many times further off than those in space lie on another layer. One
/// layer does the same only where it is seen at less than 6°.
const APART: f64 = 3.0;

/// Outliers and the rims of cliffs may put this share of the points on two layers.
const MOST_LAYERED: f64 = 0.04;

/// Points that are narrower than this share of their length lie on a line.
pub(super) const THIN: f64 = 1e-6;

pub(in crate::multipatch) struct Template {
    pub source: MeshSource,
    pub mesh: Mesh,
    /// Where each point appears on the mesh.
    pub images: Vec<DVec3>,
    /// From the mesh's own space to about where the scan is.
    pub placement: DAffine3,
}

/// Whether points that are neighbours in a view are neighbours in space too.
pub(super) fn is_one_layer(points: &[DVec3], images: &[DVec3]) -> bool {
    let (in_space, in_view) =
        (Neighbours::new(points.iter().copied()), Neighbours::new(images.iter().copied()));
    let is_layered = |&(&point, &image): &(&DVec3, &DVec3)| {
        let reach =
            in_space.nearest(point, NEIGHBOURS + 1).last().map_or(0.0, |furthest| furthest.distance());
        in_view
            .nearest(image, NEIGHBOURS + 1)
            .any(|other| points[other.index].distance(point) > APART * reach)
    };
    points.par_iter().zip(images).filter(is_layered).count() as f64 <= MOST_LAYERED * points.len() as f64
}
