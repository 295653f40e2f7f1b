//! The points that a fit is scored on and never sees.
//!
//! A held-out sounding that lies a ping from a fitted one says nothing of a grid cell between two lines.
//! So by default the held-out points are picked and weighted to lie as far from the others as the
//! footprint's places lie from the data: nearest neighbour distance matching (Milà and others, 2022).

mod discs;
mod distance;
mod matching;
#[cfg(test)]
mod tests;
mod trial;

use glam::DVec2;
use rayon::prelude::*;

use self::discs::Drawn;
pub(crate) use self::distance::Distance;
pub(crate) use self::trial::{Importance, Trial};
use crate::base::random::Random;
use crate::geo::{Frame, Lookout, Sample, Samples, position};
use crate::heights::survey::{Density, Part};
use crate::{Cloud, Validation};

/// What `holdout` and `blocks` hold out.
const TENTH: f64 = 0.1;
/// The side of a held-out block, in point spacings, unless it is given.
const BLOCK_SIDE: f64 = 16.0;

/// The residual of each held-out sample of each fold in turn, in steps of height. It is NaN where none was taken.
pub(crate) type Misses = Vec<f32>;

/// All the samples, with some of them held out.
pub(crate) struct Fold {
    pub samples: Samples,
    /// For each held-out sample.
    pub importance: Vec<Importance>,
}

impl Fold {
    pub fn held_out(&self) -> &[Sample] {
        self.samples.run(self.samples.held_out())
    }

    /// Of each held-out sample, from those that are fitted.
    fn distances(&self, frame: &Frame) -> Vec<Distance> {
        let distance = |held: &Sample| Distance::new(&self.samples, self.samples.training(), frame, held.at);
        self.held_out().par_iter().with_min_len(256).map(distance).collect()
    }

    /// If a point is held out, the place among those of the first sample on its spot.
    fn place_of(&self, frame: &Frame, point: &[f64; 3]) -> Option<usize> {
        let (held_out, at) = (self.samples.held_out(), frame.square(position(point)));
        let place = (self.samples.first_from(held_out, at) - held_out.start) as usize;
        self.held_out().get(place).filter(|sample| sample.at == at).map(|_| place)
    }
}

pub(crate) struct Holdout {
    pub frame: Frame,
    /// At least one.
    pub folds: Vec<Fold>,
    /// With its defaults filled in. It is `None` if nothing is held out.
    pub split: Validation,
    /// It is known if the split needed it.
    pub density: Option<Density>,
    /// How many discs, or else samples, are held out. Each is taken for one independent test.
    pub tests: usize,
}

impl Holdout {
    /// Samples on one spot are held out together. If a split leaves too little to fit, nothing is held out.
    ///
    /// Folds of whole fits are not made here: each of those fits makes its choices as by default.
    pub fn new(part: &Part, frame: &Frame, validation: Validation, seed: u64) -> Self {
        let sorted = || Samples::new(&part.cloud, frame, |row| part.weight(row));
        let is_drawn = |lot: u64| Random::stream(seed, lot).uniform() < TENTH;
        match validation {
            Validation::None => Self::of(frame, sorted(), Vec::new(), validation),
            Validation::Holdout => {
                Self::of_spots(frame, sorted(), validation, |index, _| is_drawn(index.into()))
            }
            Validation::Blocks(side) => {
                let spacings = BLOCK_SIDE.min((part.extent.count as f64).sqrt() / 8.0);
                let side = side.unwrap_or(part.spacing * spacings);
                Self::of_spots(frame, sorted(), Validation::Blocks(Some(side)), |_, at| {
                    let block = DVec2::from(at.map(f64::from)) * frame.step() / side;
                    is_drawn((block.x as u64) << 32 ^ block.y as u64)
                })
            }
            Validation::Auto | Validation::Matched | Validation::KFold(_) | Validation::LeaveOneOut => {
                Self::matched(part, frame, seed)
            }
        }
    }

    /// Those of `rows` that a fold holds out, each with its weight.
    pub fn held_rows(&self, fold: &Fold, cloud: &Cloud, rows: &[usize]) -> Vec<(usize, f32)> {
        let if_held = |&row: &usize| {
            Some((row, fold.importance[fold.place_of(&self.frame, &cloud.points[row])?].weight))
        };
        rows.par_iter().filter_map(if_held).collect()
    }

    /// All the samples, with none held out.
    pub fn into_samples(mut self) -> Samples {
        self.folds.swap_remove(0).samples.released()
    }

    /// From each fold's rows with their residuals in the unit of z.
    pub fn misses<Rows>(&self, cloud: &Cloud, by_fold: impl IntoIterator<Item = Rows>) -> Misses
    where
        Rows: IntoIterator<Item = (usize, f64)>,
    {
        let of_fold = |(fold, rows): (&Fold, Rows)| {
            let mut misses = vec![f32::NAN; fold.importance.len()];
            for (row, residual) in rows {
                if let Some(place) = fold.place_of(&self.frame, &cloud.points[row]) {
                    misses[place] = (residual / self.frame.height_step) as f32;
                }
            }
            misses
        };
        self.folds.iter().zip(by_fold).flat_map(of_fold).collect()
    }

    fn matched(part: &Part, frame: &Frame, seed: u64) -> Self {
        let samples = Samples::new(&part.cloud, frame, |row| part.weight(row));
        let density = Density::new(part, frame, &samples);
        let Drawn { sets, distances: wanted, discs } = discs::draw(part, frame, &samples, &density, seed);
        let mut holdout = Self::of(frame, samples, sets, Validation::Matched);
        let found: Vec<Distance> = holdout.folds.iter().flat_map(|fold| fold.distances(frame)).collect();
        let found_both = Vec::from_iter(found.iter().map(|distance| distance.both_sides));
        // The places alternate between those of the ground and those beside a sounding.
        let [weights, votes] = [2, 1].map(|stride| {
            let wanted = wanted.iter().step_by(stride).map(|distance| distance.both_sides);
            matching::weights(&found_both, &Vec::from_iter(wanted))
        });
        let mut matched = weights.into_iter().zip(votes).zip(&found);
        for fold in &mut holdout.folds {
            let own: Vec<((f32, f32), &Distance)> = matched.by_ref().take(fold.importance.len()).collect();
            let importance = |(sample, ((weight, vote), to_fitted)): (&Sample, ((f32, f32), &Distance))| {
                let other =
                    fold.samples.nearest(fold.samples.held_out(), Lookout::new(sample.at, frame.step()));
                // On a lattice many neighbours are equally near, but for rounding.
                Importance {
                    weight,
                    vote,
                    is_in_gap: other.is_some_and(|(_, distance)| 1.001 * distance < to_fitted.nearest),
                }
            };
            fold.importance = fold.held_out().par_iter().zip(own).with_min_len(256).map(importance).collect();
        }
        Self { density: Some(density), tests: discs, ..holdout }
    }

    /// `is_drawn` gets the index of a spot's first sample, and its position.
    fn of_spots(
        frame: &Frame,
        samples: Samples,
        split: Validation,
        is_drawn: impl Fn(u32, [u32; 2]) -> bool,
    ) -> Self {
        let (mut drawn, mut start) = (Vec::new(), 0);
        for twins in samples.all().chunk_by(|a, b| a.at == b.at) {
            let end = start + twins.len() as u32;
            if is_drawn(start, twins[0].at) {
                drawn.extend(start..end);
            }
            start = end;
        }
        Self::of(frame, samples, vec![drawn], split)
    }

    /// Each set has rising indices of samples.
    fn of(frame: &Frame, samples: Samples, mut sets: Vec<Vec<u32>>, split: Validation) -> Self {
        sets.retain(|set| !set.is_empty() && samples.all().len() - set.len() >= set.len().max(3));
        let (sets, split) =
            if sets.is_empty() { (vec![Vec::new()], Validation::None) } else { (sets, split) };
        let fold = |(samples, set): (Samples, &Vec<u32>)| Fold {
            samples: samples.holding_out(set),
            importance: vec![Importance { weight: 1.0, vote: 1.0, is_in_gap: false }; set.len()],
        };
        let folds = std::iter::repeat_n(samples, sets.len()).zip(&sets).map(fold).collect();
        Self { frame: *frame, folds, split, density: None, tests: sets.iter().map(Vec::len).sum() }
    }
}
