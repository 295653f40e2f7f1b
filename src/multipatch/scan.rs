//! The points as the caller gives them.

use glam::DVec3;

use super::mesh::FURTHEST;
use super::{Mesh, Site};
use crate::geo::bounds;
use crate::scan::{strays, without};
use crate::{CancelToken, Cloud, Error, Result};

/// Points on a surface, with or without their places on the mesh.
#[derive(Clone, Debug)]
pub struct Scan {
    pub(crate) cloud: Cloud,
    pub(super) sites: Option<Vec<Site>>,
}

impl From<Cloud> for Scan {
    /// A raw scan. The fit finds the place of each point.
    fn from(cloud: Cloud) -> Self {
        Self { cloud, sites: None }
    }
}

impl Scan {
    /// Points that each have a site on a quad of the mesh, as it is before any refinement.
    pub fn with_sites(cloud: Cloud, sites: Vec<Site>) -> Self {
        Self { cloud, sites: Some(sites) }
    }

    pub(super) fn check(&self, mesh: Option<&Mesh>) -> Result<()> {
        let points = &self.cloud.points;
        check_space(&self.cloud)?;
        if !(3..=i32::MAX as usize).contains(&points.len()) {
            return Err(Error::points(format!("there are {} points", points.len()), "give 3 to two billion"));
        }
        let [min, max] = bounds(points.iter().copied());
        if (max - min).max_element() < FURTHEST.recip() {
            return Err(Error::points("the points are all in one place", "give points that cover a surface"));
        }
        let Some(sites) = &self.sites else { return Ok(()) };
        let mesh =
            mesh.ok_or_else(|| Error::option("the points' sites are on a mesh", "give it with [[mesh]]"))?;
        if sites.len() != points.len() {
            let cause = format!("there are {} sites for {} finite points", sites.len(), points.len());
            return Err(Error::points(cause, "give one for each point"));
        }
        for (index, &site) in sites.iter().enumerate() {
            mesh.check_site(site, &format_args!("point {}", index + 1))?;
        }
        Ok(())
    }

    /// The rows of the strays. Points with sites have none: the caller has placed them on the surface.
    pub(super) fn strays(&self, cancel: &CancelToken) -> Result<Vec<usize>> {
        if self.sites.is_some() {
            return Ok(Vec::new());
        }
        strays(&self.cloud.points.iter().copied().map(DVec3::from).collect::<Vec<_>>(), cancel)
    }

    /// The centre of the box around all but the strays, and those points from there.
    pub(super) fn centred(&self, strays: &[usize]) -> (DVec3, Vec<DVec3>) {
        let points = || without(&self.cloud.points, strays).map(|&point| DVec3::from(point));
        let [min, max] = bounds(points());
        (min.midpoint(max), points().map(|point| point - min.midpoint(max)).collect())
    }

    /// Of all but the strays. Their mean is 1.
    pub(super) fn weights(&self, strays: &[usize]) -> Option<Vec<f64>> {
        let sigmas: Vec<f64> = without(self.cloud.sigmas.as_ref()?, strays).copied().collect();
        let least = sigmas.iter().copied().fold(f64::INFINITY, f64::min);
        let weights = sigmas.iter().map(|sigma| (least / sigma).powi(2));
        let mean = weights.clone().sum::<f64>() / sigmas.len() as f64;
        Some(weights.map(|weight| weight / mean).collect())
    }
}

/// Refuses points between which distances make no sense.
pub(super) fn check_space(cloud: &Cloud) -> Result<()> {
    if cloud.reference.geographic {
        let cause = "x and y are degrees, and patches need one unit for x, y and z";
        return Err(Error::points(cause, "project the points, or give [[planar]] if they are not degrees"));
    }
    let is_astray = |point: &[f64; 3]| DVec3::from(*point).abs().max_element() > FURTHEST;
    cloud.points.iter().position(is_astray).map_or(Ok(()), |index| {
        let cause = format!("point {} is at {:?}", index + 1, cloud.points[index]);
        Err(Error::points(cause, "leave it out, or name its value with [[no_data]]"))
    })
}

impl Mesh {
    /// `owner` is what the message calls the site's point.
    pub(crate) fn check_site(&self, site: Site, owner: &dyn std::fmt::Display) -> Result<()> {
        let (faces, face) = (self.topology.faces(), site.face as usize);
        let (cause, cure) = if face >= faces {
            (format!("and the mesh has {faces}"), "give the mesh that the parameters are for")
        } else if !site.is_among(faces) {
            (format!("at u = {} and v = {}", site.u, site.v), "give u and v from 0 to 1")
        } else if self.topology.corners(face).len() != 4 {
            ("which is not a quad and has no u and v".to_owned(), "give quads, or leave out [[parameters]]")
        } else {
            return Ok(());
        };
        Err(Error::points(format!("{owner} is on face {}, {cause}", face + 1), cure))
    }
}
