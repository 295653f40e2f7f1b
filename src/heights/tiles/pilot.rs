//! Trial fits of a few patches of a survey. They foretell the tiles' memory, and choose what those must have in common.

use std::borrow::Cow;

use crate::base::random::Random;
use crate::base::statistics::{median, quantile};
use crate::geo::{Footprint, position};
use crate::heights::methods::Monitor;
use crate::heights::methods::memory::peak;
use crate::heights::options::Recipe;
use crate::heights::pipeline::{Solved, solve};
use crate::heights::survey::levelling::{disagreement, levelled};
use crate::heights::survey::{Part, Scope};
use crate::{Backend, Cloud, ErrorKind, LineOffset, Region, Result, Weight};

const PATCHES: usize = 4;
/// The points of a patch. A fifth of them are as many as any fit holds out to choose λ by.
pub(super) const POINTS: usize = 100_000;
/// The level that is tried last, and rejected, is this much larger than the one that is kept.
const LAST_LEVEL: f64 = 1.5;

/// What one patch tells.
pub(super) struct Pilot {
    median_sigma: f64,
    /// Of wQISA.
    pub weight: Option<Weight>,
    pub is_filtered: bool,
    pub bytes_per_point: f64,
    pub disagreement: Option<[LineOffset; 2]>,
}

/// Squares on the ground that each hold this share of the samples. They are spread over the footprint's area, as a
/// whole fit's tests are: a dense patch has most of the points, and must not choose for the sparse ground round it.
pub(super) fn patches(
    sample: &Cloud,
    footprint: Option<&Footprint>,
    share: f64,
    domain: Region,
) -> Vec<Region> {
    if share >= 1.0 {
        return vec![domain];
    }
    let (places, metric) = (footprint.and_then(Footprint::places), sample.reference.metric(domain));
    let patch = |number: usize| {
        let lot = (number as f64 + 0.5) / PATCHES as f64;
        let centre = match &places {
            Some(places) => places.draw_at(lot, &mut Random::stream(0, number as u64)),
            None => position(&sample.points[(lot * sample.points.len() as f64) as usize]),
        };
        let distances =
            sample.points.iter().map(|point| ((position(point) - centre) * metric).abs().max_element());
        let half = quantile(distances, share) / metric;
        domain.clipped([centre - half, centre + half])
    };
    (0..PATCHES).filter_map(patch).collect()
}

impl Pilot {
    /// `None` if the points of the patch carry no surface.
    pub fn fit(cloud: Cloud, scope: Scope, recipe: &Recipe, backend: &Backend) -> Result<Option<Self>> {
        let cancel = backend.cancel();
        let attempt = || {
            let (median_sigma, disagreement) = (cloud.median_sigma(), disagreement(&cloud, None, cancel)?);
            let mut part =
                Part::new(levelled(Cow::Owned(cloud), None, cancel)?.0, scope, recipe.robust, cancel)?;
            // A lift would tell nothing, but its memory counts.
            let unlifted = Recipe { shoal_safe: false, ..*recipe };
            let Solved { outcome, holdout, .. } =
                solve(&mut part, &unlifted, backend, &mut Monitor::silent())?;
            let (points, size) = (part.extent.count, outcome.surface.coefficients());
            let bytes = peak(recipe, points, holdout.folds.len(), (LAST_LEVEL * size as f64) as usize);
            Result::Ok(Self {
                median_sigma,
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

    pub fn median_sigma(all: &[Self]) -> Option<f64> {
        (!all.is_empty()).then(|| median(all.iter().map(|own| own.median_sigma)))
    }
}
