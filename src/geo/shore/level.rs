//! Which level the water has.
//!
//! The vertices of a mapped lake often have its height above the sea, while its soundings count from its surface.
//! So their z is held against the soundings before it is believed.

use glam::DVec3;

use super::placed::Shore;
use crate::base::numbers::rounded;
use crate::base::statistics::{extremes, median};
use crate::geo::polyline::Polyline;
use crate::geo::{Cloud, Positive};
use crate::{Error, Result};

/// Enough to tell a share to 1 %.
const SAMPLE: usize = 4096;
/// Noise and a drying flat put some soundings above the water, but hardly more than this share.
const USUAL_ABOVE: f64 = 0.1;

/// Completes the elevations of some banks. They count only if the survey has heights, and if they leave no doubt
/// about those that are missing.
pub(super) fn complete_elevations(banks: &mut [Polyline], positive: Positive) -> Option<String> {
    let [least, greatest] = extremes(banks.iter().flatten().map(|vertex| vertex.z));
    let is_unclear = least < greatest && banks.iter().flatten().any(|vertex| vertex.z.is_nan());
    let is_used = positive == Positive::Up && least <= greatest && !is_unclear;
    for vertex in banks.iter_mut().flatten().filter(|vertex| !is_used || vertex.z.is_nan()) {
        vertex.z = if is_used { least } else { 0.0 };
    }
    (is_unclear && positive == Positive::Up)
        .then(|| "only some of its features have an elevation, so that is disregarded".to_owned())
}

/// Gives the banks their level, and tells what is doubtful about it.
pub(super) fn settle(
    shore: &mut Shore,
    survey: &Cloud,
    given: Option<f64>,
    is_elevation: bool,
) -> Result<Option<String>> {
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
    let is_far_above = above_zero <= USUAL_ABOVE && up * own > 2.0 * deepest.max(0.0);
    let (level, doubt) = match given {
        None if above_own > USUAL_ABOVE && above_zero <= USUAL_ABOVE => {
            let (own, percent) = (rounded(own), 100.0 * above_own);
            let text = format!(
                "at its own z of {own} the water would lie under {percent:.0} % of the points, so the shore is held \
                 at 0; [[shore_level]] sets another level"
            );
            (Some(0.0), Some(text))
        }
        None if is_far_above && is_elevation => {
            let text = format!(
                "its elevation of {} lies far above the points, so the shore is held at 0; [[shore_level]] sets \
                 another level",
                rounded(own)
            );
            (Some(0.0), Some(text))
        }
        None if is_far_above || (is_elevation && above_zero <= USUAL_ABOVE && own > 0.0) => {
            let text = format!(
                "the shore is held at its own z of {}, well above the points; if they count from the water's \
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
