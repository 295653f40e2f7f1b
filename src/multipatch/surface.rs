//! The fitted patches, and queries on them.

use glam::DVec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::mesh::{FURTHEST, Mesh, NodeNumbering, Topology};
use super::projection::{Projector, cell_centres};
use super::scan::check_space;
use super::{ExportOptions, Options, Site, SurfacePoint, basis, quality};
use crate::base::numbers::counted;
use crate::compute::nets::{Net, ORDER};
use crate::geo::Reference;
use crate::scan::without;
use crate::{Accuracy, Backend, Cloud, Error, QueryReport, Result, TriangleMesh};

pub(super) const METHOD: &str = "multipatch";
const USUAL_TRIANGLES: f64 = 500_000.0;
/// A mesh of this many takes about 4 GB to make.
const MOST_TRIANGLES: usize = 80_000_000;

/// Biquintic Bézier patches that join with a continuous tangent plane.
#[derive(Clone)]
pub struct Surface {
    pub(crate) header: Header,
    pub(crate) topology: Topology,
    /// Relative to the origin, and numbered as [`Lattice::of_nets`] has them.
    pub(crate) control_points: Vec<DVec3>,
    pub(super) nets: Vec<Net>,
}

/// All that a model holds besides its patches.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Header {
    pub origin: [f64; 3],
    pub reference: Reference,
    pub points: usize,
    pub rmse: f64,
    pub expected_rmse: Option<f64>,
    pub tolerance: Option<f64>,
    /// Only for people to read, so that the options may change.
    pub options: serde_json::Value,
}

impl Header {
    pub(super) fn new(origin: DVec3, cloud: &Cloud, points: usize, options: &Options) -> Self {
        Self {
            origin: origin.into(),
            reference: cloud.reference.clone(),
            points,
            rmse: 0.0,
            expected_rmse: None,
            tolerance: options.tolerance,
            options: serde_json::to_value(options).unwrap_or_default(),
        }
    }
}

/// How points lie to a surface, in their given order.
#[derive(Clone)]
pub struct Residuals {
    pub(crate) points: Vec<[f64; 3]>,
    pub(crate) sites: Vec<Site>,
    pub(crate) distances: Vec<f64>,
    pub(super) strays: Vec<usize>,
}

impl Residuals {
    /// Where each point has its foot.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// How far each is from there: positive on the side of the normal, and negative behind.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// Which points the fit left out as strays, in rising order. They count in no figure.
    pub fn strays(&self) -> &[usize] {
        &self.strays
    }

    /// The site and the distance of each of the others.
    pub(super) fn counted(&self) -> impl Iterator<Item = (Site, f64)> {
        without(self.sites.iter().copied().zip(self.distances.iter().copied()), &self.strays)
    }

    pub(super) fn accuracy(&self, tolerance: Option<f64>) -> Accuracy {
        Accuracy::of(self.counted().map(|(_, distance)| distance), tolerance)
    }
}

impl Surface {
    pub(crate) fn new(header: Header, topology: Topology, control_points: Vec<DVec3>) -> Self {
        Self {
            nets: NodeNumbering::of_nets(&topology).nets(&control_points),
            header,
            topology,
            control_points,
        }
    }

    /// Whether distances on it can be measured without overflow.
    pub(crate) fn is_measurable(&self) -> bool {
        let origin = DVec3::from(self.header.origin);
        self.control_points.iter().chain([&origin]).all(|point| point.abs().max_element() <= 1e10 * FURTHEST)
    }

    /// How many patches it has.
    pub fn patches(&self) -> usize {
        self.nets.len()
    }

    /// How many basis functions it has. Each has a coefficient for x, y and z.
    pub fn coefficients(&self) -> usize {
        basis::dimension(&self.topology)
    }

    /// The Bézier control points of each patch, by their step in u and then in v.
    pub fn nets(&self) -> impl ExactSizeIterator<Item = [[[f64; 3]; ORDER]; ORDER]> {
        self.nets.iter().map(Net::points).map(|points| {
            std::array::from_fn(|in_u| std::array::from_fn(|in_v| self.placed(points[ORDER * in_u + in_v])))
        })
    }

    /// The quads of its patches, with their corners on the surface. It can be the mesh of another fit.
    pub fn mesh(&self) -> Mesh {
        let corners = &self.control_points[..self.topology.vertices()];
        let vertices = corners.iter().map(|&corner| self.placed(corner).into()).collect();
        Mesh { vertices, topology: self.topology.clone(), file: None }
    }

    pub(crate) fn placed(&self, local: DVec3) -> [f64; 3] {
        (local + DVec3::from(self.header.origin)).into()
    }

    /// The point and the normal at each site. A site that is on no patch gives NaN.
    ///
    /// # Errors
    /// If the GPU fails.
    pub fn evaluate(&self, sites: &[Site], backend: &Backend) -> Result<Vec<SurfacePoint>> {
        let mut points = self.evaluate_locally(sites, backend)?;
        points.par_iter_mut().for_each(|point| point.position = self.placed(point.position.into()));
        Ok(points)
    }

    fn evaluate_locally(&self, sites: &[Site], backend: &Backend) -> Result<Vec<SurfacePoint>> {
        backend.run(sites.len(), |stages| stages.evaluate_nets(&self.nets, sites))
    }

    /// Finds the closest site to each point.
    ///
    /// # Errors
    /// If there are no points, they are in degrees or in another reference system, or the GPU fails.
    pub fn residuals(&self, cloud: &Cloud, backend: &Backend) -> Result<Residuals> {
        self.check_comparable(cloud).map_err(|error| error.in_file(cloud.source()))?;
        self.measure(cloud, self.locate(cloud, backend)?, backend)
    }

    pub(super) fn locate(&self, cloud: &Cloud, backend: &Backend) -> Result<Vec<Site>> {
        let origin = DVec3::from(self.header.origin);
        let points: Vec<DVec3> = cloud.points.iter().map(|&point| DVec3::from(point) - origin).collect();
        Ok(Projector::new(&self.topology, &self.nets, backend.cancel()).locate(&points)?.0)
    }

    fn check_comparable(&self, cloud: &Cloud) -> Result<()> {
        if let Some((own, other)) = self.header.reference.crs.as_ref().zip(cloud.crs())
            && !own.agrees_with(other)
        {
            let cause = format!("its CRS, {other}, is not the model's {own}");
            return Err(Error::points(
                cause,
                "reproject the points with [[to_crs]], or add [[ignore_file_crs]]",
            ));
        }
        if self.header.reference.z_factor_from(&cloud.reference) != 1.0 {
            return Err(Error::points("its z is in another unit than the model's", "convert the points"));
        }
        if cloud.points.is_empty() {
            return Err(Error::points("there are no points", "give the scan that the surface is for"));
        }
        check_space(cloud)
    }

    pub(super) fn measure(&self, cloud: &Cloud, sites: Vec<Site>, backend: &Backend) -> Result<Residuals> {
        let distance = |(foot, &point): (SurfacePoint, &[f64; 3])| {
            let offset = DVec3::from(point) - DVec3::from(self.header.origin) - DVec3::from(foot.position);
            offset.length().copysign(offset.dot(foot.normal.into()))
        };
        let feet = self.evaluate_locally(&sites, backend)?;
        let distances = feet.into_par_iter().zip(&cloud.points).map(distance).collect();
        Ok(Residuals { sites, distances, points: cloud.points.clone(), strays: Vec::new() })
    }

    /// Triangles that share their vertices across the patches' borders too.
    ///
    /// # Errors
    /// If an option makes no sense, there would be too many triangles, or the GPU fails.
    pub fn triangles(&self, options: &ExportOptions, backend: &Backend) -> Result<TriangleMesh> {
        options.check()?;
        let usual = ((USUAL_TRIANGLES / 2.0 / self.patches() as f64).sqrt() as usize).clamp(4, 32);
        let steps = options.segments.map_or(usual, |segments| segments as usize);
        let count = 2 * steps * steps * self.patches();
        if count > MOST_TRIANGLES {
            let cause = format!(
                "there would be {} triangles, and the limit is {}",
                counted(count),
                counted(MOST_TRIANGLES)
            );
            return Err(Error::option(cause, "give fewer [[segments]]"));
        }
        self.tessellated(NodeNumbering { topology: &self.topology, steps }, backend)
    }

    /// Its vertices are the lattice's nodes.
    pub(crate) fn tessellated(&self, numbering: NodeNumbering, backend: &Backend) -> Result<TriangleMesh> {
        let points = self.evaluate(&numbering.sites(), backend)?;
        let vertices: Vec<[f64; 3]> = points.into_iter().map(|point| point.position).collect();
        let steps = numbering.steps;
        let halves = |cell: usize| {
            let (face, in_u, in_v) = (cell / steps / steps, cell / steps % steps, cell % steps);
            let [a, b, c, d] = [[0, 0], [1, 0], [1, 1], [0, 1]]
                .map(|[u, v]| numbering.node(face, [in_u + u, in_v + v]) as u32);
            let length = |from: u32, to: u32| {
                DVec3::from(vertices[from as usize]).distance_squared(vertices[to as usize].into())
            };
            if length(a, c) <= length(b, d) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
        };
        let triangles: Vec<_> = (0..self.patches() * steps * steps).into_par_iter().map(halves).collect();
        Ok(TriangleMesh { vertices, triangles: triangles.into_flattened(), remark: None })
    }

    pub(crate) fn max_normal_jump(&self) -> f64 {
        quality::max_normal_jump(&self.topology, &self.nets)
    }

    pub(crate) fn folded_patches(&self) -> usize {
        quality::folded(&self.nets).len()
    }

    /// Whether these patches close up and face outwards.
    pub(crate) fn is_solid(&self, piece: &[usize]) -> bool {
        let (cells, apex) = (cell_centres(1, 4), self.nets[piece[0]].points()[0]);
        let cone = |&face: &usize| -> f64 {
            let jets = cells.iter().map(|cell| self.nets[face].jet(cell.u, cell.v));
            jets.map(|jet| jet.normal().dot(jet.position - apex)).sum()
        };
        self.topology.is_closed_around(piece) && piece.iter().map(cone).sum::<f64>() > 0.0
    }

    /// Sums up the residuals, if any, and tells what the back end has done so far.
    pub fn report(&self, residuals: Option<&Residuals>, backend: &Backend) -> QueryReport {
        let accuracy = residuals.map(|all| all.accuracy(self.header.tolerance));
        QueryReport { accuracy, ..QueryReport::new(METHOD.to_owned(), self.coefficients(), backend) }
    }
}

impl std::fmt::Debug for Surface {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Surface").field("patches", &self.patches()).finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Residuals {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Residuals").field("points", &self.points.len()).finish_non_exhaustive()
    }
}
