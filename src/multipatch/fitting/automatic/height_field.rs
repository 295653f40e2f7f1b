//! A scan that every line of one direction meets at most once.

use glam::{DAffine3, DMat2, DMat3, DVec2, DVec3};

use super::template::{Guide, is_one_layer};
use super::{THIN, Template};
use crate::Result;
use crate::geo::bounds;
use crate::multipatch::{Mesh, MeshSource};

/// The rectangle is turned from the axes only if that leaves less than this share of its area.
const WORTH_TURNING: f64 = 0.8;
/// The rims of cliffs may put this share of the points on two layers.
const MOST_LAYERED: f64 = 0.04;

/// Looks down the last of its axes.
pub(super) struct View(DMat3);

impl View {
    pub fn find(sample: &[DVec3], up: DVec3) -> Option<Self> {
        let along = if up.x.abs() < 0.9 { DVec3::X } else { DVec3::Y }.reject_from(up).normalize();
        let turned = |degrees: i32| {
            let turn = DMat3::from_rotation_z(f64::from(degrees).to_radians());
            let view = Self(DMat3::from_cols(along, up.cross(along), up) * turn);
            let [min, max] = view.bounds(sample);
            ((max - min).truncate().element_product() * if degrees == 0 { WORTH_TURNING } else { 1.0 }, view)
        };
        let (_, view) = (-45..45).map(turned).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let [min, max] = view.bounds(sample);
        let images: Vec<DVec3> = sample.iter().map(|&point| view.image(point)).collect();
        let has_area = (max - min).truncate().min_element() > THIN * (max - min).max_element();
        (has_area && is_one_layer(sample, &images, MOST_LAYERED)).then_some(view)
    }

    fn bounds(&self, points: &[DVec3]) -> [DVec3; 2] {
        bounds(points.iter().map(|&point| self.0.transpose() * point))
    }

    fn image(&self, point: DVec3) -> DVec3 {
        (self.0.transpose() * point).with_z(0.0)
    }

    pub fn template(&self, points: &[DVec3], faces: usize) -> Result<Template> {
        let [min, max] = self.bounds(points);
        let size = max - min;
        let columns = ((faces as f64 * size.x / size.y).sqrt().round() as u32).clamp(1, faces as u32);
        let rows = faces as u32 / columns;
        let vertex = |node: u32| {
            let [x, y] = [(node % (columns + 1), columns), (node / (columns + 1), rows)]
                .map(|(step, steps)| f64::from(step) / f64::from(steps));
            [min.x + x * size.x, min.y + y * size.y, 0.0]
        };
        let quad = |cell: u32| [0, 1, columns + 2, columns + 1].map(|step| cell + cell / columns + step);
        let vertices: Vec<[f64; 3]> = (0..(columns + 1) * (rows + 1)).map(vertex).collect();
        Ok(Template {
            source: MeshSource::HeightField,
            mesh: Mesh::new(&vertices, &(0..columns * rows).map(quad).collect::<Vec<_>>())?,
            guide: Guide::Images(
                points.iter().map(|&point| self.image(point)).collect(),
                DAffine3::from_mat3(self.0) * self.trend(points),
            ),
        })
    }

    /// Lifts the view's plane onto the plane of least squares.
    fn trend(&self, points: &[DVec3]) -> DAffine3 {
        let seen = || points.iter().map(|&point| self.0.transpose() * point);
        let mean = seen().sum::<DVec3>() / points.len() as f64;
        let [with_x, with_y] =
            [0, 1].map(|axis| seen().map(|at| (at - mean) * (at - mean)[axis]).sum::<DVec3>());
        let slope =
            DMat2::from_cols(with_x.truncate(), with_y.truncate()).inverse() * DVec2::new(with_x.z, with_y.z);
        let height = mean.z - slope.dot(mean.truncate());
        DAffine3::from_cols(DVec3::X.with_z(slope.x), DVec3::Y.with_z(slope.y), DVec3::Z, DVec3::Z * height)
    }
}
