//! The edge of the water.

mod level;
mod placed;
mod water;

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

pub(crate) use self::placed::Shore;
use self::water::Water;
use super::vector::linework::{Linework, cure_for_apart};
use super::{Cloud, bounds_of, position};
use crate::base::numbers::counted;
use crate::{Error, Result};

/// A polygon with fewer soundings has not been surveyed.
const FEWEST_SOUNDINGS: usize = 3;

/// Polygons that enclose water, with holes for islands. They are in the points' coordinates, unless their file names
/// another system.
#[derive(Clone, Debug, PartialEq)]
pub struct Shoreline {
    /// Either all its vertices have a z, or all have 0.
    linework: Arc<Linework>,
    placed: Option<Arc<Shore>>,
}

impl Shoreline {
    pub(crate) fn of(linework: Linework) -> Self {
        Self { linework: Arc::new(linework), placed: None }
    }

    /// With its [`Shore`] for this survey, which it then keeps for any part of it.
    pub(crate) fn placed(&self, survey: &Cloud, level: Option<f64>) -> Result<Self> {
        if self.placed.is_some() {
            return Ok(self.clone());
        }
        let shore =
            shore_of(&self.linework, survey, level).map_err(|it| it.in_file(self.linework.source()))?;
        Ok(Self { placed: Some(Arc::new(shore)), ..self.clone() })
    }

    /// `None` until it is [placed](Self::placed).
    pub(crate) fn shore(&self) -> Option<&Shore> {
        self.placed.as_deref()
    }
}

fn shore_of(given: &Linework, survey: &Cloud, level: Option<f64>) -> Result<Shore> {
    if level.is_none() && given.parts.iter().flatten().flatten().any(|vertex| vertex.z != 0.0) {
        given.check_datum(&survey.reference, "give [[shore_level]]")?;
    }
    let mut linework = given.placed(survey)?;
    let polygons = surveyed(&linework.parts, survey);
    if polygons.is_empty() {
        let cause = "the shoreline encloses too few of the points, or land and not water";
        return Err(Error::points(cause, cure_for_apart(survey, &linework)));
    }
    if polygons.len() < given.parts.len() {
        let (left_out, all) = (counted(given.parts.len() - polygons.len()), counted(given.parts.len()));
        let name = linework.name();
        linework
            .warnings
            .push(format!("{name}: {left_out} of its {all} polygons were not sounded, and are left out"));
    }
    let mut shore = Shore::new(&polygons, &survey.reference)?;
    let doubt = level::settle(&mut shore, survey, level)?;
    let name = linework.name();
    shore.warnings =
        linework.warnings.into_iter().chain(doubt.map(|text| format!("{name}: {text}"))).collect();
    Ok(shore)
}

/// The polygons that hold soundings, and those that adjoin them, directly or through others.
fn surveyed(polygons: &[Vec<Vec<DVec3>>], survey: &Cloud) -> Vec<Vec<Vec<DVec3>>> {
    let Some([low, high]) = survey.bounds().map(|corners| corners.map(|corner| position(&corner))) else {
        return Vec::new();
    };
    let is_sounded = |polygon: &Vec<Vec<DVec3>>| {
        let [min, max] = bounds_of(polygon[0].iter().map(|at| at.truncate()));
        let water = (min.cmple(high) & max.cmpge(low))
            .all()
            .then(|| Water::new(std::slice::from_ref(polygon), &survey.reference).ok());
        water.flatten().is_some_and(|water| {
            let mut inside = survey.points.iter().filter(|point| water.contains(position(point)));
            inside.nth(FEWEST_SOUNDINGS - 1).is_some()
        })
    };
    let (mut kept, mut others): (Vec<_>, Vec<_>) = polygons.par_iter().cloned().partition(is_sounded);
    let mut known = 0;
    while let Ok(latest) = Water::new(&kept[known..], &survey.reference) {
        known = kept.len();
        kept.extend(
            others.extract_if(.., |polygon| polygon[0].iter().any(|at| latest.contains(at.truncate()))),
        );
    }
    kept
}
