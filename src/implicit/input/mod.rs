//! From the caller's points to distinct points in the unit box, with outward normals.

mod neighbourhood;
mod normals;
mod points;

use glam::DVec3;
use rayon::prelude::*;

pub(super) use self::neighbourhood::Neighbourhoods;
pub(super) use self::normals::oriented;
pub use self::points::Points;
use crate::compute::field::Source;
use crate::geo::{Spread, bounds};
use crate::{Error, Result};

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
    pub constraints: Vec<Source>,
}

impl Data {
    pub fn new(points: &Points) -> Result<Self> {
        check_numbers(points)?;
        let [min, max] = bounds(points.positions.iter().copied());
        let unit_box = UnitBox { centre: min / 2.0 + max / 2.0, side: (max - min).max_element() };
        let sorted = sorted_rows(&points.positions, unit_box);
        let mut repeats: Vec<&[u32]> =
            sorted.chunk_by(|&a, &b| points.positions[a as usize] == points.positions[b as usize]).collect();
        if points.dimension == 2 {
            repeats.sort_unstable_by_key(|rows| rows[0]);
        }
        let constraint =
            |given: &Source| Source::plain(unit_box.inward(given.at), given.value / unit_box.side);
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
            constraints: points.constraints.iter().map(constraint).collect(),
        };
        data.check_shape().map(|()| data)
    }

    fn check_shape(&self) -> Result<()> {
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
        match deviations[3 - self.dimension] > FLAT * deviations[2] {
            true => Ok(()),
            false if is_outline => {
                Err(Error::points("the points lie on one line", "give an outline with an inside"))
            }
            false => Err(Error::points(
                "the points lie in one plane, and enclose nothing",
                "for an outline, give two columns, or choose them with [[columns=1,2]]",
            )),
        }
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

/// The rows along a Morton curve, with equal positions side by side and in their given order.
fn sorted_rows(positions: &[DVec3], unit_box: UnitBox) -> Vec<u32> {
    let code = |&at: &DVec3| {
        let steps = ((unit_box.inward(at) + 0.5) * 1023.0).as_ivec3();
        (0..10).fold(0, |code, bit: i32| {
            let bits = (steps >> bit) & 1;
            code | (bits.x | bits.y << 1 | bits.z << 2) << (3 * bit)
        })
    };
    // Adding zero turns -0 into 0.
    let bits = |row: u32| (positions[row as usize] + 0.0).to_array().map(f64::to_bits);
    let mut coded: Vec<(i32, u32)> =
        positions.par_iter().enumerate().map(|(row, at)| (code(at), row as u32)).collect();
    coded.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| (bits(a.1), a.1).cmp(&(bits(b.1), b.1))));
    coded.into_iter().map(|(_, row)| row).collect()
}

/// Where the normals of a repeated point cancel, the first one counts.
fn mean_normal(normals: &[DVec3], rows: &[u32]) -> DVec3 {
    let unit = |row: &u32| normals[*row as usize].normalize();
    let sum: DVec3 = rows.iter().map(unit).sum();
    if sum.length() > 0.1 { sum.normalize() } else { unit(&rows[0]) }
}
