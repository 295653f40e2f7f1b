//! Splines as pure mathematics: knots, B-splines, LR meshes and piecewise polynomials.

mod bspline;
mod knots;
mod mesh;
mod patch;
mod patchwork;
mod refine;
mod space;
mod tensor;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bspline::BSpline;
pub(crate) use knots::{Knots, MAX_DEGREE, Ruler};
pub(crate) use mesh::{Mesh, Node, Segment};
pub(crate) use patch::{Basis, Patch, Piece, powers};
pub(crate) use patchwork::Patchwork;
pub(crate) use refine::Refinement;
pub(crate) use space::{LrSpace, LrSurface};
pub(crate) use tensor::{TensorAxis, TensorCells, TensorSurface};
