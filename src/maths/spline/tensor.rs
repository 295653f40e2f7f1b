//! Tensor-product splines with simple inner knots and clamped ends.

use glam::{DMat4, DVec2, DVec4};
use rayon::prelude::*;

use super::{Basis, Knots, LrMesh, Patch, Patchwork, Piece, Ruler, powers};
use crate::geo::Rect;

/// The B-splines along one axis. Those numbered `span..=span + degree` are not zero on a span.
#[derive(Clone, Debug)]
pub(crate) struct TensorAxis {
    pub degree: usize,
    /// Rising from zero.
    pub breaks: Vec<f64>,
    spans: Vec<DMat4>,
}

impl TensorAxis {
    pub fn new(degree: usize, breaks: Vec<f64>) -> Self {
        let (splines, ruler) = (numbered_splines(breaks.len(), degree, 1), Ruler::Table(breaks.clone()));
        let span = |span: usize| {
            let mut columns = DMat4::ZERO;
            for (column, knots) in splines[span..=span + degree].iter().enumerate() {
                *columns.col_mut(column) = knots.polynomial(degree, [span as u32, span as u32 + 1], &ruler);
            }
            columns
        };
        Self { degree, spans: (0..breaks.len() - 1).map(span).collect(), breaks }
    }

    pub fn uniform(degree: usize, spans: usize, length: f64) -> Self {
        Self::new(degree, (0..=spans).map(|index| index as f64 / spans as f64 * length).collect())
    }

    /// A span's B-splines, as columns of coefficients of 1, t, t² and t³.
    #[inline(always)]
    pub fn span(&self, span: usize) -> &DMat4 {
        &self.spans[span]
    }

    pub fn span_count(&self) -> usize {
        self.spans.len()
    }

    pub fn dimension(&self) -> usize {
        self.spans.len() + self.degree
    }

    /// The mean of a B-spline's inner knots.
    pub fn knot_average(&self, spline: usize) -> f64 {
        let knot =
            |index: usize| self.breaks[(spline + index).saturating_sub(self.degree).min(self.spans.len())];
        (1..=self.degree).map(knot).sum::<f64>() / self.degree as f64
    }

    pub fn support_length(&self, function: usize) -> f64 {
        self.breaks[(function + 1).min(self.span_count())] - self.breaks[function.saturating_sub(self.degree)]
    }

    /// The span at a position, and the values of its B-splines there.
    #[inline]
    pub fn values(&self, position: f64) -> (usize, DVec4) {
        let last = self.spans.len() - 1;
        let guess = ((position / self.breaks[last + 1] * self.spans.len() as f64) as usize).min(last);
        let span = if (self.breaks[guess]..=self.breaks[guess + 1]).contains(&position) {
            guess
        } else {
            self.breaks[1..=last].partition_point(|&start| start <= position)
        };
        let (start, end) = (self.breaks[span], self.breaks[span + 1]);
        (span, self.spans[span].transpose() * powers(2.0 * (position - start) / (end - start) - 1.0))
    }

    /// The axis with every span halved, and for each of its B-splines the shares of the old ones in it.
    fn halved(&self) -> (Self, Vec<Vec<(usize, f64)>>) {
        let midpoints = self.breaks.windows(2).flat_map(|pair| [pair[0].midpoint(pair[1]), pair[1]]);
        let breaks: Vec<f64> = std::iter::once(self.breaks[0]).chain(midpoints).collect();
        let (fine, ruler) = (numbered_splines(breaks.len(), self.degree, 1), Ruler::Table(breaks.clone()));
        let mut shares = vec![Vec::new(); fine.len()];
        for (coarse, knots) in numbered_splines(self.breaks.len(), self.degree, 2).into_iter().enumerate() {
            let mut pending = vec![(knots, 1.0)];
            while let Some((knots, share)) = pending.pop() {
                match knots.intervals().find(|[start, end]| end - start == 2) {
                    Some([start, _]) => {
                        pending.extend(
                            knots
                                .split(self.degree, start + 1, &ruler)
                                .map(|(child, factor)| (child, share * factor)),
                        );
                    }
                    None => {
                        add_share(&mut shares[fine.partition_point(|other| *other < knots)], coarse, share)
                    }
                }
            }
        }
        (Self::new(self.degree, breaks), shares)
    }
}

fn add_share(shares: &mut Vec<(usize, f64)>, coarse: usize, share: f64) {
    match shares.last_mut() {
        Some((last, total)) if *last == coarse => *total += share,
        _ => shares.push((coarse, share)),
    }
}

fn numbered_splines(breaks: usize, degree: usize, step: u32) -> Vec<Knots> {
    Knots::clamped(&(0..breaks as u32).map(|index| index * step).collect::<Vec<_>>(), degree)
}

#[derive(Clone, Debug)]
pub(crate) struct TensorSurface {
    pub axes: [TensorAxis; 2],
    /// Along x first.
    pub coefficients: Vec<f64>,
}

impl TensorSurface {
    pub fn constant(axes: [TensorAxis; 2], height: f64) -> Self {
        Self { coefficients: vec![height; axes[0].dimension() * axes[1].dimension()], axes }
    }

    #[inline]
    pub fn value(&self, position: DVec2) -> f64 {
        let [x, y] = &self.axes;
        let ((column, in_x), (row, in_y)) = (x.values(position.x), y.values(position.y));
        let along_x = |row: usize| {
            let coefficients = &self.coefficients[row * x.dimension() + column..][..=x.degree];
            coefficients
                .iter()
                .zip(in_x.to_array())
                .map(|(coefficient, value)| coefficient * value)
                .sum::<f64>()
        };
        (row..=row + y.degree).zip(in_y.to_array()).map(|(row, value)| along_x(row) * value).sum()
    }

    /// The polynomial on one cell.
    #[inline(always)]
    pub fn patch(&self, [column, row]: [usize; 2]) -> Patch {
        let ([x, y], mut patch) = (&self.axes, DMat4::ZERO);
        for up in 0..=y.degree {
            let (mut in_u, in_v) = (DVec4::ZERO, y.spans[row].col(up));
            for (across, &coefficient) in
                self.coefficients[(row + up) * x.dimension() + column..][..=x.degree].iter().enumerate()
            {
                in_u += x.spans[column].col(across) * coefficient;
            }
            patch += DMat4::from_cols(in_u * in_v.x, in_u * in_v.y, in_u * in_v.z, in_u * in_v.w);
        }
        Patch(patch)
    }

    /// The same surface with every cell cut in four.
    pub fn halved(&self) -> Self {
        let [(x, in_x), (y, in_y)] = [self.axes[0].halved(), self.axes[1].halved()];
        let width = self.axes[0].dimension();
        let mut coefficients = vec![0.0; x.dimension() * y.dimension()];
        coefficients.par_chunks_mut(x.dimension()).zip(&in_y).for_each(|(fine_row, rows)| {
            let mut blend = vec![0.0; width];
            for &(row, share) in rows {
                blend
                    .iter_mut()
                    .zip(&self.coefficients[row * width..])
                    .for_each(|(sum, coefficient)| *sum += share * coefficient);
            }
            for (coefficient, columns) in fine_row.iter_mut().zip(&in_x) {
                *coefficient = columns.iter().map(|&(column, share)| share * blend[column]).sum();
            }
        });
        Self { axes: [x, y], coefficients }
    }

    pub fn patchwork(&self) -> Patchwork {
        let lines = self.axes.each_ref().map(|axis| (0..axis.breaks.len() as u32).collect::<Vec<_>>());
        let mesh = LrMesh::tensor([&lines[0], &lines[1]]);
        let patches =
            mesh.cells().par_iter().map(|cell| self.patch(cell.min.map(|line| line as usize))).collect();
        Patchwork::on(&mesh, self.axes.each_ref().map(|axis| Ruler::Table(axis.breaks.clone())), patches)
    }
}

/// Some of the cells of a tensor mesh, such as those with data, as rectangles of 2^`depth` steps a side.
pub(crate) struct TensorCells<'a> {
    pub axes: &'a [TensorAxis; 2],
    pub rects: &'a [Rect],
    pub depth: u32,
}

impl Basis for TensorCells<'_> {
    fn degree(&self) -> usize {
        self.axes[0].degree.max(self.axes[1].degree)
    }

    fn dimension(&self) -> usize {
        self.axes[0].dimension() * self.axes[1].dimension()
    }

    fn cells(&self) -> &[Rect] {
        self.rects
    }

    fn pieces(&self, cell: usize, pieces: &mut Vec<Piece>) {
        let [x, y] = self.axes;
        let [column, row] = self.rects[cell].min.map(|corner| (corner >> self.depth) as usize);
        pieces.clear();
        for up in 0..=y.degree {
            pieces.extend((0..=x.degree).map(|across| Piece {
                function: ((row + up) * x.dimension() + column + across) as u32,
                in_u: x.spans[column].col(across),
                in_v: y.spans[row].col(up),
            }));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn halving_and_the_patchwork_keep_the_surface() {
        let mut random = Random::new(1);
        for degree in 1..=3 {
            let axes =
                [TensorAxis::new(degree, vec![0.0, 0.1, 0.7, 1.0]), TensorAxis::uniform(degree, 1, 2.0)];
            let mut surface = TensorSurface::constant(axes, 1.0);
            assert!((surface.value(DVec2::new(0.3, 2.0)) - 1.0).abs() < 1e-14);
            surface.coefficients.fill_with(|| random.normal());
            let (finer, patchwork) = (surface.halved().halved(), surface.patchwork());
            for at in (0..100).map(|_| DVec2::new(random.uniform(), 2.0 * random.uniform())) {
                let cell = patchwork.locate(at);
                let [min, max] = patchwork.corners(cell);
                assert!(
                    (patchwork.patches[cell].value(2.0 * (at - min) / (max - min) - 1.0) - surface.value(at))
                        .abs()
                        < 1e-13
                );
                assert!((finer.value(at) - surface.value(at)).abs() < 1e-13);
            }
        }
    }
}
