//! Tiles that are laid over a coarse base, and blended into one surface.
//!
//! With the weight wᵢ and the surface sᵢ of each tile, and the base b, the surface is
//!
//! ```text
//! (Σ wᵢ sᵢ + w₀ b) / (Σ wᵢ + w₀),   w₀ = max(0, 1 − Σ wᵢ)²
//! ```
//!
//! Its slope is continuous. At a sounding w₀ is 0, and each tile that counts there was fitted to it. A mean with
//! positive weights keeps what all its terms keep: a tolerance, a bound, a key point, a shoal.

mod weight;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use glam::DVec2;
use rayon::prelude::*;

pub(crate) use self::weight::Weight;
use super::surface::Surface;
use super::uncertainty_field::Uncertainty;
use crate::compute::Queries;
use crate::formats::sfit::archive::Archive;
use crate::geo::bounds_of;
use crate::{CancelToken, Region, Result};

/// As many as meet at a corner. Together they take about the memory that the fit of one did.
const TILES_IN_MEMORY: usize = 4;
/// Places are held against a tile in groups of so many, by their bounding box.
const GROUP: usize = 256;

type Values = Result<Vec<f64>>;

/// Its positions are offsets from the south-west corner of its domain.
pub(crate) struct Tile {
    pub surface: Surface,
    pub uncertainty: Option<Uncertainty>,
}

/// What is known of a tile that is not loaded.
#[derive(Clone)]
pub(crate) struct Entry {
    /// It holds all of the model's domain where the weight is above 0.
    pub domain: Region,
    pub weight: Weight,
    pub coefficients: usize,
    /// In the archive.
    pub bytes: Range<u64>,
}

pub(crate) struct Mosaic {
    pub entries: Vec<Entry>,
    /// The half-width of the soundings' own scatter, which the base has not seen.
    pub noise: f64,
    pub archive: Archive,
    /// From a tile's bytes and the size of its domain.
    decode: fn(&[u8], DVec2) -> Result<Tile>,
    /// From the one that was used longest ago.
    loaded: Mutex<VecDeque<(usize, Arc<Tile>)>>,
}

impl Mosaic {
    pub fn new(
        entries: Vec<Entry>,
        noise: f64,
        archive: Archive,
        decode: fn(&[u8], DVec2) -> Result<Tile>,
    ) -> Self {
        Self { entries, noise, archive, decode, loaded: Mutex::default() }
    }

    fn loaded(&self) -> MutexGuard<'_, VecDeque<(usize, Arc<Tile>)>> {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn tile(&self, number: usize) -> Result<Arc<Tile>> {
        let mut loaded = self.loaded();
        let found = loaded.iter().position(|own| own.0 == number).and_then(|place| loaded.remove(place));
        if loaded.len() >= TILES_IN_MEMORY {
            loaded.pop_front();
        }
        // Decoding is parallel, and a thread that waits for it may take up another query.
        drop(loaded);
        let Entry { bytes, domain, .. } = &self.entries[number];
        let tile = match found {
            Some((_, tile)) => tile,
            None => (self.decode)(&self.archive.read(bytes.clone())?, domain.size())
                .map(Arc::new)
                .map_err(|error| error.in_file(self.archive.path()))?,
        };
        self.loaded().push_back((number, tile.clone()));
        Ok(tile)
    }

    /// Blends what the tiles and the base give at each place. A place that is NaN gives NaN. Each gets offsets
    /// from the corner of its own domain.
    pub fn blend(
        &self,
        places: &[DVec2],
        of_tile: &dyn Fn(&Tile, Queries) -> Values,
        (whole, of_base): (Region, &dyn Fn(Queries) -> Values),
        cancel: &CancelToken,
    ) -> Values {
        let boxes: Vec<[DVec2; 2]> =
            places.par_chunks(GROUP).map(|group| bounds_of(group.iter().filter(|at| !at.is_nan()))).collect();
        let (mut means, mut totals) = (vec![0.0; places.len()], vec![0.0; places.len()]);
        let mut add = |totals: &mut [f64], shares: &[(usize, f64)], values: Vec<f64>| {
            for (&(index, weight), value) in shares.iter().zip(values) {
                totals[index] += weight;
                // A running mean gives equal values back exactly.
                means[index] += (value - means[index]) * (weight / totals[index]);
            }
        };
        for (number, Entry { domain, weight, .. }) in self.entries.iter().enumerate() {
            cancel.check()?;
            let groups: Vec<usize> = (0..boxes.len()).filter(|&group| domain.meets(boxes[group])).collect();
            let near =
                groups.par_iter().flat_map_iter(|group| group * GROUP..places.len().min((group + 1) * GROUP));
            let shares = near
                .filter(|&index| domain.contains(places[index]))
                .map(|index| (index, weight.at(places[index])));
            let shares: Vec<(usize, f64)> = shares.filter(|share| share.1 > 0.0).collect();
            if !shares.is_empty() {
                let position = &|index: usize| places[shares[index].0] - domain.min();
                add(
                    &mut totals,
                    &shares,
                    of_tile(&*self.tile(number)?, Queries { count: shares.len(), position })?,
                );
            }
        }
        let is_open = |&index: &usize| totals[index] < 1.0 && !places[index].is_nan();
        let shares: Vec<(usize, f64)> =
            (0..places.len()).filter(is_open).map(|index| (index, (1.0 - totals[index]).powi(2))).collect();
        add(
            &mut totals,
            &shares,
            of_base(Queries {
                count: shares.len(),
                position: &|index| places[shares[index].0] - whole.min(),
            })?,
        );
        means
            .iter_mut()
            .zip(totals)
            .filter(|(_, total)| *total == 0.0)
            .for_each(|(mean, _)| *mean = f64::NAN);
        Ok(means)
    }

    pub fn coefficients(&self) -> usize {
        self.entries.iter().map(|entry| entry.coefficients).sum()
    }

    /// The tiles that count somewhere in a window, by their numbers.
    pub fn meeting(&self, window: [DVec2; 2]) -> impl Iterator<Item = (usize, &Entry)> {
        self.entries.iter().enumerate().filter(move |(_, entry)| entry.meets(window))
    }
}

impl Entry {
    pub fn meets(&self, window: [DVec2; 2]) -> bool {
        self.domain.meets(window) && self.weight.meets(window)
    }
}

/// The tile that counts most at a place, unless the base counts more.
pub(crate) fn foremost<'a>(entries: impl Iterator<Item = (usize, &'a Entry)>, at: DVec2) -> Option<usize> {
    let near = entries.filter(|(_, entry)| entry.domain.contains(at));
    let (number, weight) =
        near.map(|(number, entry)| (number, entry.weight.at(at))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (weight >= (1.0 - weight).powi(2)).then_some(number)
}

/// Whether the base may count anywhere in a window. It errs towards yes, within a quarter of a cell.
pub(crate) fn shows_base(entries: &[&Entry], window @ [min, max]: [DVec2; 2]) -> bool {
    let near: Vec<&Entry> = entries.iter().copied().filter(|entry| entry.meets(window)).collect();
    if near.iter().map(|entry| entry.weight.least_in(window)).sum::<f64>() >= 1.0 {
        return false;
    }
    let middle = min.midpoint(max);
    let in_cells = near.iter().map(|entry| (max - min) / entry.weight.cell).fold(DVec2::ZERO, DVec2::max);
    if in_cells.max_element() < 0.25 || near.iter().map(|entry| entry.weight.at(middle)).sum::<f64>() < 1.0 {
        return true;
    }
    let halves = match in_cells.x > in_cells.y {
        true => [[min, max.with_x(middle.x)], [min.with_x(middle.x), max]],
        false => [[min, max.with_y(middle.y)], [min.with_y(middle.y), max]],
    };
    halves.into_iter().any(|half| shows_base(&near, half))
}
