//! Picks the samples to hold out: a disc for each of some random places of the footprint.
//!
//! The disc lies round the sounding that is nearest to the place. Its radius is twice what the place is
//! further from that sounding than the next sounding is, so on average its samples end up as far from the
//! others as the place. That gives single points on a dense survey, and gaps on tracks. The soundings just
//! before and after the disc's in the file go with it, since they share its tide and its waves.

use rayon::prelude::*;

use super::distance::Distance;
use crate::base::random::Random;
use crate::geo::{Frame, Lookout, Places, Run, Samples, position};
use crate::heights::options::constants::{HELD_OUT_SHARE, STRETCH};
use crate::heights::survey::Part;

/// Places are drawn this many at a time.
const BATCH: usize = 1024;
/// With enough discs, more held-out samples than so many for each would cost time and change no choice.
const PLENTY: usize = 20;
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
    /// From random places of the footprint.
    pub distances: Vec<Distance>,
}

/// `rows` has the row of each sample.
pub(super) fn draw(part: &Part, frame: &Frame, samples: &Samples, rows: Vec<u32>, seed: u64) -> Drawn {
    let (mut sets, mut distances, mut drawn) = (Vec::new(), Vec::new(), 0);
    let Some(places) = &part.places else { return Drawn::default() };
    // Counted in spots, or a ship at anchor would fill a fold.
    let all = samples.all();
    let per_fold = ((HELD_OUT_SHARE * all.chunk_by(|a, b| a.at == b.at).count() as f64) as usize).max(1);
    let starts_a_spot = |index: usize| index == 0 || all[index - 1].at != all[index].at;
    let picker = Picker { part, frame, samples, rows, most: per_fold / FEWEST_DISCS };
    let mut discs = (0..).step_by(BATCH).flat_map(|first| {
        let disc = |number: usize| picker.disc(places, &mut Random::stream(seed, number as u64));
        let (discs, more): (Vec<_>, Vec<_>) = (first..first + BATCH).into_par_iter().map(disc).unzip();
        distances.extend(more);
        discs
    });

    let enough = part.scope.enough_discs(part.extent.count);
    let mut is_held = vec![false; samples.all().len()];
    while sets.len() as f64 * HELD_OUT_SHARE < 1.0 && drawn < enough {
        let (mut set, mut spots) = (Vec::new(), 0);
        // Where most places share their nearest sounding, a fold never fills.
        for disc in discs.by_ref().take(2 * per_fold) {
            let (light, before) = (
                picker.runs(&disc).into_iter().filter(|run| run.len() as usize <= all.len() / 4 + 1),
                set.len(),
            );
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
    part: &'a Part<'a>,
    frame: &'a Frame,
    samples: &'a Samples,
    rows: Vec<u32>,
    /// The most spots in a disc, and in a stretch.
    most: usize,
}

impl Picker<'_> {
    /// The disc for a random place, and that place's distance from the data.
    fn disc(&self, places: &Places, random: &mut Random) -> (Disc, Distance) {
        let (samples, all) = (self.samples, self.samples.training());
        let distance = Distance::new(samples, all, self.frame, self.frame.square(places.draw(random)));
        let centre = Lookout::new(samples.all()[distance.index as usize].at, self.frame.step());
        let (_, to_next) = samples.nearest_from(all, distance.index, centre).unwrap_or_default();
        (Disc { centre: distance.index, radius: 2.0 * (distance.nearest - to_next).max(0.0) }, distance)
    }

    /// The samples of a disc and of its stretch, some perhaps twice.
    fn runs(&self, disc: &Disc) -> Vec<Run> {
        let (samples, all) = (self.samples, self.samples.training());
        let centre = samples.all()[disc.centre as usize].at;
        if disc.radius == 0.0 {
            return vec![samples.spot(all, centre)];
        }
        let mut found = Vec::new();
        samples.within(all, Lookout::new(centre, self.frame.step()), disc.radius, |twins, squared| {
            found.push((squared, twins))
        });
        if found.len() > self.most {
            let (reach, _) = *found.select_nth_unstable_by(self.most, |a, b| a.0.total_cmp(&b.0)).1;
            found.retain(|&(squared, _)| squared == 0.0 || squared < reach);
        }
        let (points, row) = (&self.part.cloud.points, self.rows[disc.centre as usize] as usize);
        let is_near = |point: &&[f64; 3]| {
            ((position(point) - position(&points[row])) * self.part.metric).length() < STRETCH * disc.radius
        };
        let before = points[..row].iter().rev().take(self.most / 2).take_while(is_near);
        let after = points[row + 1..].iter().take(self.most / 2).take_while(is_near);
        let stretch = before.chain(after).map(|point| samples.spot(all, self.frame.square(position(point))));
        found.into_iter().map(|(_, twins)| twins).chain(stretch).collect()
    }
}
