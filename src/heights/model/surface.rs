//! The kinds of height field. Grids, pictures and scores see only `evaluate`, and so serve them all.

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::{Queries, Stages};
use crate::radial::RadialSurface;
use crate::spline::{Basis, LrSurface, Patchwork, TensorSurface};
use crate::{CancelToken, Result};

/// Positions are offsets from the south-west corner of the model's domain.
#[derive(Clone)]
pub(crate) enum Surface {
    Lr(Box<LrSurface>, Box<Patchwork>),
    Tensor(TensorSurface),
    Radial(Box<RadialSurface>),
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
