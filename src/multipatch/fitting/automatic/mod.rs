//! A mesh for a scan that comes without one.
//!
//! A star-shaped solid is seen whole from a point within, and a height field from afar. Either view maps
//! the scan one to one onto a simple template, a sphere or a rectangle, and that map gives the first sites.
//! Any other shape gets a cage.

mod cage;
mod height_field;
mod star;
mod template;

use glam::{DMat3, DVec2, DVec3};

pub(super) use self::cage::Cage;
use self::template::THIN;
pub(super) use self::template::{Guide, Template};
use super::start::thinned;
use crate::geo::Spread;
use crate::multipatch::Options;
use crate::{CancelToken, Error, Result};

const POINTS_PER_FACE: usize = 150;
/// A cage must follow limbs and handles, and its patches are less even.
const POINTS_PER_CAGE_FACE: usize = 30;
const FEWEST_CAGE_FACES: usize = 300;
const MOST_FACES_UNASKED: usize = 2400;
const POINTS_TO_JUDGE: usize = 30_000;

/// It comes with its cage, if it is made from one.
pub(super) fn template(
    points: &[DVec3],
    options: &Options,
    cancel: &CancelToken,
) -> Result<(Template, Option<Cage>)> {
    let faces = |points_per_face: usize, fewest: usize| {
        options.faces.unwrap_or((points.len() / points_per_face).clamp(fewest, MOST_FACES_UNASKED))
    };
    let cage = || {
        let cage = Cage::new(points, faces(POINTS_PER_CAGE_FACE, FEWEST_CAGE_FACES), options.open, cancel)?;
        Ok((cage.template(cancel)?, Some(cage)))
    };
    let mut sample = thinned(points, POINTS_TO_JUDGE);
    sample.sort_by_key(|point| point.to_array().map(f64::to_bits));
    sample.dedup();
    let Spread { deviations: [_, breadth, length], normal, .. } = Spread::of(sample.iter().copied());
    if breadth <= THIN * length {
        return Err(Error::points("the points lie on one line", "give points that cover a surface"));
    }
    if options.open {
        return cage();
    }
    if let Some(view) = star::View::find(&sample, principal_axes(&sample, normal)) {
        return Ok((view.template(points, faces(POINTS_PER_FACE, 1))?, None));
    }
    let upwards = if normal[normal.abs().max_position()] < 0.0 { -normal } else { normal };
    let view = [DVec3::Z, upwards, DVec3::Y, DVec3::X]
        .into_iter()
        .find_map(|up| height_field::View::find(&sample, up));
    view.map_or_else(cage, |view| Ok((view.template(points, faces(POINTS_PER_FACE, 1))?, None)))
}

/// Right-handed, from the longest to the thinnest.
fn principal_axes(points: &[DVec3], thinnest: DVec3) -> DMat3 {
    let (first, second) = thinnest.any_orthonormal_pair();
    let mean = points.iter().sum::<DVec3>() / points.len() as f64;
    let squared = |point: &DVec3| {
        let flat = DVec2::new(first.dot(point - mean), second.dot(point - mean));
        flat.rotate(flat)
    };
    let turn = DVec2::from_angle(points.iter().map(squared).sum::<DVec2>().to_angle() / 2.0);
    let longest = turn.x * first + turn.y * second;
    DMat3::from_cols(longest, thinnest.cross(longest), thinnest)
}
