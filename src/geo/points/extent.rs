//! The bounding box of the points, and whether they can carry a surface at all.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::base::statistics::extremes;
use crate::geo::{Cloud, Region, position};
use crate::{Error, Result};

/// Points closer to one line than this share of its length lie on it.
const THINNEST: f64 = 1e-7;
/// A height this many times further out than most is a marker for missing data, not a measurement.
const WILDEST_HEIGHT: f64 = 1e7;
/// Enough for their quartiles.
const SAMPLED_HEIGHTS: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub count: usize,
    pub min: DVec3,
    pub max: DVec3,
}

impl Extent {
    pub const EMPTY: Self = Self { count: 0, min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    /// The extent of the points in `region`, or of all.
    pub fn of(cloud: &Cloud, region: Option<Region>) -> Self {
        Self::of_points(&cloud.points, region)
    }

    pub fn of_points(points: &[[f64; 3]], region: Option<Region>) -> Self {
        let of_part = |part| {
            inside(part, region)
                .map(|&point| Self { count: 1, min: point.into(), max: point.into() })
                .fold(Self::EMPTY, Self::union)
        };
        points.par_chunks(1 << 16).map(of_part).reduce(|| Self::EMPTY, Self::union)
    }

    /// As [`of`](Self::of), but an error unless the points span an area and have sane heights.
    pub fn checked(cloud: &Cloud, region: Option<Region>) -> Result<Self> {
        Self::spanning_area(cloud, region)?.with_checked_heights(cloud, region)
    }

    /// As [`of`](Self::of), but an error unless the points span an area.
    pub fn spanning_area(cloud: &Cloud, region: Option<Region>) -> Result<Self> {
        let extent = Self::of(cloud, region);
        extent
            .check_count(cloud, region)
            .and_then(|()| extent.check_area(inside(&cloud.points, region).map(position)))
            .map_err(|error| error.in_file(cloud.source()))?;
        Ok(extent)
    }

    pub fn with_checked_heights(self, cloud: &Cloud, region: Option<Region>) -> Result<Self> {
        let some = cloud.points.iter().step_by(self.count.div_ceil(SAMPLED_HEIGHTS));
        let heights = some.filter(|point| region.is_none_or(|region| region.contains(position(point))));
        self.check_heights(heights.map(|point| point[2]))
            .map(|()| self)
            .map_err(|error| error.in_file(cloud.source()))
    }

    /// With the checked range of heights of only some rows.
    pub fn with_heights_of(
        self,
        cloud: &Cloud,
        region: Region,
        is_kept: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let rows = cloud.points.iter().enumerate();
        let heights = rows.filter(|&(row, point)| is_kept(row) && region.contains(position(point)));
        let heights = heights.map(|(_, point)| point[2]);
        let [lowest, highest] = extremes(heights.clone());
        let extent = Self { min: self.min.with_z(lowest), max: self.max.with_z(highest), ..self };
        extent
            .check_heights(heights.step_by(self.count.div_ceil(SAMPLED_HEIGHTS)))
            .map(|()| extent)
            .map_err(|error| error.in_file(cloud.source()))
    }

    pub fn region(&self) -> Result<Region> {
        Region::new(self.min.x, self.max.x, self.min.y, self.max.y)
    }

    pub fn union(self, other: Self) -> Self {
        Self { count: self.count + other.count, min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    fn check_count(&self, cloud: &Cloud, region: Option<Region>) -> Result<()> {
        let total = cloud.points.len();
        if total > i32::MAX as usize {
            return Err(Error::points(
                format!("{total} points are more than one fit takes"),
                "give [[tile_points]]",
            ));
        }
        match region {
            _ if self.count >= 3 => Ok(()),
            Some(region) if total >= 3 => {
                let Self { min, max, .. } = Self::of(cloud, None);
                Err(Error::points(
                    format!("the region {region} holds {} of the {total} points", self.count),
                    format!("choose one within {}/{}/{}/{}", min.x, max.x, min.y, max.y),
                ))
            }
            _ => Err(Error::points(
                format!("too few points for a surface: {total}"),
                "give at least three that are not on one line",
            )),
        }
    }

    pub fn check_area(&self, positions: impl Iterator<Item = DVec2> + Clone) -> Result<()> {
        let cure = "a surface needs points spread over an area: check which columns hold x and y";
        let size = (self.max - self.min).truncate();
        if size == DVec2::ZERO {
            let spot = format!("all {} points lie on one spot, {} {}", self.count, self.min.x, self.min.y);
            return Err(Error::points(spot, cure));
        }
        if !size.length_squared().is_normal() {
            return Err(Error::points(
                format!("the points span {:e} by {:e}, which is beyond arithmetic", size.x, size.y),
                "remove the rows with false positions, or change the unit",
            ));
        }
        // Points on one line lie on a diagonal of their bounding box.
        let rounding = 4.0 * f64::EPSILON * self.min.abs().max(self.max.abs()).truncate().max_element();
        let on_line = |start: DVec2, along: DVec2| {
            let (unit, width) = (along.normalize(), THINNEST * along.length() + rounding);
            positions.clone().all(|position| unit.perp_dot(position - start).abs() <= width)
        };
        if on_line(self.min.truncate(), size)
            || on_line(DVec2::new(self.min.x, self.max.y), DVec2::new(size.x, -size.y))
        {
            return Err(Error::points(format!("all {} points lie on one line", self.count), cure));
        }
        Ok(())
    }

    /// Heights are held to 2⁻³⁰ of their range, so one wild value would wipe out all the others.
    fn check_heights(&self, some: impl Iterator<Item = f64>) -> Result<()> {
        let mut some: Vec<f64> = some.collect();
        some.sort_by(f64::total_cmp);
        let quartiles = [1, 3].into_iter().filter_map(|quarters| some.get(some.len() * quarters / 4));
        let usual = quartiles.fold(1e3, |usual, height| height.abs().max(usual));
        let wildest = if -self.min.z > self.max.z { self.min.z } else { self.max.z };
        if wildest.abs() > (WILDEST_HEIGHT * usual).min(1e30) {
            return Err(Error::points(
                format!("a height of {wildest:e} looks like a marker for missing data"),
                "remove those rows, write NaN in its place, or add [[robust]]",
            ));
        }
        Ok(())
    }
}

impl Cloud {
    /// The least and the greatest x, y and z, or `None` without points.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        let extent = Extent::of(self, None);
        (extent.count > 0).then(|| [extent.min.into(), extent.max.into()])
    }
}

fn inside(points: &[[f64; 3]], region: Option<Region>) -> impl Iterator<Item = &[f64; 3]> + Clone {
    points.iter().filter(move |point| region.is_none_or(|region| region.contains(position(point))))
}
