//! Splines as pure mathematics: knots, B-splines, LR meshes and piecewise polynomials.

mod bspline;
mod extremes;
mod knots;
mod mesh;
mod patch;
mod patchwork;
mod quadtree;
mod refine;
mod space;
mod tensor;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use self::bspline::BSpline;
pub(crate) use self::knots::{Knots, MAX_DEGREE, Ruler};
pub(crate) use self::mesh::{LrMesh, Node, Segment};
pub(crate) use self::patch::{Basis, Patch, Piece, powers};
pub(crate) use self::patchwork::Patchwork;
pub(crate) use self::quadtree::Quadtree;
pub(crate) use self::refine::Refinement;
pub(crate) use self::space::{LrSpace, LrSurface, Unindexed};
pub(crate) use self::tensor::{TensorAxis, TensorCells, TensorSurface};
