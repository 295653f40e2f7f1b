//! True lengths on the ground, where a map stretches them.

use glam::{DMat2, DVec2};
use proj_core::ellipsoid::WGS84;

use super::reference::Reference;
use super::reprojection::System;
use crate::geo::Region;

/// A map whose scale is this near to 1 is taken at its word, as surveyors take their grid. UTM is within 0.1 % in
/// its zone, and national grids within 0.3 %.
const NEGLIGIBLE: f64 = 0.003;
/// The cells along each side of the lattice. On a Mercator map of the world, the scale is then right to 0.1 %.
const CELLS: usize = 64;
/// In metres. The differences that give a map's scale are taken over this distance.
const STEP: f64 = 10.0;

/// The scale of x and y over a region. Distances on the ground are in the unit of x and y, or in metres for degrees.
pub(crate) enum Ground {
    AsMapped,
    Degrees,
    /// The Jacobians at the nodes of a lattice, row by row from the south.
    Stretched(Region, Vec<DMat2>),
}

impl Ground {
    pub fn new(reference: &Reference, region: Region) -> Self {
        if reference.geographic {
            return Self::Degrees;
        }
        let system = reference.crs.as_ref().and_then(System::however_rough);
        let unit = system.as_ref().and_then(|system| system.horizontal.unit);
        // A header may give another unit than the system's, and the positions then have no known place.
        let unit = unit.filter(|&unit| reference.units().xy == Some(unit));
        let Some((unproject, unit)) = system.as_ref().and_then(System::unprojector).zip(unit) else {
            return Self::AsMapped;
        };
        let jacobian = |at: DVec2| {
            let step = STEP / unit.metres();
            let along = |axis: DVec2| {
                let [from, to] = [-0.5, 0.5].map(|side| unproject(at + axis * step * side));
                // Across a pole, a difference of longitude is no distance.
                Some(offset(from.filter(|place| place.y.abs() < 89.99)?, to?) / STEP)
            };
            Some(DMat2::from_cols(along(DVec2::X)?, along(DVec2::Y)?))
                .filter(|it| it.determinant().is_normal())
        };
        let lattice = |cells: usize| {
            let nodes = (0..=cells).flat_map(move |row| (0..=cells).map(move |column| [column, row]));
            nodes.map(move |node| {
                region.min() + DVec2::from(node.map(|it| it as f64 / cells as f64)) * region.size()
            })
        };
        let is_true =
            |it: DMat2| [it.x_axis, it.y_axis].iter().all(|axis| (axis.length() - 1.0).abs() <= NEGLIGIBLE);
        let Some(mut last) = lattice(2).filter_map(jacobian).find(|&it| !is_true(it)) else {
            return Self::AsMapped;
        };
        // A node that has no place on the Earth takes the scale of the one before it.
        let nodes = lattice(CELLS).map(|at| {
            last = jacobian(at).unwrap_or(last);
            upright(last)
        });
        Self::Stretched(region, nodes.collect())
    }

    /// It takes a small step in x and y to one on the ground.
    pub fn jacobian(&self, at: DVec2) -> DMat2 {
        match self {
            Self::AsMapped => DMat2::IDENTITY,
            Self::Degrees => DMat2::from_diagonal(metres_per_degree(at.y.clamp(-89.99, 89.99))),
            Self::Stretched(region, nodes) => {
                let steps =
                    ((at - region.min()) / region.size()).clamp(DVec2::ZERO, DVec2::ONE) * CELLS as f64;
                let cell = steps.floor().min(DVec2::splat(CELLS as f64 - 1.0));
                let (first, share) = (cell.y as usize * (CELLS + 1) + cell.x as usize, steps - cell);
                let row = |first: usize| nodes[first] * (1.0 - share.x) + nodes[first + 1] * share.x;
                row(first) * (1.0 - share.y) + row(first + CELLS + 1) * share.y
            }
        }
    }

    /// The ground that a unit square of x and y covers.
    pub fn area(&self, at: DVec2) -> f64 {
        self.jacobian(at).determinant().abs()
    }

    /// The steepest rise per distance on the ground, from the rise per unit of x and of y.
    pub fn slope(&self, at: DVec2, gradient: DVec2) -> f64 {
        (self.jacobian(at).inverse().transpose() * gradient).length()
    }
}

/// The same lengths and angles with x along the first axis. North turns about a pole, which would spoil interpolation.
fn upright(jacobian: DMat2) -> DMat2 {
    DMat2::from_angle(-jacobian.x_axis.to_angle()) * jacobian
}

/// Along the parallel and the meridian. Other ellipsoids differ from that of WGS 84 by a few parts in 10,000 at most.
fn metres_per_degree(latitude: f64) -> DVec2 {
    let latitude = latitude.to_radians();
    DVec2::new(WGS84.n_radius(latitude) * latitude.cos(), WGS84.m_radius(latitude)) * 1f64.to_radians()
}

/// The metres east and north between two places that are near each other.
fn offset(from: DVec2, to: DVec2) -> DVec2 {
    let east = (to.x - from.x + 180.0).rem_euclid(360.0) - 180.0;
    DVec2::new(east, to.y - from.y) * metres_per_degree(from.y.midpoint(to.y))
}
