//! Which level the water has.
//!
//! The vertices of a mapped lake often have its height above the sea, while its soundings count from its surface.
//! So their z is held against the soundings before it is believed.

use glam::DVec3;

use super::placed::Shore;
use crate::base::numbers::rounded;
use crate::base::statistics::{extremes, median};
use crate::geo::{Cloud, Positive};
use crate::{Error, Result};

/// Enough to tell a share to 1 %.
const SAMPLE: usize = 4096;
/// Noise and a drying flat put some soundings above the water, but hardly more than this share.
const USUAL_ABOVE: f64 = 0.1;

/// Gives the banks their level, and tells what is doubtful about it.
pub(super) fn settle(shore: &mut Shore, survey: &Cloud, given: Option<f64>) -> Result<Option<String>> {
    let wet = survey.points.iter().map(|&point| DVec3::from(point));
    let wet = wet.filter(|point| shore.water.contains(point.truncate()));
    let mut sample: Vec<DVec3> = wet.clone().step_by(survey.points.len().div_ceil(SAMPLE)).collect();
    if sample.len() < SAMPLE / 16 {
        sample = wet.take(SAMPLE).collect();
    }
    let share = |holds: &dyn Fn(&DVec3) -> bool| {
        sample.iter().filter(|point| holds(point)).count() as f64 / sample.len() as f64
    };
    let (up, own) = (shore.positive.sign(), shore.top());
    let above_zero = share(&|point| up * point.z > 0.0);
    let above_own = share(&|point| shore.depth_of(*point) < 0.0);
    let deepest = extremes(sample.iter().map(|point| -up * point.z))[1];
    let (level, doubt) = match given {
        None if above_own > USUAL_ABOVE && above_zero <= USUAL_ABOVE => {
            let (own, percent) = (rounded(own), 100.0 * above_own);
            let text = format!(
                "at its own z of {own} the water would lie under {percent:.0} % of the points, so the shore is held \
                 at 0; [[shore_level]] sets another level"
            );
            (Some(0.0), Some(text))
        }
        None if above_zero <= USUAL_ABOVE && up * own > 2.0 * deepest.max(0.0) => {
            let text = format!(
                "the shore is held at its own z of {}, far above the points; if they count from the water's \
                 surface, give [[shore_level=0]]",
                rounded(own)
            );
            (None, Some(text))
        }
        given => (given, None),
    };
    if let Some(level) = level {
        shore.set_level(level);
    }
    if share(&|point| shore.depth_of(*point) < 0.0) > 0.5 {
        let (usual, level) = (rounded(median(sample.iter().map(|point| point.z))), shore.top());
        let other_way = match shore.positive {
            Positive::Up => "if z is a depth, add [[positive=down]]",
            Positive::Down => "if z is a height, add [[positive=up]]",
        };
        return Err(Error::option(
            format!("most points, whose z is about {usual}, lie above the water's level of {level}"),
            format!("{other_way}, or else give the level with [[shore_level]]"),
        ));
    }
    Ok(doubt)
}
