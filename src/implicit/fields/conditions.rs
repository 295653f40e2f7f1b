//! What a global scheme is asked to match.

use faer::Mat;
use glam::{DVec3, DVec4};

use super::choice::Choice;
use crate::compute::field::Tangent;
use crate::geo::Neighbours;
use crate::implicit::Normals;
use crate::implicit::input::Data;
use crate::scan::Neighbourhoods;
use crate::{Error, Result};

/// Conditions this close in the unit box are one and the same.
const COINCIDENT: f64 = 1e-9;

/// The points, their pseudo-normals, and the constraints. `offset` is in the unit box.
pub(super) fn conditions(
    data: &Data,
    normals: &[DVec3],
    near: &Neighbourhoods,
    choice: Choice,
    offset: Option<f64>,
    held_out: Option<&[bool]>,
) -> Result<Vec<Tangent>> {
    let slope =
        |index: usize| if choice.normals == Some(Normals::True) { normals[index] } else { DVec3::ZERO };
    let on_surface = |(index, &at)| Tangent { at, value: 0.0, slope: slope(index) };
    let mut all: Vec<Tangent> = data.positions.iter().enumerate().map(on_surface).collect();
    for &side in choice.sides() {
        all.extend(data.positions.iter().zip(normals).map(|(&at, &normal)| {
            // Within half the way to any other point, the value is the true distance from the points.
            let value = side
                * offset.unwrap_or_else(|| {
                    near.tree.nearest(at, 2).last().map_or(0.0, |other| other.distance() / 3.0)
                });
            Tangent::plain(at + normal * value, value)
        }));
    }
    if let Some(held_out) = held_out {
        let mut flags = held_out.iter().cycle();
        all.retain(|_| flags.next() == Some(&false));
    }
    all.extend(&data.constraints);
    check_sides(&all, choice)?;
    distinct(&all, data)
}

fn check_sides(all: &[Tangent], choice: Choice) -> Result<()> {
    if !all.iter().all(|condition| condition.at.extend(condition.value).length() < 1e6) {
        return Err(Error::option(
            "the offset or a constraint is over a million times the size of the points",
            "give it in the unit of the points",
        ));
    }
    let has =
        |side: f64| choice.normals.is_some() || all.iter().any(|condition| condition.value * side > 0.0);
    let is_enough = if choice.scheme.is_moving() { has(-1.0) && has(1.0) } else { has(-1.0) || has(1.0) };
    is_enough.then_some(()).ok_or_else(|| {
        Error::points(
            format!("the constraints do not tell {} the inside from the outside", choice.scheme),
            "give negative values inside and positive ones outside, or add [[normals]]",
        )
    })
}

/// Pseudo-normals can meet, as they do in the centre of a circle.
fn distinct(all: &[Tangent], data: &Data) -> Result<Vec<Tangent>> {
    let tree = Neighbours::new(all.iter().map(|condition| condition.at));
    let mut kept = Vec::new();
    for (index, condition) in all.iter().enumerate() {
        match tree.within(condition.at, COINCIDENT * COINCIDENT).find(|&other| other < index) {
            None => kept.push(*condition),
            Some(other) if (all[other].value - condition.value).abs() <= 2.0 * COINCIDENT => {}
            Some(_) => {
                let at = data.unit_box.outward(condition.at).to_array();
                return Err(Error::points(
                    format!("the field is asked for two values at {:?}", &at[..data.dimension]),
                    "change the offset, or move the constraint",
                ));
            }
        }
    }
    Ok(kept)
}

/// The right-hand sides of interpolation: each condition's linear function as the coefficients of
/// x, y, z and 1, and zeros up to `rows`.
pub(super) fn right_hand_sides(conditions: &[Tangent], rows: usize) -> Mat<f64> {
    let coefficients = |given: &Tangent| given.slope.extend(given.value - given.slope.dot(given.at));
    Mat::from_fn(rows, 4, |row, column| conditions.get(row).map_or(0.0, |given| coefficients(given)[column]))
}

/// The linear function in one row of such a system's solution.
pub(super) fn linear_function(solution: &Mat<f64>, row: usize) -> DVec4 {
    DVec4::from(std::array::from_fn(|column| solution[(row, column)]))
}
