//! Splines one cell at a time. On a cell a surface is a single polynomial in the cell's own
//! coordinates (u, v), which run from -1 to 1, however many B-splines overlap there.

use glam::{DMat4, DVec2, DVec4};
use rayon::prelude::*;

use crate::geo::Rect;

/// 1, t, t² and t³.
#[inline(always)]
pub(crate) fn powers(t: f64) -> DVec4 {
    DVec4::new(1.0, t, t * t, t * t * t)
}

/// A polynomial of degree at most 3 in u and in v. Row i of column j multiplies uⁱvʲ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patch(pub DMat4);

impl Patch {
    /// The sum of the pieces, each times its coefficient.
    #[inline(always)]
    pub fn of(pieces: &[Piece], coefficients: &[f64]) -> Self {
        let mut sum = DMat4::ZERO;
        for piece in pieces {
            let (in_u, in_v) = (piece.in_u * coefficients[piece.function as usize], piece.in_v);
            sum += DMat4::from_cols(in_u * in_v.x, in_u * in_v.y, in_u * in_v.z, in_u * in_v.w);
        }
        Self(sum)
    }

    #[inline(always)]
    pub fn value(&self, at: DVec2) -> f64 {
        (self.0 * powers(at.y)).dot(powers(at.x))
    }
}

/// One basis function on one cell: the product of a polynomial in u and one in v.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub function: u32,
    pub in_u: DVec4,
    pub in_v: DVec4,
}

impl Piece {
    pub fn value(&self, at: DVec2) -> f64 {
        self.in_u.dot(powers(at.x)) * self.in_v.dot(powers(at.y))
    }
}

/// A spline basis, seen cell by cell.
pub(crate) trait Basis: Sync {
    /// The higher of the degrees in x and y.
    fn degree(&self) -> usize;

    /// How many basis functions there are.
    fn dimension(&self) -> usize;

    fn cells(&self) -> &[Rect];

    /// Replaces `pieces` by those of the functions that are not zero on the cell, in rising order.
    fn pieces(&self, cell: usize, pieces: &mut Vec<Piece>);

    /// The surface with these coefficients, as one polynomial a cell.
    fn patches(&self, coefficients: &[f64]) -> Vec<Patch> {
        let patch = |pieces: &mut Vec<Piece>, cell| {
            self.pieces(cell, pieces);
            Patch::of(pieces, coefficients)
        };
        (0..self.cells().len()).into_par_iter().map_init(Vec::new, patch).collect()
    }
}
