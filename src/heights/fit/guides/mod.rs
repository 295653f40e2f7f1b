//! The shore and the breaklines of a fit, as dense points that guide the surface.
//!
//! They are kept apart from the soundings. So they are never held out, and enter no error figure.

mod report;
mod samples;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use glam::DVec3;

pub(crate) use self::report::{GuideReport, Miss};
pub(super) use self::samples::GuideSamples;
use crate::base::statistics::extremes;
use crate::geo::polyline::{Polyline, clipped, length, spaced};
use crate::geo::{Footprint, Shape, Shore};
use crate::{Breaklines, Cloud, Error, FitOptions, Region, Result, Shoreline};

/// The lines may cross this many cells, or one for each of their vertices, or one for so many soundings. Each adds
/// about ten coefficients.
const CELLS: usize = 4096;
const SOUNDINGS_PER_CELL: usize = 32;
/// Area over length is half the width between lines. The first mesh has so many cells in that.
const COARSE_CELLS: f64 = 32.0;
/// No cell on a line gets smaller than this share of the soundings' spacing.
const FINEST: f64 = 1.0 / 16.0;
/// Three points in the smallest cell pin a parabola down.
const POINTS_PER_CELL: f64 = 3.0;
/// A shore that is so many times as wide as the survey is the wrong one, or needs a region.
const WIDEST: f64 = 1000.0;

pub(crate) struct Guides {
    /// Both are placed.
    pub shoreline: Option<Shoreline>,
    pub breaklines: Option<Breaklines>,
    /// The parts of each in the domain.
    pub banks: Vec<Polyline>,
    pub breaks: Vec<Polyline>,
    /// Along the banks, and from `first_break` along the breaklines.
    points: Cloud,
    first_break: usize,
    /// Whether a breakline had to be moved within the bounds.
    is_clamped: bool,
    /// The soundings that were left out.
    pub on_land: Cloud,
    /// The share of the water that the soundings' own footprint amounts to.
    sounded_share: f64,
    /// On the ground: the side of the cells that a fit starts with along the lines, and the least that it may go to.
    coarse: f64,
    finest: f64,
}

impl FitOptions {
    /// With the shoreline and the breaklines in this survey's coordinates. Which polygons count, and at which level, is
    /// then settled: a fit of any part of the survey takes them as they are.
    pub(crate) fn with_lines_placed(&self, survey: &Cloud) -> Result<Self> {
        let mut options = self.clone();
        // The fit itself tells best what is wrong with so few.
        if survey.points.len() < 3 {
            return Ok(options);
        }
        options.shoreline =
            self.shoreline.as_ref().map(|own| own.placed(survey, self.shore_level)).transpose()?;
        if let Some(breaklines) = &self.breaklines {
            let points =
                survey.bounds().and_then(|[min, max]| Region::new(min[0], max[0], min[1], max[1]).ok());
            let domain = options.shore().map(|shore| shore.water.bounds).or(points);
            options.breaklines = Some(breaklines.placed(survey, domain.filter(|_| self.region.is_none()))?);
        }
        Ok(options)
    }

    /// Once the lines are [placed](Self::with_lines_placed).
    pub(crate) fn shore(&self) -> Option<&Shore> {
        self.shoreline.as_ref()?.shore()
    }

    /// Those that were asked for, and the water's highest level once the lines are placed.
    pub(crate) fn bounds_under_water(&self) -> Result<[f64; 2]> {
        let asked @ [lower, upper] = self.bounds();
        let Some(shore) = self.shore() else { return Ok(asked) };
        if let Some(level) = shore.levels.into_iter().find(|level| !(lower..=upper).contains(level)) {
            let cure = "widen the bounds, or give another [[shore_level]]";
            return Err(Error::option(format!("the shore's level of {level} is beyond the bounds"), cure));
        }
        let [least, greatest] = shore.under(shore.top());
        Ok([lower.max(least), upper.min(greatest)])
    }
}

/// Takes the soundings on land out of the cloud, and returns them.
pub(super) fn take_land(cloud: &mut Cow<Cloud>, options: &FitOptions) -> Result<Cloud> {
    let Some(shore) = options.shore() else { return Ok(Cloud::default()) };
    if let Some(region) = options.region.filter(|&region| shore.water.area_in(region) == 0.0) {
        let cause = format!("the region {region} has no water within the shoreline");
        return Err(Error::points(cause, format!("choose one within {}", shore.water.bounds)));
    }
    let land = shore.rows_on_land(cloud, options.region);
    let on_land = cloud.subset(&land);
    if !land.is_empty() {
        let others: Vec<usize> =
            (0..cloud.points.len()).filter(|row| land.binary_search(row).is_err()).collect();
        *cloud = Cow::Owned(cloud.subset(&others));
    }
    Ok(on_land)
}

/// The domain that holds the soundings' box and the shore.
pub(super) fn widened(soundings: Region, shore: &Shore) -> Result<Region> {
    let water = shore.water.bounds;
    if water.size().max_element() > WIDEST * soundings.size().max_element() {
        let cause = format!("the shoreline spans {water}, and the points only {soundings}");
        return Err(Error::option(cause, "give a [[region]] round the points"));
    }
    soundings.including(water.min())?.including(water.max())
}

/// What the lines are fitted beside.
pub(super) struct Soundings<'a> {
    pub cloud: &'a Cloud,
    pub count: usize,
    pub spacing: f64,
    pub on_land: Cloud,
}

impl Guides {
    /// `None` without lines. A shore takes the place of the soundings' footprint.
    pub(super) fn new(
        options: &FitOptions,
        Soundings { cloud, count, spacing, on_land }: Soundings,
        region: Region,
        footprint: &mut Footprint,
    ) -> Result<Option<Self>> {
        if !options.has_lines() {
            return Ok(None);
        }
        let (shore, metric, sounded) = (options.shore(), cloud.reference.metric(region), footprint.area());
        if let Some(shore) = shore {
            footprint.shape = Shape::Outline(shore.water.within(region));
        }
        let banks = shore.map(|shore| clipped(&shore.banks, region)).unwrap_or_default();
        let breaks = options.breaklines.as_ref().map(|lines| lines.within(region)).unwrap_or_default();

        let (area, length) =
            (footprint.area() * metric.element_product(), length(&banks, metric) + length(&breaks, metric));
        let vertices = banks.iter().chain(&breaks).map(Vec::len).sum();
        let between = (area / length).min(area.sqrt() / 2.0) / COARSE_CELLS;
        let cells = options.shared.share.map_or(CELLS, |share| (share * CELLS as f64).ceil() as usize);
        let finest = (length / cells.max(vertices).max(count / SOUNDINGS_PER_CELL) as f64)
            .max(FINEST * spacing.min(between));

        let mut points = spaced(&banks, metric, finest / POINTS_PER_CELL);
        let (first_break, [lower, upper], mut is_clamped) =
            (points.len(), options.bounds_under_water()?, false);
        for point in spaced(&breaks, metric, finest / POINTS_PER_CELL) {
            let at = point.truncate();
            if shore.is_none_or(|shore| shore.water.contains(at)) {
                let [least, greatest] = shore.map_or([lower, upper], |shore| shore.under(shore.level_at(at)));
                let z = point.z.clamp(least, greatest).clamp(lower, upper);
                is_clamped |= z != point.z;
                points.push(at.extend(z));
            }
        }
        let within = |point: DVec3| point.truncate().clamp(region.min(), region.max()).extend(point.z).into();
        Ok(Some(Self {
            shoreline: options.shoreline.clone(),
            breaklines: options.breaklines.clone(),
            banks,
            breaks,
            points: Cloud::new(points.into_iter().map(within).collect()),
            first_break,
            is_clamped,
            on_land,
            sounded_share: sounded / footprint.area(),
            coarse: between.max(4.0 * finest),
            finest,
        }))
    }

    pub fn shore(&self) -> Option<&Shore> {
        self.shoreline.as_ref()?.shore()
    }

    /// The least and the greatest z of the lines, and of this range.
    pub fn heights_with(&self, range: [f64; 2]) -> [f64; 2] {
        extremes(self.points.points.iter().map(|point| point[2]).chain(range))
    }
}

/// How near the surface is brought to the lines, unless their cells get too small: half a tolerance, or else a share
/// of the range of the heights.
fn allowed_miss(tolerance: Option<f64>, [lowest, highest]: [f64; 2]) -> f64 {
    tolerance.map_or((highest - lowest) / 400.0, |tolerance| tolerance / 2.0)
}
