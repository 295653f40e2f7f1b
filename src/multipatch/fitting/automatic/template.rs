//! What a view of a scan gives, and whether it sees the scan as one layer.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::geo::Neighbours;
use crate::multipatch::{Mesh, MeshSource};

const NEIGHBOURS: usize = 8;

/// Neighbours in a view that are this many times further off than those in space lie on another layer. One
/// layer does the same only where it is seen at less than 6°.
const APART: f64 = 3.0;

/// Points that are narrower than this share of their length lie on a line.
pub(super) const THIN: f64 = 1e-6;

pub(in crate::multipatch) struct Template {
    pub source: MeshSource,
    pub mesh: Mesh,
    pub guide: Guide,
}

/// How the points find their first sites on a mesh that was made for them.
pub(in crate::multipatch) enum Guide {
    /// Where each point appears on the mesh, and the map from the mesh's own space to about where the scan is.
    Images(Vec<DVec3>, DAffine3),
    /// Samples of the fine surface that the mesh stands for.
    Surface { positions: Vec<DVec3>, normals: Vec<DVec3> },
}

/// Whether points that are neighbours in a view are neighbours in space too, but for a share of `most_layered`.
pub(super) fn is_one_layer(points: &[DVec3], images: &[DVec3], most_layered: f64) -> bool {
    let (in_space, in_view) =
        (Neighbours::new(points.iter().copied()), Neighbours::new(images.iter().copied()));
    let is_layered = |&(&point, &image): &(&DVec3, &DVec3)| {
        let reach =
            in_space.nearest(point, NEIGHBOURS + 1).last().map_or(0.0, |furthest| furthest.distance());
        in_view
            .nearest(image, NEIGHBOURS + 1)
            .any(|other| points[other.index].distance(point) > APART * reach)
    };
    points.par_iter().zip(images).filter(is_layered).count() as f64 <= most_layered * points.len() as f64
}
