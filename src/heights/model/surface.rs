//! The kinds of height field. Grids, pictures and scores see only `evaluate`, and so serve them all.

use std::borrow::Cow;

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::{Queries, Stages};
use crate::maths::radial::RadialSurface;
use crate::maths::spline::{Basis, LrSurface, Patchwork, Piece, TensorSurface};
use crate::{CancelToken, Result};

/// Positions are offsets from the south-west corner of the model's domain.
#[derive(Clone)]
pub(crate) enum Surface {
    Lr(Box<LrSurface>, Box<Patchwork>),
    Tensor(TensorSurface),
    Radial(Box<RadialSurface>),
}

/// One B-spline at one place.
pub(crate) struct Share {
    pub function: usize,
    pub value: f64,
    /// The area of its support, which a change of its coefficient disturbs.
    pub area: f64,
    /// The factor that makes LR B-splines sum to one.
    pub weight: f64,
}

impl Surface {
    pub fn lr(surface: LrSurface) -> Self {
        let patchwork = Patchwork::new(&surface);
        Self::Lr(Box::new(surface), Box::new(patchwork))
    }

    pub fn evaluate(&self, stages: &dyn Stages, queries: Queries, cancel: &CancelToken) -> Result<Vec<f64>> {
        // A position that is NaN costs nothing.
        let position = &|index| if cancel.is_cancelled() { DVec2::NAN } else { (queries.position)(index) };
        let queries = Queries { position, ..queries };
        let heights = match self {
            Self::Lr(_, patchwork) => stages.evaluate(patchwork, queries),
            Self::Tensor(surface) => stages.evaluate_tensor(surface, queries),
            Self::Radial(surface) => Ok((0..queries.count)
                .into_par_iter()
                .map(|index| surface.value((queries.position)(index)))
                .collect()),
        };
        cancel.check().and(heights)
    }

    /// The B-splines over a place. A radial surface has none.
    pub fn shares_at(&self, offset: DVec2) -> Vec<Share> {
        match self {
            Self::Lr(spline, patchwork) => {
                let (cell, mut pieces) = (patchwork.locate(offset), Vec::new());
                let [min, max] = patchwork.corners(cell);
                spline.space.pieces(cell, &mut pieces);
                let share = |piece: &Piece| {
                    let own = &spline.space.splines[piece.function as usize];
                    let side = |axis: usize| {
                        let (ruler, knots) = (&patchwork.rulers[axis], &own.knots[axis]);
                        ruler.position(knots.last()) - ruler.position(knots.first())
                    };
                    let value = piece.value(2.0 * (offset - min) / (max - min) - 1.0);
                    Share {
                        function: piece.function as usize,
                        value,
                        area: side(0) * side(1),
                        weight: own.weight,
                    }
                };
                pieces.iter().map(share).collect()
            }
            Self::Tensor(TensorSurface { axes: [x, y], .. }) => {
                let ((column, in_x), (row, in_y)) = (x.values(offset.x), y.values(offset.y));
                let share = |(across, up): (usize, usize)| Share {
                    function: (row + up) * x.dimension() + column + across,
                    value: in_x[across] * in_y[up],
                    area: x.support_length(column + across) * y.support_length(row + up),
                    weight: 1.0,
                };
                (0..=y.degree)
                    .flat_map(|up| (0..=x.degree).map(move |across| (across, up)))
                    .map(share)
                    .collect()
            }
            Self::Radial(_) => Vec::new(),
        }
    }

    /// A number for the spline's cell at a place.
    pub fn cell_at(&self, offset: DVec2) -> usize {
        match self {
            Self::Lr(_, patchwork) => patchwork.locate(offset),
            Self::Tensor(TensorSurface { axes: [x, y], .. }) => {
                y.values(offset.y).0 * x.span_count() + x.values(offset.x).0
            }
            Self::Radial(_) => 0,
        }
    }

    /// Those of a spline. A radial surface has none to change.
    pub fn change_coefficients<T>(&mut self, change: impl FnOnce(&mut [f64]) -> T) -> T {
        match self {
            Self::Lr(spline, patchwork) => {
                let outcome = change(&mut spline.coefficients);
                patchwork.patches = spline.space.patches(&spline.coefficients);
                outcome
            }
            Self::Tensor(spline) => change(&mut spline.coefficients),
            Self::Radial(_) => change(&mut []),
        }
    }

    /// `None` for a radial surface.
    pub fn patchwork(&self) -> Option<Cow<'_, Patchwork>> {
        match self {
            Self::Lr(_, patchwork) => Some(Cow::Borrowed(patchwork)),
            Self::Tensor(surface) => Some(Cow::Owned(surface.patchwork())),
            Self::Radial(_) => None,
        }
    }

    pub fn coefficients(&self) -> usize {
        match self {
            Self::Lr(surface, _) => surface.space.dimension(),
            Self::Tensor(surface) => surface.coefficients.len(),
            Self::Radial(surface) => surface.sites.len(),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Radial(surface) => {
                format!("{} kernel at {} sites", surface.covariance.kernel, surface.sites.len())
            }
            Self::Lr(surface, _) => {
                let [x, y] = surface.space.degrees;
                format!("LR B-spline of degree {x} by {y} on {} cells", surface.space.cells().len())
            }
            Self::Tensor(TensorSurface { axes: [x, y], .. }) => {
                format!(
                    "tensor-product B-spline of degree {} by {} on {} by {} cells",
                    x.degree,
                    y.degree,
                    x.span_count(),
                    y.span_count()
                )
            }
        }
    }

    /// The ends of lines that together draw the mesh. A site is a line of no length.
    pub fn mesh_lines(&self) -> Vec<[DVec2; 2]> {
        match self {
            Self::Radial(surface) => surface.sites.iter().map(|site| [site.at / surface.metric; 2]).collect(),
            Self::Lr(_, patchwork) => (0..patchwork.cells.len())
                .map(|cell| patchwork.corners(cell))
                .flat_map(|[min, max]| [[min, min.with_x(max.x)], [min, min.with_y(max.y)]])
                .collect(),
            Self::Tensor(TensorSurface { axes: [x, y], .. }) => {
                let size = DVec2::new(x.breaks[x.span_count()], y.breaks[y.span_count()]);
                let upright = x.breaks.iter().map(|&at| [DVec2::new(at, 0.0), size.with_x(at)]);
                upright.chain(y.breaks.iter().map(|&at| [DVec2::new(0.0, at), size.with_y(at)])).collect()
            }
        }
    }
}
