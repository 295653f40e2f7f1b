//! All that least squares needs to know of the points: a few sums for each cell.

use glam::DVec4;

use crate::base::ragged::Ragged;
use crate::compute::{for_each_lanes, vectorised, whole_lanes};
use crate::geo::{Grouping, Kinship, Parents, Rect, Run, Samples};

/// How many sets of lanes are summed together.
const BLOCK: usize = 16;

/// A cell with this many samples keeps its sums, which then take less memory than the samples and far less time.
const CROWDED: u32 = 64;
/// The most sums of a cell, at degree 3.
const MOST_SUMS: usize = 65;

/// Σ w·uⁱvʲ for i and j up to twice the degree, then Σ w·z·uⁱvʲ for i and j up to the degree. Within each,
/// i runs fastest.
pub(crate) type Sums = [f64; MOST_SUMS];

/// The samples of each cell, and the sums of those that are crowded.
pub(crate) struct Moments<'a> {
    pub samples: &'a Samples,
    pub grouping: Grouping,
    degree: usize,
    kept: Ragged<f64>,
}

impl<'a> Moments<'a> {
    pub fn new(degree: usize, samples: &'a Samples, cells: &[Rect], grouping: Grouping) -> Self {
        Self::keeping(degree, samples, cells, grouping, |_| None)
    }

    /// The moments on a finer mesh. Only the samples of cells that were cut are read.
    pub fn refined(&self, cells: &[Rect], parents: &Parents) -> Self {
        let grouping = self.grouping.refined(self.samples, cells, parents);
        Self::keeping(self.degree, self.samples, cells, grouping, |cell| match parents.of(cell) {
            (parent, Kinship::Same) => Some(&self.kept[parent]),
            (_, Kinship::Part) => None,
        })
    }

    /// With further samples, given as for [`Grouping::with`]. Only the cells that gain some are read again.
    pub fn with(&self, cells: &[Rect], further: &[(u32, u32)]) -> Self {
        let is_same =
            |cell: usize| further.binary_search_by_key(&(cell as u32), |&(other, _)| other).is_err();
        let known = |cell: usize| is_same(cell).then(|| &self.kept[cell]);
        Self::keeping(self.degree, self.samples, cells, self.grouping.with(further), known)
    }

    fn keeping<'b>(
        degree: usize,
        samples: &'a Samples,
        cells: &[Rect],
        grouping: Grouping,
        known: impl Fn(usize) -> Option<&'b [f64]> + Sync,
    ) -> Self {
        let kept = Ragged::build(cells.len(), |cell, sums| match known(cell) {
            Some(known) => sums.extend(known),
            None if grouping.count(cell) >= CROWDED => {
                sums.resize((2 * degree + 1).pow(2) + (degree + 1).pow(2), 0.0);
                add_runs(degree, samples, grouping.runs(cell), &cells[cell], sums);
            }
            None => {}
        });
        Self { samples, grouping, degree, kept }
    }

    /// The sums of a cell, whose rectangle is given.
    #[inline(always)]
    pub fn of(&self, cell: usize, rect: &Rect) -> Sums {
        let mut sums = [0.0; MOST_SUMS];
        match &self.kept[cell] {
            [] => add_runs(self.degree, self.samples, self.grouping.runs(cell), rect, &mut sums),
            kept => sums[..kept.len()].copy_from_slice(kept),
        }
        sums
    }

    /// Adds a sample to the sums of its cell, `times` over.
    pub fn add(&self, sums: &mut Sums, rect: &Rect, index: u32, times: f64) {
        let mut own = [0.0; MOST_SUMS];
        add_runs(self.degree, self.samples, &[Run { start: index, end: index + 1 }], rect, &mut own);
        sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += times * own);
    }
}

fn add_runs(degree: usize, samples: &Samples, runs: &[Run], rect: &Rect, sums: &mut [f64]) {
    if runs.is_empty() {
        return;
    }
    vectorised(
        #[inline(always)]
        || match degree {
            1 => accumulate::<2, 3>(samples, runs, rect, sums),
            2 => accumulate::<3, 5>(samples, runs, rect, sums),
            _ => accumulate::<4, 7>(samples, runs, rect, sums),
        },
    );
}

/// `ORDER` is the degree + 1, and `POWERS` twice the degree + 1.
#[inline(always)]
fn accumulate<const ORDER: usize, const POWERS: usize>(
    samples: &Samples,
    runs: &[Run],
    rect: &Rect,
    sums: &mut [f64],
) {
    let mut of_weight = [[DVec4::ZERO; POWERS]; POWERS];
    let mut of_height = [[DVec4::ZERO; ORDER]; ORDER];
    let (mut block, mut count) = ([[DVec4::ZERO; 4]; BLOCK], 0);
    for_each_lanes(
        samples,
        runs,
        rect,
        #[inline(always)]
        |lanes| {
            block[count % BLOCK] = [lanes.u, lanes.v, lanes.weight, lanes.weight * lanes.height];
            count += 1;
            if count % BLOCK == 0 {
                add_monomials(&mut of_weight, &mut block, 2);
                add_monomials(&mut of_height, &mut block, 3);
            }
        },
    );
    add_monomials(&mut of_weight, &mut block[..count % BLOCK], 2);
    add_monomials(&mut of_height, &mut block[..count % BLOCK], 3);
    let (of_weight, of_height) = (whole_lanes(&of_weight), whole_lanes(&of_height));
    for (sum, lanes) in sums.iter_mut().zip(of_weight.as_flattened().iter().chain(of_height.as_flattened())) {
        *sum += lanes.element_sum();
    }
}

/// Each entry of `block` begins with u and v, and its `factor` is used up. One row of sums at a time
/// stays in the registers.
#[inline(always)]
fn add_monomials<const N: usize>(sums: &mut [[DVec4; N]; N], block: &mut [[DVec4; 4]], factor: usize) {
    for row in sums {
        let mut totals = *row;
        for entry in &mut *block {
            let mut term = entry[factor];
            entry[factor] = term * entry[1];
            for total in &mut totals {
                *total += term;
                term *= entry[0];
            }
        }
        *row = totals;
    }
}
