//! Inserting mesh lines: B-splines split until each has minimal support, and the surface stays as it was.
//!
//! A whole batch of lines goes into the mesh first. The B-splines then split in waves, each wave in
//! parallel, against the mesh as a whole, so children meet old lines as well as new ones. The result
//! does not depend on the order of the lines, and the work is proportional to the B-splines touched.

use rayon::prelude::*;

use super::{BSpline, Basis, LrSpace, LrSurface, Mesh, Segment};
use crate::cloud::{Kinship, Parents};

/// A B-spline with its share of the surface.
#[derive(Clone, Copy)]
struct Term {
    locality: u64,
    spline: BSpline,
    /// Weight times coefficient, which adds up when two parents have the same child.
    scaled_coefficient: f64,
}

impl Term {
    fn new(spline: BSpline, scaled_coefficient: f64) -> Self {
        Self { locality: spline.locality(), spline, scaled_coefficient }
    }

    fn split(&self, space: &LrSpace, axis: usize, knot: u32) -> [Self; 2] {
        self.spline.knots[axis].split(space.degrees[axis], knot, &space.rulers[axis]).map(
            |(knots, factor)| {
                let mut child = BSpline { weight: self.spline.weight * factor, ..self.spline };
                child.knots[axis] = knots;
                Self::new(child, self.scaled_coefficient * factor)
            },
        )
    }
}

/// A refined surface that is not yet indexed, so that its size can be checked cheaply.
pub(crate) struct Refinement {
    mesh: Mesh,
    parents: Parents,
    terms: Vec<Term>,
}

impl Refinement {
    pub fn dimension(&self) -> usize {
        self.terms.len()
    }

    /// The refined surface, and for each of its cells the cell of `coarse` that it lies in.
    pub fn finish(self, coarse: &LrSpace) -> (LrSurface, Parents) {
        let (splines, coefficients) =
            self.terms.iter().map(|term| (term.spline, term.scaled_coefficient / term.spline.weight)).unzip();
        let space = LrSpace::new(coarse.degrees, coarse.rulers.clone(), self.mesh, splines);
        (LrSurface { space, coefficients }, self.parents)
    }
}

impl LrSurface {
    /// Inserts the segments, each of which must end on lines that the mesh has.
    pub fn refine(&self, segments: &[Segment]) -> Refinement {
        let space = &self.space;
        let (mesh, parents) = space.mesh.with_segments(segments);
        let mut touched = vec![false; space.dimension()];
        for cell in 0..mesh.cells().len() {
            if let (parent, Kinship::Part) = parents.of(cell) {
                space.splines_over(parent).for_each(|(spline, _)| touched[spline] = true);
            }
        }
        let (mut settled, mut pending) = (Vec::with_capacity(2 * space.dimension()), Vec::new());
        for ((&spline, coefficient), touched) in space.splines.iter().zip(&self.coefficients).zip(touched) {
            let term = Term::new(spline, spline.weight * coefficient);
            if touched { &mut pending } else { &mut settled }.push(term);
        }
        while !pending.is_empty() {
            let outcomes: Vec<_> =
                pending.par_chunks(256).map(|terms| split_once(space, &mesh, terms)).collect();
            pending.clear();
            for (minimal, children) in outcomes {
                settled.extend(minimal);
                pending.extend(children);
            }
            merge_equal(&mut pending);
        }
        merge_equal(&mut settled);
        Refinement { mesh, parents, terms: settled }
    }
}

/// The terms that have minimal support, and the children of the others.
fn split_once(space: &LrSpace, mesh: &Mesh, terms: &[Term]) -> (Vec<Term>, Vec<Term>) {
    let (mut minimal, mut children, mut cells) = (Vec::new(), Vec::new(), Vec::new());
    for term in terms {
        cells.clear();
        mesh.cells_in(&term.spline.support(), &mut cells);
        match missing_knot(mesh, &term.spline, &cells) {
            Some((axis, knot)) => children.extend(term.split(space, axis, knot)),
            None => minimal.push(*term),
        }
    }
    (minimal, children)
}

/// A mesh line that crosses the whole support, whose cells are given, at a value that the knots lack.
fn missing_knot(mesh: &Mesh, spline: &BSpline, cells: &[u32]) -> Option<(usize, u32)> {
    let support = spline.support();
    let tiles = || cells.iter().map(|&cell| &mesh.cells()[cell as usize]);
    (0..2).find_map(|axis| {
        let other = 1 - axis;
        let crosses = |&at: &u32| {
            let beside = tiles().filter(|tile| tile.min[axis] == at);
            beside.map(|tile| tile.width(other)).sum::<u32>() == support.width(other)
        };
        let starts = tiles().filter(|tile| tile.min[other] == support.min[other]).map(|tile| tile.min[axis]);
        starts.filter(|&at| !spline.knots[axis].contains(at)).find(crosses).map(|at| (axis, at))
    })
}

/// Sorts the terms, and adds up those with the same knots. The sort is stable, so the sums are the
/// same on any number of threads.
fn merge_equal(terms: &mut Vec<Term>) {
    terms.par_sort_by(|a, b| a.locality.cmp(&b.locality).then_with(|| a.spline.knots.cmp(&b.spline.knots)));
    terms.dedup_by(|later, kept| {
        let same = later.spline.knots == kept.spline.knots;
        if same {
            kept.spline.weight += later.spline.weight;
            kept.scaled_coefficient += later.scaled_coefficient;
        }
        same
    });
}
