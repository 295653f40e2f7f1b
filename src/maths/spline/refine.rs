//! Inserting mesh lines: B-splines split until each has minimal support, and the surface stays as it was.
//!
//! A whole batch of lines goes into the mesh first. Each B-spline that a new line touches then lists all
//! the lines in its support, old ones too, and splits against that short list, in waves. The result
//! does not depend on the order of the lines. The splitting takes time in proportion to the B-splines
//! touched, but each call also rebuilds the mesh and the tables of the whole space.

use rayon::prelude::*;

use super::{BSpline, Basis, LrMesh, LrSpace, LrSurface, Segment, Unindexed};
use crate::base::ragged::running_total;
use crate::geo::Parents;

/// Large B-splines have many descendants in common, which are best merged before they split further.
const STEPS_PER_WAVE: usize = 64;

/// A B-spline with its share of the surface.
#[derive(Clone, Copy)]
struct Term {
    locality: u64,
    spline: BSpline,
    /// Weight times coefficient, which adds up when two parents have the same child.
    scaled_coefficient: f64,
}

impl Term {
    /// Adds the other term to this one if they have the same knots.
    #[inline]
    fn absorbs(&mut self, other: &Self) -> bool {
        let is_same = self.locality == other.locality && self.spline.knots == other.spline.knots;
        if is_same {
            self.spline.weight += other.spline.weight;
            self.scaled_coefficient += other.scaled_coefficient;
        }
        is_same
    }
}

/// A refined surface that is not yet indexed, so that its size can be checked cheaply.
pub(crate) struct Refinement {
    surface: Unindexed,
    parents: Parents,
}

impl Refinement {
    pub fn dimension(&self) -> usize {
        self.surface.splines.len()
    }

    /// The refined surface, and for each of its cells the coarser cell that it lies in.
    pub fn finish(self) -> (LrSurface, Parents) {
        (self.surface.indexed(), self.parents)
    }
}

impl LrSurface {
    /// Inserts the segments, each of which must end on lines that the mesh has.
    pub fn refine(&self, segments: &[Segment]) -> Refinement {
        let space = &self.space;
        let (mesh, parents) = space.mesh.with_segments(segments);
        let first_child = running_total(parents.0.chunk_by(PartialEq::eq).map(<[u32]>::len));
        let spans = rayon::join(|| lines_along(&mesh, 0), || lines_along(&mesh, 1)).into();
        let splitter = Splitter { space, mesh: &mesh, spans };

        let mut wave = splitter.wave(space.dimension(), |index, cells| {
            let support = &space.supports[index];
            let children = support
                .iter()
                .map(|&old| first_child[old as usize] as u32..first_child[old as usize + 1] as u32);
            // If no cell of the support was cut, no line can cross it.
            if children.clone().any(|cells| cells.len() > 1) {
                children.for_each(|some| cells.extend(some));
            }
            let spline = space.splines[index];
            Term {
                locality: spline.locality(),
                spline,
                scaled_coefficient: spline.weight * self.coefficients[index],
            }
        });
        let mut terms = wave.minimal;
        while !wave.waiting.is_empty() {
            merge_equal(&mut wave.waiting);
            wave = splitter.wave(wave.waiting.len(), |index, cells| {
                mesh.cells_in(&wave.waiting[index].spline.support(), cells);
                wave.waiting[index]
            });
            terms.append(&mut wave.minimal);
        }
        merge_equal(&mut terms);
        let (splines, coefficients) =
            terms.par_iter().map(|term| (term.spline, term.scaled_coefficient / term.spline.weight)).unzip();
        let (degrees, rulers) = (space.degrees, space.rulers.clone());
        Refinement { surface: Unindexed { degrees, rulers, mesh, splines, coefficients }, parents }
    }

    /// Inserts as many of the first segments as a budget of coefficients allows, if that is any.
    pub fn refine_within(&self, segments: &[Segment], budget: usize) -> Option<Refinement> {
        let (size, mut count) = (self.space.dimension(), segments.len());
        while count > 0 && size < budget {
            let refinement = self.refine(&segments[..count]);
            if refinement.dimension() <= budget {
                return Some(refinement);
            }
            // Early lines cost more each than late ones, which often overlap them, so aim a little short.
            let affordable = (budget - size) as f64 / (refinement.dimension() - size) as f64;
            count = (count as f64 * affordable.powf(1.1) * 0.995) as usize;
        }
        None
    }
}

struct Splitter<'a> {
    space: &'a LrSpace,
    mesh: &'a LrMesh,
    /// For each axis, as [`lines_along`] gives them.
    spans: [Vec<[u32; 2]>; 2],
}

#[derive(Default)]
struct Wave {
    minimal: Vec<Term>,
    /// These may need to split further.
    waiting: Vec<Term>,
}

impl Splitter<'_> {
    /// Splits `count` terms. `term` gives each, and appends the cells in which to look for lines.
    fn wave(&self, count: usize, term: impl Fn(usize, &mut Vec<u32>) -> Term + Sync) -> Wave {
        let per_job = (count / 32).clamp(8, 256);
        let job = |job: usize| {
            let (mut wave, mut cells, mut lines, mut family) =
                (Wave::default(), Vec::new(), Vec::new(), Vec::new());
            for index in job * per_job..count.min((job + 1) * per_job) {
                cells.clear();
                family.push(term(index, &mut cells));
                self.list_lines(&family[0].spline, &cells, &mut lines);
                self.split(&mut family, &lines, &mut wave);
            }
            merge_equal(&mut wave.minimal);
            wave
        };
        let jobs: Vec<Wave> = (0..count.div_ceil(per_job)).into_par_iter().map(job).collect();
        let all = |part: fn(&Wave) -> &[Term]| jobs.iter().map(part).collect::<Vec<_>>().concat();
        Wave { minimal: all(|wave| &wave.minimal), waiting: all(|wave| &wave.waiting) }
    }

    /// The lines that enter a B-spline's support at values that its knots lack, each once.
    fn list_lines(&self, spline: &BSpline, cells: &[u32], lines: &mut Vec<Segment>) {
        lines.clear();
        let corner = spline.support().min;
        for &cell in cells {
            let start = self.mesh.cells()[cell as usize].min;
            for axis in 0..2 {
                let (at, span) = (start[axis], self.spans[axis][cell as usize]);
                let is_first_beside = start[1 - axis] == span[0].max(corner[1 - axis]);
                if is_first_beside & !spline.knots[axis].contains(at) {
                    lines.push(Segment { axis, at, span });
                }
            }
        }
    }

    /// Empties `family` into the wave. A child joins an equal one, or the paths to it would multiply.
    fn split(&self, family: &mut Vec<Term>, lines: &[Segment], wave: &mut Wave) {
        let mut next = 0;
        while let Some(&term) = family.get(next).filter(|_| next < STEPS_PER_WAVE) {
            next += 1;
            let Some(&Segment { axis, at, .. }) = lines.iter().find(|line| splits(line, &term.spline)) else {
                wave.minimal.push(term);
                continue;
            };
            for (knots, factor) in
                term.spline.knots[axis].split(self.space.degrees[axis], at, &self.space.rulers[axis])
            {
                let mut spline = BSpline { weight: term.spline.weight * factor, ..term.spline };
                spline.knots[axis] = knots;
                let child = Term {
                    locality: spline.locality(),
                    spline,
                    scaled_coefficient: term.scaled_coefficient * factor,
                };
                if !family[next..].iter_mut().any(|waiting| waiting.absorbs(&child)) {
                    family.push(child);
                }
            }
        }
        wave.waiting.extend(family.drain(..).skip(next));
    }
}

fn splits(&Segment { axis, at, span }: &Segment, spline: &BSpline) -> bool {
    let (across, along) = (&spline.knots[axis & 1], &spline.knots[!axis & 1]);
    (span[0] <= along.first())
        & (along.last() <= span[1])
        & (across.first() < at)
        & (at < across.last())
        & !across.contains(at)
}

/// For each cell, the ends of the whole line that its lower edge in `axis` is part of.
fn lines_along(mesh: &LrMesh, axis: usize) -> Vec<[u32; 2]> {
    let (cells, other) = (mesh.cells(), 1 - axis);
    let mut edges: Vec<(u64, u32, u32)> = (0..)
        .zip(cells)
        .map(|(cell, rect)| {
            (u64::from(rect.min[axis]) << 32 | u64::from(rect.min[other]), rect.max[other], cell)
        })
        .collect();
    edges.par_sort_unstable_by_key(|&(start, ..)| start);
    let mut spans = vec![[0; 2]; cells.len()];
    for line in edges.chunk_by(|&(start, end, _), &(next, ..)| next == start >> 32 << 32 | u64::from(end)) {
        let span = [line[0].0 as u32, line[line.len() - 1].1];
        line.iter().for_each(|&(.., cell)| spans[cell as usize] = span);
    }
    spans
}

/// Sorts the terms, and adds up those with the same knots. The sort is stable, so the sums are the
/// same on any number of threads.
fn merge_equal(terms: &mut Vec<Term>) {
    terms.par_sort_by(|a, b| a.locality.cmp(&b.locality).then_with(|| a.spline.knots.cmp(&b.spline.knots)));
    terms.dedup_by(|later, kept| kept.absorbs(later));
}
