//! A closed scan that every ray from its centre meets once.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_4;

use glam::{DAffine3, DMat3, DVec3};

use super::Template;
use super::template::{Guide, is_one_layer};
use crate::Result;
use crate::base::statistics::median;
use crate::geo::{Neighbours, bounds};
use crate::multipatch::{Mesh, MeshSource};

/// Fewer points do not tell a solid from a rough sheet.
const FEWEST_POINTS: usize = 100;
/// A solid is thicker than this share of its length.
const THINNEST: f64 = 1e-4;
/// The radius of the widest hole that is closed, as a chord of the unit sphere: 35°.
const WIDEST_HOLE: f64 = 0.6;
/// The usual difference in radius between neighbouring directions, as a share, above which points fill a
/// volume.
const ROUGHEST: f64 = 0.08;
/// More of the points than this on two layers are a handle or a limb.
const MOST_LAYERED: f64 = 0.002;

/// Looks out from a centre, in a space where the scan is about as long as it is thick.
pub(super) struct View {
    placement: DAffine3,
    extent: DVec3,
}

impl View {
    pub fn find(sample: &[DVec3], axes: DMat3) -> Option<Self> {
        let [min, max] = bounds(sample.iter().map(|&point| axes.transpose() * point));
        let extent = (max - min) / 2.0;
        if sample.len() < FEWEST_POINTS || extent.min_element() <= THINNEST * extent.max_element() {
            return None;
        }
        let (middle, mean) = (axes * min.midpoint(max), sample.iter().sum::<DVec3>() / sample.len() as f64);
        let from = |centre| Self {
            placement: DAffine3::from_mat3_translation(axes * DMat3::from_diagonal(extent), centre),
            extent,
        };
        [mean, middle].into_iter().map(from).find(|view| view.sees_all(sample))
    }

    /// The points in the view's space, and their directions.
    fn look_at(&self, points: &[DVec3]) -> (Vec<DVec3>, Vec<DVec3>) {
        let inward = self.placement.inverse();
        points
            .iter()
            .map(|&point| inward.transform_point3(point))
            .map(|at| (at, at.normalize_or(DVec3::X)))
            .unzip()
    }

    fn sees_all(&self, sample: &[DVec3]) -> bool {
        let (points, directions) = self.look_at(sample);
        let tree = Neighbours::new(directions.iter().copied());
        let roughness = |(point, &direction): (&DVec3, &DVec3)| {
            let other = tree.nearest(direction, 2).last().map_or(*point, |near| points[near.index]);
            (other.length() / point.length()).ln().abs()
        };
        round_box([12; 3])
            .0
            .into_iter()
            .all(|probe| tree.closest(DVec3::from(probe)).distance() <= WIDEST_HOLE)
            && median(points.iter().zip(&directions).map(roughness)) <= ROUGHEST
            && is_one_layer(&points, &directions, MOST_LAYERED)
    }

    pub fn template(&self, points: &[DVec3], faces: usize) -> Result<Template> {
        // The rim of a flat solid needs faces too.
        let sides @ DVec3 { x, y, z } = self.extent.max(DVec3::splat(self.extent.max_element() / 4.0));
        let per_length = (faces as f64 / (2.0 * (x * y + y * z + z * x))).sqrt();
        let (vertices, quads) =
            round_box(sides.to_array().map(|side| ((side * per_length + 0.25) as u32).max(2)));
        let (mesh, images) = (Mesh::new(&vertices, &quads)?, self.look_at(points).1);
        Ok(Template { source: MeshSource::Star, mesh, guide: Guide::Images(images, self.placement) })
    }
}

/// A box with these many cells along each axis, blown up to the unit sphere.
fn round_box(cells: [u32; 3]) -> (Vec<[f64; 3]>, Vec<[u32; 4]>) {
    let (mut vertices, mut quads, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
    let mut number = |node: [u32; 3]| {
        *numbers.entry(node).or_insert_with(|| {
            let angle =
                |axis: usize| FRAC_PI_4 * (2.0 * f64::from(node[axis]) / f64::from(cells[axis]) - 1.0);
            vertices.push(DVec3::from([0, 1, 2].map(|axis| angle(axis).tan())).normalize().into());
            vertices.len() as u32 - 1
        })
    };
    for axis in 0..3 {
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        for (level, first, second) in [(cells[axis], next, last), (0, last, next)] {
            for cell in 0..cells[first] * cells[second] {
                quads.push([[0, 0], [1, 0], [1, 1], [0, 1]].map(|[along, across]| {
                    let mut node = [level; 3];
                    (node[first], node[second]) = (cell % cells[first] + along, cell / cells[first] + across);
                    number(node)
                }));
            }
        }
    }
    (vertices, quads)
}
