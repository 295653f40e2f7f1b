//! Picks the samples to hold out: a disc for each of some random places of the footprint.
//!
//! The disc lies round the sounding that is nearest to the place. Its radius is twice what the place is
//! further from that sounding than the next sounding is, so on average its samples end up as far from the
//! others as the place. That gives single points on a dense survey, and gaps on tracks. On a line, a stretch
//! to either side goes with the disc, since it shares its tide and its waves. Every other place is drawn beside a random
//! sounding instead, so that a dense patch is tested too, however little of the ground it covers.

use glam::DVec2;
use rayon::prelude::*;

use super::distance::Distance;
use crate::base::random::Random;
use crate::geo::{Frame, Lookout, Places, Run, Samples};
use crate::heights::options::constants::{HELD_OUT_SHARE, STRETCH, WIDEST_DISC};
use crate::heights::survey::{Density, Part};

/// Together they hold out about as many points as there are.
const MOST_FOLDS: usize = 5;
/// Places are drawn this many at a time.
const BATCH: usize = 512;
/// With enough discs, more held-out samples than so many for each would cost time and change no choice.
const PLENTY: usize = 20;
/// A disc beside a dense patch would otherwise take a whole fold out of it.
const MOST_IN_DISC: usize = 1000;
/// A disc, and a stretch, shrink until this many would fit into a fold.
const FEWEST_DISCS: usize = 4;

struct Disc {
    /// The index of the sample in its middle.
    centre: u32,
    radius: f64,
}

#[derive(Default)]
pub(super) struct Drawn {
    /// For each fold, the rising indices of its samples.
    pub sets: Vec<Vec<u32>>,
    /// How many discs they come from.
    pub discs: usize,
    /// From the places, of which every other one is a random place of the footprint.
    pub distances: Vec<Distance>,
}

pub(super) fn draw(part: &Part, frame: &Frame, samples: &Samples, density: &Density, seed: u64) -> Drawn {
    let (mut sets, mut distances, mut drawn) = (Vec::new(), Vec::new(), 0);
    let Some(places) = &part.places else { return Drawn::default() };
    // Counted in spots, or a ship at anchor would fill a fold.
    let all = samples.all();
    let per_fold =
        ((HELD_OUT_SHARE * all.chunk_by(|a, b| a.at == b.at).count() as f64).round() as usize).max(1);
    let starts_a_spot = |index: usize| index == 0 || all[index - 1].at != all[index].at;
    let picker = Picker { frame, samples, density, most: (per_fold / FEWEST_DISCS).min(MOST_IN_DISC) };
    let mut discs = (0..).step_by(BATCH).flat_map(|first| {
        let disc = |number: usize| {
            let (disc, distance) = picker
                .disc(number.is_multiple_of(2).then_some(places), &mut Random::stream(seed, number as u64));
            ((disc.centre as usize, picker.runs(&disc)), distance)
        };
        let (discs, more): (Vec<_>, Vec<_>) = (first..first + BATCH).into_par_iter().map(disc).unzip();
        distances.extend(more);
        discs
    });

    let enough = part.scope.enough_discs(part.extent.count);
    let mut is_held = vec![false; samples.all().len()];
    while sets.len() < MOST_FOLDS && drawn < enough {
        let (mut set, mut spots, mut passed_over, earlier) = (Vec::new(), 0, 0, drawn);
        // Where most places share their nearest sounding, a fold never fills.
        for (centre, runs) in discs.by_ref().take(2 * per_fold) {
            // Sparse ground draws many discs for each sounding. A disc is passed over if the samples round it in
            // Z-order have given their share, and the fold is full when that holds for most.
            let window = (4 * runs.iter().map(|run| run.len() as usize).sum::<usize>()).max(32);
            let around = &is_held[centre.saturating_sub(window)..all.len().min(centre + window)];
            if around.iter().filter(|&&is_held| is_held).count() as f64 > HELD_OUT_SHARE * around.len() as f64
            {
                passed_over += 1;
                if passed_over > 2 * (drawn - earlier) {
                    break;
                }
                continue;
            }
            let before = set.len();
            let light = runs.into_iter().filter(|run| run.len() as usize <= all.len() / 4 + 1);
            let indices = light.flat_map(|run| run.start..run.end);
            set.extend(indices.filter(|&index| !std::mem::replace(&mut is_held[index as usize], true)));
            spots += set[before..].iter().filter(|&&index| starts_a_spot(index as usize)).count();
            drawn += 1;
            if spots >= per_fold || (spots >= PLENTY * enough && drawn >= enough) {
                break;
            }
        }
        set.sort_unstable();
        set.iter().for_each(|&index| is_held[index as usize] = false);
        sets.push(set);
    }
    Drawn { sets, discs: drawn, distances }
}

struct Picker<'a> {
    frame: &'a Frame,
    samples: &'a Samples,
    density: &'a Density,
    /// The most spots in a disc, and in a stretch.
    most: usize,
}

impl Picker<'_> {
    /// The disc for a random one of the places, or else for a place beside a random sounding; and that place's distance from the data.
    fn disc(&self, places: Option<&Places>, random: &mut Random) -> (Disc, Distance) {
        let (samples, all) = (self.samples, self.samples.training());
        let place = places.map(|places| self.frame.square(places.draw(random))).unwrap_or_else(|| {
            let at = samples.all()[(random.uniform() * samples.all().len() as f64) as usize].at;
            let offset =
                DVec2::new(random.between(-1.0, 1.0), random.between(-1.0, 1.0)) * self.density.at(at).reach;
            let last = DVec2::from(self.frame.domain().max.map(f64::from)) - 1.0;
            (DVec2::from(at.map(f64::from)) + offset / self.frame.step()).min(last).as_uvec2().into()
        });
        let distance = Distance::new(samples, all, self.frame, place);
        let centre = Lookout::new(samples.all()[distance.index as usize].at, self.frame.step());
        let (_, to_next) = samples.nearest_from(all, distance.index, centre).unwrap_or_default();
        let widest = WIDEST_DISC * self.density.at(samples.all()[distance.index as usize].at).reach;
        (
            Disc { centre: distance.index, radius: (2.0 * (distance.nearest - to_next)).clamp(0.0, widest) },
            distance,
        )
    }

    /// The samples of a disc and of its stretch, some perhaps twice.
    fn runs(&self, disc: &Disc) -> Vec<Run> {
        let (samples, all) = (self.samples, self.samples.training());
        let centre = samples.all()[disc.centre as usize].at;
        if disc.radius == 0.0 {
            return vec![samples.spot(all, centre)];
        }
        let (lookout, mut found) = (Lookout::new(centre, self.frame.step()), Vec::new());
        samples.within(all, lookout, disc.radius, |twins, squared| found.push((squared, twins)));
        if found.len() > self.most {
            let (reach, _) = *found.select_nth_unstable_by(self.most, |a, b| a.0.total_cmp(&b.0)).1;
            found.retain(|&(squared, _)| squared == 0.0 || squared < reach);
        }
        // A line is followed from each sounding to the nearest that lies further on, whatever the order of the rows.
        let at = |index: u32| samples.all()[index as usize].at;
        let onward = |from: u32, behind: [u32; 2]| {
            let lookout = Lookout::new(at(from), self.frame.step()).with_back_to(behind).up_to(disc.radius);
            samples.nearest_from(all, from, lookout).map(|(index, _)| index)
        };
        let first = onward(disc.centre, centre);
        let starts = [first, first.and_then(|first| onward(disc.centre, at(first)))];
        let stretch = |start: Option<u32>| {
            let line = std::iter::successors(start, |&index| onward(index, centre)).take(self.most / 2);
            line.take_while(|&index| lookout.offset(at(index)).length() < STRETCH * disc.radius)
        };
        let stretches = starts.into_iter().flat_map(stretch).map(|index| samples.spot(all, at(index)));
        found.into_iter().map(|(_, twins)| twins).chain(stretches).collect()
    }
}
