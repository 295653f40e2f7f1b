//! Trial fits of a few patches of a survey. They choose the smoothing and the detail for all tiles, and foretell their memory.

use std::borrow::Cow;

use glam::DVec2;

use crate::base::random::Random;
use crate::base::statistics::{median, quantile};
use crate::base::stopwatch::Stopwatch;
use crate::geo::{Places, position};
use crate::heights::fit::constants::SHAPE_OF_A_TILE;
use crate::heights::fit::lines::{disagreement, levelled};
use crate::heights::fit::memory::peak;
use crate::heights::fit::prepared::Prepared;
use crate::{Backend, Cloud, ErrorKind, FitOptions, LineOffset, Region, Result, Weight};

pub(super) const PATCHES: usize = 4;
/// The points of a patch. A fifth of them are as many as any fit holds out to choose λ by.
pub(super) const POINTS: usize = 100_000;
/// The level that is tried last, and rejected, is this much larger than the one that is kept.
const LAST_LEVEL: f64 = 1.5;

/// What one patch tells.
pub(super) struct Pilot {
    /// The logarithms of what [`Shared`](crate::heights::fit::shared::Shared) has.
    smoothing: Option<DVec2>,
    median_sigma: f64,
    /// The shape that it left, and its coefficients.
    shape: DVec2,
    /// Of wQISA.
    pub weight: Option<Weight>,
    pub is_filtered: bool,
    pub bytes_per_point: f64,
    pub disagreement: Option<[LineOffset; 2]>,
}

/// A square on the ground that holds this share of the samples. The squares are spread over the footprint's area, as a
/// whole fit's tests are: a dense patch has most of the points, and must not choose for the sparse ground round it.
pub(super) fn patch(
    number: usize,
    sample: &Cloud,
    places: Option<&Places>,
    share: f64,
    domain: Region,
) -> Option<Region> {
    let lot = (number as f64 + 0.5) / PATCHES as f64;
    let centre = match places {
        Some(places) => places.draw_at(lot, &mut Random::stream(0, number as u64)),
        None => position(&sample.points[(lot * sample.points.len() as f64) as usize]),
    };
    let metric = sample.reference.metric(domain);
    let distances =
        sample.points.iter().map(|point| ((position(point) - centre) * metric).abs().max_element());
    let half = quantile(distances, share.min(1.0)) / metric;
    domain.clipped([centre - half, centre + half])
}

impl Pilot {
    /// `None` if the points of the patch carry no surface.
    pub fn fit(cloud: Cloud, options: &FitOptions, backend: &Backend) -> Result<Option<Self>> {
        let (cancel, clock) = (backend.cancel(), &mut Stopwatch::start());
        let attempt = || {
            let (median_sigma, disagreement) = (cloud.median_sigma(), disagreement(&cloud, None, cancel)?);
            let prepared =
                Prepared::new(levelled(Cow::Owned(cloud), None, cancel)?.0, options, cancel, clock)?;
            let (outcome, _) = prepared.run(backend, clock, &mut |_| ())?;
            let (points, spacing, size) =
                (prepared.survey.extent.count, prepared.survey.spacing, outcome.surface.coefficients());
            let on_the_ground =
                |(tension, smoothing): (f64, f64)| DVec2::new(tension / spacing, smoothing * spacing);
            let bytes =
                peak(options, points, prepared.holdout.folds.len(), (LAST_LEVEL * size as f64) as usize);
            Result::Ok(Self {
                smoothing: outcome
                    .tension
                    .zip(outcome.smoothing)
                    .map(on_the_ground)
                    .map(|own| own.map(f64::ln)),
                median_sigma,
                shape: DVec2::new(outcome.shape, 1.0) * size as f64,
                weight: outcome
                    .levels
                    .iter()
                    .find(|level| level.coefficients == size)
                    .and_then(|level| level.weight),
                is_filtered: outcome.parameters.get("quartile_filter").is_some_and(|value| value == "on"),
                bytes_per_point: bytes as f64 / points as f64,
                disagreement,
            })
        };
        match attempt() {
            Err(error) if error.kind() == ErrorKind::Points => Ok(None),
            outcome => outcome.map(Some).map_err(|error| error.of_part("a trial patch")),
        }
    }

    /// The geometric mean of what they chose.
    pub fn smoothing(all: &[Self]) -> Option<[f64; 2]> {
        let chosen: Vec<DVec2> =
            all.iter().filter_map(|own| own.smoothing).filter(|own| own.is_finite()).collect();
        (!chosen.is_empty()).then(|| (chosen.iter().sum::<DVec2>() / chosen.len() as f64).exp().into())
    }

    pub fn shape(all: &[Self]) -> Option<f64> {
        let sum: DVec2 = all.iter().map(|own| own.shape).sum();
        Some(SHAPE_OF_A_TILE * sum.x / sum.y).filter(|&shape| shape > 0.0)
    }

    pub fn median_sigma(all: &[Self]) -> Option<f64> {
        (!all.is_empty()).then(|| median(all.iter().map(|own| own.median_sigma)))
    }
}
