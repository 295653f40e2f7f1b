//! From the cells that promise most to the mesh lines that refine them, best first.

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::CellResiduals;
use crate::geo::{Frame, Rect};
use crate::heights::fit::job::Job;
use crate::spline::{BSpline, Basis, LrSpace, Segment};
use crate::{Directions, Strategy};

/// A cell to be cut by a line on which coordinate `axis` is constant.
#[derive(Clone, Copy)]
struct Split {
    cell: usize,
    axis: usize,
    promise: f64,
}

/// `how_many` gets the promises of all splits, best first.
pub(super) fn lines(
    job: &Job,
    space: &LrSpace,
    promises: &[DVec2],
    residuals: &[CellResiduals],
    how_many: impl FnOnce(&[f64]) -> usize,
) -> Vec<Segment> {
    let options = job.options;
    let mut splits = candidates(options.directions, job.levels.len(), promises, space.cells());
    splits.par_sort_by(|a, b| b.promise.total_cmp(&a.promise));
    splits.truncate(how_many(&splits.iter().map(|split| split.promise).collect::<Vec<_>>()));
    let misfit = |(promise, sums): (&DVec2, &CellResiduals)| {
        options.tolerance.map_or(promise.element_sum(), |_| sums.outside.into())
    };
    let chooser = Chooser { space, misfits: promises.iter().zip(residuals).map(misfit).collect() };
    splits.par_iter().flat_map_iter(|&split| chooser.lines(options.strategy, split)).collect()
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

fn candidates(directions: Directions, level: usize, promises: &[DVec2], rects: &[Rect]) -> Vec<Split> {
    let on_axes = |axes: &[usize], promise: fn(DVec2, usize) -> f64| -> Vec<Split> {
        let splits = (0..promises.len()).flat_map(|cell| {
            axes.iter().map(move |&axis| Split { cell, axis, promise: promise(promises[cell], axis) })
        });
        splits.filter(|split| split.promise > 0.0 && rects[split.cell].width(split.axis) > 1).collect()
    };
    match directions {
        Directions::Best => on_axes(&[0, 1], |promise, axis| promise[axis]),
        Directions::Both => on_axes(&[0, 1], |promise, _| promise.element_sum()),
        Directions::Alternate => on_axes(&[(level + 1) % 2], |promise, _| promise.element_sum()),
    }
}

struct Chooser<'a> {
    space: &'a LrSpace,
    /// For each cell the points out of tolerance, or with no tolerance its promise.
    misfits: Vec<f64>,
}

impl Chooser<'_> {
    fn lines(&self, strategy: Strategy, Split { cell, axis, .. }: Split) -> Vec<Segment> {
        let rect = self.space.cells()[cell];
        let through_cell =
            |support: Rect| vec![Segment::across(&support, axis, middle([rect.min[axis], rect.max[axis]]))];
        match strategy {
            Strategy::Centred => {
                through_cell(self.best_over(cell, |_, spline| -reach(spline, &rect, 1 - axis)).1.support())
            }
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
