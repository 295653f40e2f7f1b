//! All that least squares needs to know of the points: a few sums for each cell.

use glam::DVec4;
use rayon::prelude::*;

use crate::compute::{for_each_lanes, vectorised, whole_lanes};
use crate::geo::{Grouping, Kinship, Parents, Rect, Run, Sample, Samples};

/// How many sets of lanes are summed together.
const BLOCK: usize = 16;

/// For each cell, Σ w·uⁱvʲ for i and j up to twice the degree, then Σ w·z·uⁱvʲ for i and j up to the
/// degree. Within each, i runs fastest.
#[derive(Clone)]
pub(crate) struct Moments {
    degree: usize,
    sums: Vec<f64>,
}

impl Moments {
    pub fn new(degree: usize, samples: &Samples, rects: &[Rect], grouping: &Grouping) -> Self {
        Self::filled(degree, rects.len(), |cell, sums| {
            add_runs(degree, samples, grouping.runs(cell), &rects[cell], sums)
        })
    }

    /// The moments on a finer mesh. Only the samples of cells that were cut are read.
    pub fn refined(&self, samples: &Samples, rects: &[Rect], grouping: &Grouping, parents: &Parents) -> Self {
        Self::filled(self.degree, rects.len(), |cell, sums| match parents.of(cell) {
            (parent, Kinship::Same) => sums.copy_from_slice(self.of(parent)),
            (_, Kinship::Part) => add_runs(self.degree, samples, grouping.runs(cell), &rects[cell], sums),
        })
    }

    /// Adds the samples of another grouping over the same cells.
    pub fn add(&mut self, samples: &Samples, rects: &[Rect], grouping: &Grouping) {
        let degree = self.degree;
        self.update(|cell, sums| add_runs(degree, samples, grouping.runs(cell), &rects[cell], sums));
    }

    /// Adds one sample of a cell.
    pub fn add_sample(&mut self, cell: usize, rect: &Rect, sample: &Sample) {
        let (degree, stride, at) = (self.degree, stride(self.degree), rect.local(sample.at));
        let monomials = |count: usize| {
            (0..count * count).map(move |k| at.x.powi((k % count) as i32) * at.y.powi((k / count) as i32))
        };
        let terms = monomials(2 * degree + 1)
            .chain(monomials(degree + 1).map(|term| term * f64::from(sample.height)));
        for (sum, term) in self.sums[cell * stride..].iter_mut().zip(terms) {
            *sum += f64::from(sample.weight) * term;
        }
    }

    #[inline]
    pub fn of(&self, cell: usize) -> &[f64] {
        &self.sums[cell * stride(self.degree)..][..stride(self.degree)]
    }

    /// The total weight of a cell's samples.
    pub fn weight(&self, cell: usize) -> f64 {
        self.of(cell)[0]
    }

    fn filled(degree: usize, cells: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Self {
        let mut moments = Self { degree, sums: vec![0.0; cells * stride(degree)] };
        // As with `written_zeros`, but a cell at a time, which keeps it in the cache.
        moments.update(|cell, sums| {
            sums.fill(0.0);
            fill(cell, sums);
        });
        moments
    }

    fn update(&mut self, update: impl Fn(usize, &mut [f64]) + Sync) {
        self.sums.par_chunks_mut(stride(self.degree)).enumerate().for_each(|(cell, sums)| update(cell, sums));
    }
}

fn stride(degree: usize) -> usize {
    (2 * degree + 1).pow(2) + (degree + 1).pow(2)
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
