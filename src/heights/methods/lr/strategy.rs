//! From the cells that gain most to the mesh lines that refine them, best first.

use glam::DVec2;
use rayon::prelude::*;

use crate::geo::{Frame, Rect};
use crate::heights::options::Adaptive;
use crate::maths::spline::{BSpline, Basis, LrSpace, Segment};
use crate::{Directions, Strategy};

/// A cell to be cut by a line on which coordinate `axis` is constant.
#[derive(Clone, Copy)]
struct Split {
    cell: usize,
    axis: usize,
    gain: f64,
}

/// `how_many` gets the gains of all splits, best first. `misfits` tell the paper's strategies which B-splines fit badly.
pub(super) fn lines(
    Adaptive { strategy, directions, .. }: Adaptive,
    level: usize,
    space: &LrSpace,
    (gains, misfits): (&[DVec2], Vec<f64>),
    how_many: impl FnOnce(&[f64]) -> usize,
) -> Vec<Segment> {
    let mut splits = candidates(directions, level, gains, space.cells());
    splits.par_sort_by(|a, b| b.gain.total_cmp(&a.gain));
    splits.truncate(how_many(&splits.iter().map(|split| split.gain).collect::<Vec<_>>()));
    let chooser = Chooser { space, misfits };
    splits.par_iter().flat_map_iter(|&split| chooser.lines(strategy, split)).collect()
}

/// The lines that halve every cell of a tensor mesh across its longer side, or across x and y in turn.
pub(super) fn halve_all(space: &LrSpace, frame: &Frame, level: usize) -> Vec<Segment> {
    let (domain, first) = (space.mesh.domain(), space.cells()[0]);
    let size = first.size() * frame.step();
    let axis = if size.max_element() > 1.5 * size.min_element() { size.max_position() } else { level % 2 };
    let width = first.width(axis);
    let middles = (width / 2..domain.max[axis]).step_by(width as usize).filter(|_| width >= 32);
    middles.map(|at| Segment::across(&domain, axis, at)).collect()
}

fn candidates(directions: Directions, level: usize, gains: &[DVec2], rects: &[Rect]) -> Vec<Split> {
    let on_axes = |axes: &[usize], gain: fn(DVec2, usize) -> f64| -> Vec<Split> {
        let splits = (0..gains.len()).flat_map(|cell| {
            axes.iter().map(move |&axis| Split { cell, axis, gain: gain(gains[cell], axis) })
        });
        splits.filter(|split| split.gain > 0.0 && rects[split.cell].width(split.axis) > 1).collect()
    };
    match directions {
        Directions::Best => on_axes(&[0, 1], |gain, axis| gain[axis]),
        Directions::Both => on_axes(&[0, 1], |gain, _| gain.element_sum()),
        Directions::Alternate => on_axes(&[(level + 1) % 2], |gain, _| gain.element_sum()),
    }
}

struct Chooser<'a> {
    space: &'a LrSpace,
    /// For each cell the points out of tolerance, or with no tolerance its gain.
    misfits: Vec<f64>,
}

impl Chooser<'_> {
    fn lines(&self, strategy: Strategy, Split { cell, axis, .. }: Split) -> Vec<Segment> {
        let rect = self.space.cells()[cell];
        let through_cell =
            |support: Rect| vec![Segment::across(&support, axis, middle([rect.min[axis], rect.max[axis]]))];
        match strategy {
            Strategy::Centred => halving(self.space, cell, axis).collect(),
            Strategy::FullSpan => through_cell(
                self.space.splines_over(cell).fold(rect, |all, (_, spline)| all.union(&spline.support())),
            ),
            Strategy::MinSpan => through_cell(self.large_and_badly_fitting(cell).support()),
            Strategy::Structured | Strategy::Restricted => {
                let (index, spline) = self.best_over(cell, |index, spline| {
                    self.misfit(index) / spline.support().size().element_product()
                });
                let intervals = spline.knots[axis].intervals().filter(|[start, end]| end - start > 1);
                let chosen = intervals.filter(|&interval| {
                    strategy == Strategy::Structured || self.deserves_knot(index, axis, interval)
                });
                let mut lines: Vec<_> = chosen
                    .map(|interval| Segment::across(&spline.support(), axis, middle(interval)))
                    .collect();
                if lines.is_empty() {
                    lines = through_cell(spline.support());
                }
                lines
            }
        }
    }

    fn best_over(&self, cell: usize, merit: impl Fn(usize, &BSpline) -> f64) -> (usize, &BSpline) {
        let rated =
            self.space.splines_over(cell).map(|(index, spline)| (merit(index, spline), index, spline));
        let (_, index, spline) =
            rated.max_by(|a, b| a.0.total_cmp(&b.0)).expect("the B-splines over a cell sum to one");
        (index, spline)
    }

    /// The paper's combined criterion: the size of the support and the misfit in it count alike.
    fn large_and_badly_fitting(&self, cell: usize) -> &BSpline {
        let area = |spline: &BSpline| spline.support().size().element_product();
        let largest = area(self.best_over(cell, |_, spline| area(spline)).1);
        let worst = self.misfit(self.best_over(cell, |index, _| self.misfit(index)).0);
        self.best_over(cell, |index, spline| area(spline) / largest + self.misfit(index) / worst).1
    }

    /// Whether a knot interval is central, large, or holds more than its share of the misfit.
    fn deserves_knot(&self, index: usize, axis: usize, [start, end]: [u32; 2]) -> bool {
        let support = self.space.splines[index].support();
        let centre = support.min[axis] + support.width(axis) / 2;
        let cells = self.space.supports[index].iter().map(|&cell| cell as usize);
        let within = cells.filter(|&cell| (start..end).contains(&self.space.cells()[cell].min[axis]));
        let misfit: f64 = within.map(|cell| self.misfits[cell]).sum();
        (start..=end).contains(&centre)
            || end - start >= support.width(axis) / 2
            || misfit > 0.4 * self.misfit(index)
    }

    fn misfit(&self, spline: usize) -> f64 {
        self.space.supports[spline].iter().map(|&cell| self.misfits[cell as usize]).sum()
    }
}

/// A line through the cell, across the shortest B-spline that is centred on it, and those of [`grading`].
pub(super) fn halving(space: &LrSpace, cell: usize, axis: usize) -> impl Iterator<Item = Segment> {
    let rect = space.cells()[cell];
    let rated = space.splines_over(cell).map(|(_, spline)| (-reach(spline, &rect, 1 - axis), spline));
    let (_, centred) =
        rated.max_by(|a, b| a.0.total_cmp(&b.0)).expect("the B-splines over a cell sum to one");
    let through = Segment::across(&centred.support(), axis, middle([rect.min[axis], rect.max[axis]]));
    std::iter::once(through).chain(grading(space, cell, axis))
}

/// A line for each B-spline over the cell whose own knots there are twice as far apart as its edges, or more.
/// Left whole, such a one keeps its share of the surface however small the cell gets. The others must then
/// cancel it, which slows the solver and takes coefficients that the envelope forbids.
pub(super) fn grading(space: &LrSpace, cell: usize, axis: usize) -> impl Iterator<Item = Segment> {
    let rect = space.cells()[cell];
    space.splines_over(cell).filter_map(move |(_, spline)| {
        let [start, end] = spline.knots[axis].intervals().find(|&[_, end]| end > rect.min[axis])?;
        ((end - start) / 2 >= rect.width(axis))
            .then(|| Segment::across(&spline.support(), axis, middle([start, end])))
    })
}

/// Twice the distance from the cell's centre to the further end of the B-spline, along `axis`.
fn reach(spline: &BSpline, rect: &Rect, axis: usize) -> f64 {
    let (knots, twice_centre) = (&spline.knots[axis], f64::from(rect.min[axis]) + f64::from(rect.max[axis]));
    (twice_centre - 2.0 * f64::from(knots.first())).max(2.0 * f64::from(knots.last()) - twice_centre)
}

/// The roundest binary number inside the interval. It is the midpoint of a cell that came from halving,
/// and in any other cell it lines up with the neighbours' knots.
pub(super) fn middle([start, end]: [u32; 2]) -> u32 {
    let bit = (start ^ (end - 1)).ilog2();
    (end - 1) >> bit << bit
}
