//! Halves the rows and columns of the cells whose local mean squared error is too high.

use std::collections::BTreeMap;

use glam::DVec2;

use crate::maths::spline::TensorAxis;

/// Of the domain's side. Finer knots would be lost on the lattice.
const NARROWEST_TO_SPLIT: f64 = 1e-7;

pub(super) enum Refined {
    Axes { axes: [TensorAxis; 2], spends_budget: bool },
    NothingToSplit,
    NoRoom,
}

/// `residuals` come with their offsets. Where the budget is short, the largest errors go first.
pub(super) fn refined(
    axes: &[TensorAxis; 2],
    residuals: impl Iterator<Item = (DVec2, f64)>,
    threshold: f64,
    budget: usize,
) -> Refined {
    let mut cells = BTreeMap::<[usize; 2], DVec2>::new();
    for (offset, residual) in residuals {
        *cells.entry([0, 1].map(|axis| axes[axis].values(offset[axis]).0)).or_default() +=
            DVec2::new(residual * residual, 1.0);
    }
    let mut squares = BTreeMap::<(usize, usize), f64>::new();
    for (cell, sums) in cells.into_iter().filter(|(_, sums)| sums.x > threshold * sums.y) {
        for (axis, span) in cell.into_iter().enumerate().filter(|&(axis, span)| is_wide(&axes[axis], span)) {
            *squares.entry((axis, span)).or_default() += sums.x;
        }
    }
    let mut worst_first: Vec<_> = squares.into_iter().collect();
    worst_first.sort_by(|a, b| b.1.total_cmp(&a.1));

    let mut breaks = axes.each_ref().map(|axis| axis.breaks.clone());
    let mut dimensions = axes.each_ref().map(TensorAxis::dimension);
    let mut split = 0;
    for &((axis, span), _) in &worst_first {
        if (dimensions[axis] + 1) * dimensions[1 - axis] <= budget {
            breaks[axis].push(axes[axis].breaks[span].midpoint(axes[axis].breaks[span + 1]));
            (dimensions[axis], split) = (dimensions[axis] + 1, split + 1);
        }
    }
    breaks.iter_mut().for_each(|breaks| breaks.sort_by(f64::total_cmp));
    match split {
        0 if worst_first.is_empty() => Refined::NothingToSplit,
        0 => Refined::NoRoom,
        _ => Refined::Axes {
            axes: breaks.map(|breaks| TensorAxis::new(axes[0].degree, breaks)),
            spends_budget: split < worst_first.len(),
        },
    }
}

fn is_wide(axis: &TensorAxis, span: usize) -> bool {
    axis.breaks[span + 1] - axis.breaks[span] > NARROWEST_TO_SPLIT * axis.breaks[axis.span_count()]
}
