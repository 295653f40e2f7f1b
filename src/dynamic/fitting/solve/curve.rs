//! Least squares for spline curves, with key points as equality constraints.

use faer::{Mat, MatRef};
use glam::DVec4;

use crate::Result;
use crate::dynamic::equations;
use crate::maths::solve::Entry;
use crate::maths::spline::TensorAxis;

/// Curves that share their knots, and the sites at which they are sampled.
pub(crate) struct Curves {
    pub axis: TensorAxis,
    /// Rising. Each span has one at both ends and one near its middle, so least squares has one solution.
    pub sites: Vec<f64>,
    /// For each site its span, and the values of the B-splines there.
    pub bases: Vec<(usize, DVec4)>,
    /// The length that each site stands for.
    weights: Vec<f64>,
    normal_matrix: Vec<Entry>,
}

impl Curves {
    /// The sites are the rising `lines`, and more where the spans need them. A cubic needs two spans.
    pub fn new(degree: usize, breaks: &[f64], lines: &[f64]) -> Self {
        let middles = breaks.windows(2).map(|span| middle([span[0], span[1]], lines));
        let mut sites: Vec<f64> = lines.iter().chain(breaks).copied().chain(middles).collect();
        sites.sort_by(f64::total_cmp);
        sites.dedup();
        let axis = TensorAxis::new(degree, breaks.to_vec());
        let bases: Vec<(usize, DVec4)> = sites.iter().map(|&site| axis.values(site)).collect();
        let last = sites.len() - 1;
        let weights: Vec<f64> = (0..=last)
            .map(|site| (sites[last.min(site + 1)] - sites[site.saturating_sub(1)]) / sites[last])
            .collect();
        let mut bands = vec![[0.0; 7]; axis.dimension()];
        for (&(span, values), weight) in bases.iter().zip(&weights) {
            for (row, column) in (0..=degree).flat_map(|row| (0..=degree).map(move |column| (row, column))) {
                bands[span + row][degree + column - row] += weight * values[row] * values[column];
            }
        }
        let entries = bands.iter().enumerate().flat_map(|(row, band)| {
            let filled = band.iter().enumerate().filter(|(_, value)| **value != 0.0);
            filled.map(move |(place, &value)| Entry::new(row, row + place - degree, value))
        });
        Self { normal_matrix: entries.collect(), axis, sites, bases, weights }
    }

    /// The number of a site.
    pub fn site(&self, at: f64) -> usize {
        self.sites.partition_point(|&site| site < at)
    }

    /// The control points of a curve for each column of `samples`, which it meets at the `keys`.
    pub fn fit(&self, samples: MatRef<f64>, keys: &[usize]) -> Result<Mat<f64>> {
        let (dimension, order) = (self.axis.dimension(), self.axis.degree + 1);
        let mut entries = self.normal_matrix.clone();
        for (multiplier, &key) in (dimension..).zip(keys) {
            let (span, values) = self.bases[key];
            for (point, value) in (span..span + order).zip(values.to_array()) {
                entries.extend([Entry::new(multiplier, point, value), Entry::new(point, multiplier, value)]);
            }
        }
        let mut solution = Mat::zeros(dimension + keys.len(), samples.ncols());
        for (curve, samples) in samples.col_iter().enumerate() {
            let (points, multipliers) = solution.col_as_slice_mut(curve).split_at_mut(dimension);
            for ((&(span, values), weight), sample) in
                self.bases.iter().zip(&self.weights).zip(samples.iter())
            {
                let shares = (values * weight * sample).to_array();
                points[span..span + order].iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
            }
            multipliers.iter_mut().zip(keys).for_each(|(entry, &key)| *entry = samples[key]);
        }
        equations::solve(&entries, solution.as_mut())?;
        solution.truncate(dimension, samples.ncols());
        Ok(solution)
    }

    /// A curve at a site, from its control points.
    #[inline]
    pub fn value(&self, site: usize, point: impl Fn(usize) -> f64) -> f64 {
        let (span, values) = self.bases[site];
        (0..=self.axis.degree).map(|place| values[place] * point(span + place)).sum()
    }
}

/// The line nearest to the middle of a span, or the middle itself if none is near it.
pub(super) fn middle([start, end]: [f64; 2], lines: &[f64]) -> f64 {
    let middle = start.midpoint(end);
    let next = lines.partition_point(|&line| line < middle);
    let near = lines[next.saturating_sub(1)..lines.len().min(next + 1)].iter().copied();
    let nearest = near.min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
    nearest.filter(|line| (line - middle).abs() < (end - start) / 5.0).unwrap_or(middle)
}

/// Adds knots to the rising `breaks`.
pub(super) fn insert(breaks: &mut Vec<f64>, knots: impl IntoIterator<Item = f64>) {
    breaks.extend(knots);
    breaks.sort_by(f64::total_cmp);
    breaks.dedup();
}
