//! The knots and coefficients of a model, for use in other software.

use super::{Model, Surface};
use crate::Region;
use crate::maths::spline::{LrSurface, TensorSurface};

/// A height field as B-splines. Knots are in the model's coordinates, and each pair is for x and for y.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Spline {
    /// s(x, y) = Σᵢ Σⱼ cᵢⱼ Bᵢ(x) Bⱼ(y)
    #[non_exhaustive]
    Tensor {
        /// From 1 to 3.
        degrees: [usize; 2],
        /// The knot vectors, with each end degree + 1 times.
        knots: [Vec<f64>; 2],
        /// Along x first.
        coefficients: Vec<f64>,
    },
    /// s(x, y) = Σₖ cₖ γₖ Bₖ(x) Bₖ(y), where each B-spline has knots of its own.
    #[non_exhaustive]
    Lr {
        /// From 1 to 3.
        degrees: [usize; 2],
        /// The degree + 2 knots of each B-spline in turn.
        local_knots: [Vec<f64>; 2],
        /// The γₖ, which make the B-splines sum to one.
        weights: Vec<f64>,
        /// The cₖ.
        coefficients: Vec<f64>,
    },
}

impl Model {
    /// The knots and the coefficients, or `None` for a model by kriging or RBF.
    pub fn spline(&self) -> Option<Spline> {
        match &self.surface {
            _ if self.tiles.is_some() => None,
            Surface::Lr(surface, _) => Some(lr(surface, self.domain())),
            Surface::Tensor(surface) => Some(tensor(surface, self.domain())),
            Surface::Radial(_) => None,
        }
    }
}

fn tensor(surface: &TensorSurface, domain: Region) -> Spline {
    Spline::Tensor {
        degrees: surface.axes.each_ref().map(|axis| axis.degree),
        knots: knot_vectors(surface, domain),
        coefficients: surface.coefficients.clone(),
    }
}

fn lr(surface: &LrSurface, domain: Region) -> Spline {
    let (space, lines) = (&surface.space, distinct_knots(surface, domain));
    let local_knots = [0, 1].map(|axis| {
        let knots = space.splines.iter().flat_map(|spline| &spline.knots[axis].0[..space.degrees[axis] + 2]);
        knots.map(|&line| lines[axis][line as usize]).collect()
    });
    Spline::Lr {
        degrees: space.degrees,
        local_knots,
        weights: space.splines.iter().map(|spline| spline.weight).collect(),
        coefficients: surface.coefficients.clone(),
    }
}

/// The clamped knots along x and y, in the model's coordinates.
pub(in crate::heights) fn knot_vectors(surface: &TensorSurface, domain: Region) -> [Vec<f64>; 2] {
    [0, 1].map(|number| {
        let axis = &surface.axes[number];
        let [first, last] = [domain.min(), domain.max()].map(|corner| vec![corner[number]; axis.degree]);
        [first, from_offsets(axis.breaks.iter().copied(), domain, number), last].concat()
    })
}

/// The distinct knots along x and y, in the model's coordinates.
pub(in crate::heights) fn distinct_knots(
    LrSurface { space, .. }: &LrSurface,
    domain: Region,
) -> [Vec<f64>; 2] {
    [0, 1].map(|axis| {
        let offsets = (0..=space.mesh.domain().max[axis]).map(|line| space.rulers[axis].position(line));
        from_offsets(offsets, domain, axis)
    })
}

/// The knots along an axis at these offsets, with the domain's far edge exact.
fn from_offsets(offsets: impl Iterator<Item = f64>, domain: Region, axis: usize) -> Vec<f64> {
    let mut knots: Vec<f64> = offsets.map(|offset| domain.min()[axis] + offset).collect();
    knots.pop();
    knots.push(domain.max()[axis]);
    knots
}
