//! All the coefficients of a mesh, with little spent on those far from the points.
//!
//! A search from far away is slow, and its result says little. So on a large mesh only the knot averages
//! near the points or on their footprint are worked out. The others are interpolated from every second
//! one, and so on outwards. They remain averages of heights, so the bounds of wQISA hold.

use glam::DVec2;
use rayon::prelude::*;

use super::lattice::Lattice;
use crate::Result;
use crate::compute::{Exclusion, Place};
use crate::maths::spline::TensorAxis;

/// Every coefficient is computed while coefficients × points is at most this.
const MOST_PAIRS: usize = 1_000_000_000;

pub(super) type Estimate<'a> = &'a dyn Fn(&[Place]) -> Result<Vec<f64>>;

/// Knot averages, along x first.
struct Nodes {
    along: [Vec<f64>; 2],
    is_near: Vec<bool>,
}

pub(super) fn all(
    lattice: &Lattice,
    axes: &[TensorAxis; 2],
    rows: &[usize],
    estimate: Estimate,
) -> Result<Vec<f64>> {
    let along =
        axes.each_ref().map(|axis| (0..axis.dimension()).map(|index| axis.knot_average(index)).collect());
    let mut nodes = Nodes { along, is_near: Vec::new() };
    let (part, [x, y]) = (lattice.part, axes);
    let is_covered = |node| part.footprint.contains(part.region.min() + nodes.offset(node));
    nodes.is_near = (0..x.dimension() * y.dimension()).into_par_iter().map(is_covered).collect();
    let first_over = |&row: &usize| {
        let offset = lattice.offset(row);
        y.values(offset.y).0 * x.dimension() + x.values(offset.x).0
    };
    for first in rows.par_iter().map(first_over).collect::<Vec<_>>() {
        (0..=y.degree).for_each(|row| nodes.is_near[first + row * x.dimension()..][..=x.degree].fill(true));
    }
    nodes.values(lattice, (MOST_PAIRS / rows.len()).max(64), estimate)
}

impl Nodes {
    fn offset(&self, node: usize) -> DVec2 {
        let [x, y] = &self.along;
        DVec2::new(x[node % x.len()], y[node / x.len()])
    }

    fn values(&self, lattice: &Lattice, affordable: usize, estimate: Estimate) -> Result<Vec<f64>> {
        let count = self.is_near.len();
        let wanted: Vec<usize> =
            (0..count).filter(|&node| count <= affordable || self.is_near[node]).collect();
        let mut values = vec![0.0; count];
        if wanted.len() < count {
            let sparser = self.every_second();
            let known = sparser.values(lattice, affordable, estimate)?;
            values
                .par_iter_mut()
                .enumerate()
                .for_each(|(node, value)| *value = self.interpolated(node, &sparser, &known));
        }
        let place =
            |&node: &usize| Place { at: lattice.place(self.offset(node)), exclusion: Exclusion::NONE };
        let places: Vec<Place> = wanted.par_iter().map(place).collect();
        wanted.into_iter().zip(estimate(&places)?).for_each(|(node, value)| values[node] = value);
        Ok(values)
    }

    /// With the last of each axis. Near are those that a far node beside a near one is interpolated from.
    fn every_second(&self) -> Self {
        let along: [Vec<f64>; 2] = self
            .along
            .each_ref()
            .map(|all| (0..=all.len() / 2).map(|index| all[(2 * index).min(all.len() - 1)]).collect());
        let ([columns, rows], width) = (along.each_ref().map(Vec::len), self.along[0].len());
        let mut is_near = vec![false; columns * rows];
        for node in (0..self.is_near.len()).filter(|&node| self.is_near[node]) {
            let around =
                |index: usize, count: usize| (index / 2).saturating_sub(1)..(index / 2 + 3).min(count);
            around(node / width, rows)
                .for_each(|row| is_near[row * columns..][around(node % width, columns)].fill(true));
        }
        Self { along, is_near }
    }

    fn interpolated(&self, node: usize, sparser: &Self, known: &[f64]) -> f64 {
        let (width, offset) = (self.along[0].len(), self.offset(node));
        let [(column, right), (row, up)] = [(0, node % width), (1, node / width)].map(|(axis, index)| {
            let ends = &sparser.along[axis];
            let before = (index / 2).min(ends.len() - 2);
            (before, (offset[axis] - ends[before]) / (ends[before + 1] - ends[before]))
        });
        let along_x = |row: usize| {
            let pair = &known[row * sparser.along[0].len() + column..];
            pair[0] + right * (pair[1] - pair[0])
        };
        along_x(row) + up * (along_x(row + 1) - along_x(row))
    }
}
