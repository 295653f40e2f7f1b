//! The edge of the water.
//!
//! The water is on the side of the soundings. Polygons that hold them are the water. Other polygons, and open lines,
//! part the plane into faces, of which the soundings choose some.

mod faces;
mod level;
mod placed;
mod polygons;
#[cfg(test)]
mod tests;
mod water;

use std::sync::Arc;

use glam::{DVec2, DVec3};

pub(crate) use self::placed::Shore;
use self::water::Water;
use super::vector::border::crossing;
use super::vector::linework::{Linework, cure_for_apart};
use super::vector::polyline::{Polyline, clipped, closed, flat};
use super::{Cloud, Region, bounds_of, position};
use crate::base::numbers::counted;
use crate::{Error, Result};

/// So many soundings tell well enough on which side of a line a survey lies.
const SAMPLE: usize = 1 << 14;

/// The edge of the water: polygons of water or of land, or open lines such as a river's banks or a coast. They are in
/// the points' coordinates, unless their file names another system.
#[derive(Clone, Debug, PartialEq)]
pub struct Shoreline {
    /// Either all the vertices of both have a z, or all have 0, unless z is an elevation.
    polygons: Arc<Linework>,
    lines: Arc<Linework>,
    placed: Option<Arc<Shore>>,
}

impl Shoreline {
    pub(crate) fn of(polygons: Linework) -> Self {
        Self { polygons: Arc::new(polygons), lines: Arc::default(), placed: None }
    }

    /// With lines from the file of its polygons.
    pub(crate) fn with_lines(self, lines: Vec<Polyline>) -> Self {
        let Linework { source, crs, z_unit, .. } = &*self.polygons;
        let parts = lines.into_iter().map(|line| vec![line]).collect();
        let lines = Linework {
            parts,
            source: source.clone(),
            crs: crs.clone(),
            z_unit: *z_unit,
            ..Linework::default()
        };
        Self { lines: Arc::new(lines), ..self }
    }

    /// With its [`Shore`] for this survey, which it then keeps for any part of it.
    pub(crate) fn placed(&self, survey: &Cloud, level: Option<f64>) -> Result<Self> {
        if self.placed.is_some() {
            return Ok(self.clone());
        }
        let shore = self.shore_for(survey, level).map_err(|error| error.in_file(self.polygons.source()))?;
        Ok(Self { placed: Some(Arc::new(shore)), ..self.clone() })
    }

    pub(crate) fn vertices(&self) -> usize {
        self.polygons.vertices() + self.lines.vertices()
    }

    /// `None` until it is [placed](Self::placed).
    pub(crate) fn shore(&self) -> Option<&Shore> {
        self.placed.as_deref()
    }

    fn shore_for(&self, survey: &Cloud, level: Option<f64>) -> Result<Shore> {
        let [polygons, lines] = [&self.polygons, &self.lines].map(|given| {
            if given.parts.is_empty() { Ok(Linework::clone(given)) } else { given.placed(survey) }
        });
        let (polygons, lines, mut doubts) = (polygons?, lines?, Vec::new());
        let sample: Vec<DVec2> =
            survey.points.iter().step_by(survey.points.len().div_ceil(SAMPLE).max(1)).map(position).collect();
        let (water, mut banks) =
            match polygons::of_water(&polygons.parts, survey, &sample, polygons.is_elevation) {
                Some((of_water, used)) => {
                    let [all, lines] = [self.polygons.parts.len(), self.lines.parts.len()];
                    if used < all {
                        let (left_out, all) = (counted(all - used), counted(all));
                        doubts.push(format!(
                            "{left_out} of its {all} polygons were not sounded, and are left out"
                        ));
                    }
                    if lines > 0 {
                        doubts.push(format!(
                            "its polygons are the shore, and its {} lines are passed over",
                            counted(lines)
                        ));
                    }
                    of_water.iter().flatten().try_for_each(|ring| check_ring(ring))?;
                    let (water, rings) = (Water::new(&of_water, &survey.reference)?, outlines(&of_water));
                    let banks =
                        if of_water.len() == 1 { clipped(&rings, water.bounds) } else { water.banks(&rings) };
                    (water, banks)
                }
                None => {
                    let (mut rings, open) = (outlines(&polygons.parts), lines.parts.concat());
                    if polygons.is_elevation {
                        // The elevation of land is not that of the water.
                        rings.iter_mut().flatten().for_each(|vertex| vertex.z = f64::NAN);
                    }
                    let all = [&rings[..], &open].concat();
                    let with_banks =
                        |water: Water| Some((water.banks(&all), water)).filter(|found| !found.0.is_empty());
                    let found = faces::water(&all, &sample, &survey.reference).and_then(with_banks);
                    let (banks, water) = found.ok_or_else(|| {
                        let cause = "the shoreline neither encloses the points nor runs beside them";
                        Error::points(
                            cause,
                            cure_for_apart(survey, if open.is_empty() { &polygons } else { &lines }),
                        )
                    })?;
                    let mut beside = polygons.parts.iter().flatten().filter(|ring| meets(ring, water.bounds));
                    beside.try_for_each(|ring| check_ring(ring))?;
                    if open.is_empty() {
                        doubts.push(
                            "its polygons are taken for land, since the points lie outside them".to_owned(),
                        );
                    }
                    (water, banks)
                }
            };
        if polygons.is_elevation {
            doubts.extend(
                level::complete_elevations(&mut banks, survey.reference.positive).filter(|_| level.is_none()),
            );
        }
        if level.is_none() && banks.iter().flatten().any(|vertex| vertex.z != 0.0) {
            self.polygons.check_datum(&survey.reference, "give [[shore_level]]")?;
        }
        let mut shore = Shore::new(water, banks, &survey.reference);
        doubts.extend(level::settle(&mut shore, survey, level, polygons.is_elevation)?);
        let (name, mut warnings) = (polygons.name(), polygons.warnings);
        if polygons.parts.is_empty() {
            doubts.splice(..0, warnings.drain(..));
        }
        warnings.extend(lines.warnings);
        warnings.dedup();
        shore.warnings =
            warnings.into_iter().chain(doubts.iter().map(|text| format!("{name}: {text}"))).collect();
        Ok(shore)
    }
}

fn meets(line: &[DVec3], region: Region) -> bool {
    region.meets(bounds_of(line.iter().map(|vertex| vertex.truncate())))
}

/// The rings of polygons, as closed lines.
fn outlines(polygons: &[Vec<Vec<DVec3>>]) -> Vec<Polyline> {
    polygons.iter().flatten().cloned().map(closed).collect()
}

/// A ring that crosses itself has no inside, and so no area.
fn check_ring(ring: &[DVec3]) -> Result<()> {
    let Some(at) = (ring.len() > 3).then(|| crossing(&[flat(ring)])).flatten() else { return Ok(()) };
    let [x, y] = at.to_array().map(|value| format!("{value:.8e}").parse().unwrap_or(value));
    Err(Error::format(
        format!("the shoreline crosses itself at {x} {y}"),
        "mend it there, or with ogr2ogr -makevalid",
    ))
}
