//! The error at a place that has no station, from leaving stations out.
//!
//! A station is left out for the whole period, and before the gaps of the others are filled: their estimates
//! would give its readings away.

use faer::Mat;
use rayon::prelude::*;

use super::{Completion, Kriging};
use crate::base::random::Random;
use crate::dynamic::Readings;
use crate::maths::radial::Observation;
use crate::{CancelToken, Result};

/// A tenth fewer stations lie 5 % further apart.
const FOLDS: usize = 10;
/// No further fold is run once so many stations have been left out.
const ENOUGH_STATIONS: usize = 400;
/// Of a longer series, this many runs of `RUN` epochs stand for all. Gaps are filled from the epochs beside them.
const MOST_RUNS: usize = 40;
const RUN: usize = 25;

impl Completion<'_> {
    /// Pairs of a reading, and what kriging makes of it without its station. The latter lacks the base that was
    /// taken off the table.
    pub fn predictions(&self, readings: &Readings, cancel: &CancelToken) -> Result<Vec<[f64; 2]>> {
        let count = readings.stations.len();
        let mut shuffled: Vec<usize> = (0..count).collect();
        shuffled.sort_by_key(|&station| Random::stream(0, station as u64).bits());
        let fold = |number: usize| {
            let mut left_out: Vec<usize> = shuffled[number..].iter().copied().step_by(FOLDS).collect();
            left_out.sort_unstable();
            self.without(&left_out, readings, cancel)
        };
        let folds = (ENOUGH_STATIONS * FOLDS).div_ceil(count).min(FOLDS).min(count);
        Ok((0..folds).into_par_iter().map(fold).collect::<Result<Vec<_>>>()?.concat())
    }

    fn without(
        &self,
        left_out: &[usize],
        readings: &Readings,
        cancel: &CancelToken,
    ) -> Result<Vec<[f64; 2]>> {
        cancel.check()?;
        let (all, given) = (self.kriging.sites, &self.bridged);
        let kept: Vec<usize> =
            (0..all.len()).filter(|station| left_out.binary_search(station).is_err()).collect();
        let has_value = |epoch: &usize| kept.iter().any(|&station| !given[(station, *epoch)].is_nan());
        let epochs: Vec<usize> = tested_epochs(given.ncols()).filter(has_value).collect();
        let times: Vec<f64> = epochs.iter().map(|&epoch| readings.epochs[epoch]).collect();

        let sites: Vec<Observation> = kept.iter().map(|&station| all[station]).collect();
        let kriging = Kriging::new(self.kriging.covariance(), &sites);
        let table = Mat::from_fn(kept.len(), epochs.len(), |row, column| given[(kept[row], epochs[column])]);
        let table = kriging.filled(&table, &times, cancel)?;
        let places: Vec<_> = left_out.iter().map(|&station| all[station].at).collect();
        let mut kriged = Mat::zeros(places.len(), epochs.len());
        // The factors of all epochs at once would take ten times the memory of the table.
        for first in (0..epochs.len()).step_by(RUN) {
            let count = RUN.min(epochs.len() - first);
            kriged
                .subcols_mut(first, count)
                .copy_from(kriging.field(table.subcols(first, count)).at(&places));
        }

        let mut pairs = Vec::new();
        for (column, epoch) in epochs.into_iter().enumerate() {
            let read = left_out.iter().map(|station| readings.values[epoch * all.len() + station]);
            let both = read.zip(kriged.col_as_slice(column)).map(|(reading, &kriged)| [reading, kriged]);
            pairs.extend(both.filter(|[reading, _]| !reading.is_nan()));
        }
        Ok(pairs)
    }
}

fn tested_epochs(count: usize) -> impl Iterator<Item = usize> {
    let start = move |run: usize| run * count / MOST_RUNS;
    (0..MOST_RUNS).flat_map(move |run| (start(run)..start(run + 1)).take(RUN))
}
