//! From the caller's points to distinct points in the unit box, with outward normals.

mod estimation;
mod normals;
mod orientation;
mod points;

use glam::DVec3;

pub(super) use self::normals::oriented;
pub use self::points::Points;
use super::Options;
use crate::compute::field::Tangent;
use crate::geo::{Spread, bounds};
use crate::scan::{SortedRows, strays, without};
use crate::{CancelToken, Error, Result};

/// Points that are thinner than this share of their length are flat.
const FLAT: f64 = 1e-6;

/// Moves the middle of the bounding box to the origin, and makes its longest side 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnitBox {
    centre: DVec3,
    pub side: f64,
}

impl UnitBox {
    pub fn inward(self, position: DVec3) -> DVec3 {
        (position - self.centre) / self.side
    }

    pub fn outward(self, position: DVec3) -> DVec3 {
        position * self.side + self.centre
    }
}

/// Distinct points in the unit box. An outline keeps its order, and a scan is sorted for locality.
pub(super) struct Data {
    pub unit_box: UnitBox,
    pub dimension: usize,
    pub positions: Vec<DVec3>,
    /// Of unit length.
    pub given_normals: Option<Vec<DVec3>>,
    /// Where each point first stood among the caller's.
    pub rows: Vec<u32>,
    /// The rows that were left out, in rising order.
    pub strays: Vec<usize>,
    pub constraints: Vec<Tangent>,
}

impl Data {
    pub fn new(points: &Points, options: &Options, cancel: &CancelToken) -> Result<Self> {
        check_numbers(points)?;
        let is_screened = points.dimension == 3 && !options.keep_strays;
        let strays = if is_screened { strays(&points.positions, cancel)? } else { Vec::new() };
        let [min, max] = bounds(without(points.positions.iter().copied(), &strays));
        let unit_box = UnitBox { centre: min / 2.0 + max / 2.0, side: (max - min).max_element() };
        let sorted =
            SortedRows::new(&points.positions, without(0..points.positions.len() as u32, &strays).collect());
        let mut repeats: Vec<&[u32]> = sorted.repeats().collect();
        if points.dimension == 2 {
            repeats.sort_unstable_by_key(|rows| rows[0]);
        }
        let constraint =
            |given: &Tangent| Tangent::plain(unit_box.inward(given.at), given.value / unit_box.side);
        let data = Self {
            unit_box,
            dimension: points.dimension,
            positions: repeats
                .iter()
                .map(|rows| unit_box.inward(points.positions[rows[0] as usize]))
                .collect(),
            given_normals: (points.normals.as_ref())
                .map(|normals| repeats.iter().map(|rows| mean_normal(normals, rows)).collect()),
            rows: repeats.iter().map(|rows| rows[0]).collect(),
            strays,
            constraints: points.constraints.iter().map(constraint).collect(),
        };
        data.check_shape(options.open).map(|()| data)
    }

    fn check_shape(&self, is_open: bool) -> Result<()> {
        let (count, is_outline) = (self.positions.len(), self.dimension == 2);
        if count <= self.dimension {
            return Err(Error::points(
                format!("there are too few distinct points: {count}"),
                if is_outline { "give 3 or more for a curve" } else { "give 4 or more for a surface" },
            ));
        }
        if !(1e-100..1e100).contains(&self.unit_box.side) {
            let cause = format!("the points span {:e}, which cannot be measured", self.unit_box.side);
            return Err(Error::points(cause, "change their unit"));
        }
        let deviations = Spread::of(self.positions.iter().copied()).deviations;
        let is_flat = |axis: usize| deviations[axis] <= FLAT * deviations[2];
        if is_flat(1) {
            let cure = if is_outline {
                "give an outline with an inside"
            } else {
                "give points that cover a surface"
            };
            return Err(Error::points("the points lie on one line", cure));
        }
        if is_flat(0) && !is_outline && !is_open {
            return Err(Error::points(
                "the points lie in one plane, and enclose nothing",
                "for a sheet, give [[open]]; for an outline, give two columns, or choose them with [[columns=1,2]]",
            ));
        }
        Ok(())
    }
}

fn check_numbers(points: &Points) -> Result<()> {
    let count = points.positions.len();
    if count > i32::MAX as usize {
        return Err(Error::points(format!("there are {count} points"), "give at most two billion"));
    }
    if let Some(row) = points.positions.iter().position(|at| !at.is_finite()) {
        return Err(Error::points(format!("point {} is not finite", row + 1), "leave it out"));
    }
    if let Some(row) = points.constraints.iter().position(|given| !given.at.extend(given.value).is_finite()) {
        return Err(Error::points(format!("constraint {} is not finite", row + 1), "leave it out"));
    }
    let Some(normals) = &points.normals else { return Ok(()) };
    if normals.len() != count {
        let cause = format!("there are {} normals for {count} points", normals.len());
        return Err(Error::points(cause, "give one for each point"));
    }
    let mut faulty = (0..count).filter(|&row| normals[row].try_normalize().is_none());
    faulty.next().map_or(Ok(()), |row| {
        Err(Error::points(
            format!(
                "the normal of point {}, at {:?}, is zero or not finite, as are {} more",
                row + 1,
                &points.positions[row].to_array()[..points.dimension],
                faulty.count()
            ),
            format!(
                "mend them, or have all normals estimated with [[columns={}]]",
                if points.dimension == 2 { "1,2" } else { "1,2,3" }
            ),
        ))
    })
}

/// Where the normals of a repeated point cancel, the first one counts.
fn mean_normal(normals: &[DVec3], rows: &[u32]) -> DVec3 {
    let unit = |row: &u32| normals[*row as usize].normalize();
    let sum: DVec3 = rows.iter().map(unit).sum();
    if sum.length() > 0.1 { sum.normalize() } else { unit(&rows[0]) }
}
