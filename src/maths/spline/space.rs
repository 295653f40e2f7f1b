//! A space of LR B-splines (Dokken, Lyche and Pettersen), and a surface in it.

use rayon::prelude::*;

use super::{BSpline, Basis, Knots, LrMesh, Piece, Ruler};
use crate::base::ragged::Ragged;
use crate::geo::Rect;

#[derive(Clone, Debug)]
pub(crate) struct LrSpace {
    pub degrees: [usize; 2],
    pub rulers: [Ruler; 2],
    pub mesh: LrMesh,
    pub splines: Vec<BSpline>,
    /// For each B-spline, the cells of its support.
    pub supports: Ragged<u32>,
    /// For each cell, the B-splines over it.
    pub overlaps: Ragged<u32>,
}

impl LrSpace {
    pub fn new(degrees: [usize; 2], rulers: [Ruler; 2], mesh: LrMesh, splines: Vec<BSpline>) -> Self {
        let supports =
            Ragged::build(splines.len(), |spline, cells| mesh.cells_in(&splines[spline].support(), cells));
        let overlaps = supports.transposed(mesh.cells().len());
        Self { degrees, rulers, mesh, splines, supports, overlaps }
    }

    /// The tensor-product space on `cells` equal cells, each 2^`depth` lattice steps a side.
    pub fn tensor(degree: usize, cells: [u32; 2], depth: u32) -> Self {
        let breaks = cells.map(|count| (0..=count).map(|index| index << depth).collect::<Vec<_>>());
        let [in_x, in_y] = [0, 1].map(|axis| Knots::clamped(&breaks[axis], degree));
        let mut splines: Vec<BSpline> = in_y
            .iter()
            .flat_map(|&y| in_x.iter().map(move |&x| BSpline { knots: [x, y], weight: 1.0 }))
            .collect();
        splines.sort_by_cached_key(BSpline::locality);
        Self::new(
            [degree; 2],
            [Ruler::Lattice, Ruler::Lattice],
            LrMesh::tensor([&breaks[0], &breaks[1]]),
            splines,
        )
    }

    /// The same space with its knots numbered from 0, and placed by `position` of the axis and the knot.
    pub fn tabulated(self, position: impl Fn(usize, u32) -> f64) -> Self {
        let lines = [0, 1].map(|axis| {
            let mut lines: Vec<u32> = self.cells().iter().map(|cell| cell.min[axis]).collect();
            lines.push(self.mesh.domain().max[axis]);
            lines.par_sort_unstable();
            lines.dedup();
            lines
        });
        let number = |axis: usize, knot: u32| lines[axis].partition_point(|&line| line < knot) as u32;
        let renumbered = |spline: &BSpline| BSpline {
            knots: [0, 1].map(|axis| Knots(spline.knots[axis].0.map(|knot| number(axis, knot)))),
            ..*spline
        };
        Self {
            rulers: [0, 1]
                .map(|axis| Ruler::Table(lines[axis].iter().map(|&line| position(axis, line)).collect())),
            mesh: self.mesh.relabelled(number),
            splines: self.splines.par_iter().map(renumbered).collect(),
            ..self
        }
    }

    /// Whether no knot falls inside a cell, so that every B-spline is one polynomial on each cell.
    pub fn knots_lie_on_mesh(&self) -> bool {
        self.cells().iter().enumerate().all(|(cell, rect)| {
            let is_inside = |axis: usize, knot: u32| rect.min[axis] < knot && knot < rect.max[axis];
            self.splines_over(cell).all(|(_, spline)| {
                (0..2).all(|axis| !spline.knots[axis].0.iter().any(|&knot| is_inside(axis, knot)))
            })
        })
    }

    #[inline(always)]
    fn pieces_with(&self, degrees: [usize; 2], rulers: [&Ruler; 2], cell: usize, pieces: &mut Vec<Piece>) {
        let Rect { min, max } = self.cells()[cell];
        pieces.clear();
        for &function in &self.overlaps[cell] {
            let BSpline { knots: [in_x, in_y], weight } = &self.splines[function as usize];
            pieces.push(Piece {
                function,
                in_u: in_x.polynomial(degrees[0], [min[0], max[0]], rulers[0]) * *weight,
                in_v: in_y.polynomial(degrees[1], [min[1], max[1]], rulers[1]),
            });
        }
    }

    pub fn splines_over(&self, cell: usize) -> impl Iterator<Item = (usize, &BSpline)> {
        self.overlaps[cell].iter().map(|&spline| (spline as usize, &self.splines[spline as usize]))
    }
}

impl Basis for LrSpace {
    fn degree(&self) -> usize {
        self.degrees[0].max(self.degrees[1])
    }

    fn dimension(&self) -> usize {
        self.splines.len()
    }

    fn cells(&self) -> &[Rect] {
        self.mesh.cells()
    }

    #[inline(always)]
    fn pieces(&self, cell: usize, pieces: &mut Vec<Piece>) {
        // Named outright, the case of a fit compiles to a loop without branches.
        match (self.degrees, &self.rulers) {
            ([2, 2], [Ruler::Lattice, Ruler::Lattice]) => {
                self.pieces_with([2, 2], [&Ruler::Lattice; 2], cell, pieces)
            }
            (degrees, rulers) => self.pieces_with(degrees, rulers.each_ref(), cell, pieces),
        }
    }
}

/// The sum of each B-spline times its coefficient.
#[derive(Clone, Debug)]
pub(crate) struct LrSurface {
    pub space: LrSpace,
    pub coefficients: Vec<f64>,
}

impl LrSurface {
    pub fn unindexed(self) -> Unindexed {
        let Self { space: LrSpace { degrees, rulers, mesh, splines, .. }, coefficients } = self;
        Unindexed { degrees, rulers, mesh, splines, coefficients }
    }
}

/// A surface without the tables of which B-splines lie over which cells, which are half of its memory.
pub(crate) struct Unindexed {
    pub degrees: [usize; 2],
    pub rulers: [Ruler; 2],
    pub mesh: LrMesh,
    pub splines: Vec<BSpline>,
    pub coefficients: Vec<f64>,
}

impl Unindexed {
    pub fn indexed(self) -> LrSurface {
        let Self { degrees, rulers, mesh, splines, coefficients } = self;
        LrSurface { space: LrSpace::new(degrees, rulers, mesh, splines), coefficients }
    }
}
