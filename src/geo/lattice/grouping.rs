//! Which samples lie in which cell, as runs of the Z-order.

use super::samples::Run;
use crate::base::ragged::Ragged;
use crate::geo::{Rect, Samples};

/// For each cell, its samples as runs that are as long as can be.
#[derive(Clone)]
pub(crate) struct Grouping(Ragged<Run>);

impl Grouping {
    /// Shares out the samples of `sorted`, each of which must be in Z-order, among the cells.
    pub fn new(samples: &Samples, sorted: &[Run], cells: &[Rect]) -> Self {
        Self(Ragged::build(cells.len(), |cell, runs| select_all(samples, sorted, &cells[cell], runs)))
    }

    /// The grouping for finer cells, where `parents` gives the cell that each was cut from.
    /// Cells that stayed whole cost no search.
    pub fn refined(&self, samples: &Samples, cells: &[Rect], parents: &Parents) -> Self {
        Self(Ragged::build(cells.len(), |cell, runs| match parents.of(cell) {
            (parent, Kinship::Same) => runs.extend_from_slice(self.runs(parent)),
            (parent, Kinship::Part) => select_all(samples, self.runs(parent), &cells[cell], runs),
        }))
    }

    /// The same with further samples, each given by its cell and its index, in rising order.
    pub fn with(&self, further: &[(u32, u32)]) -> Self {
        Self(Ragged::build(self.0.len(), |cell, runs| {
            runs.extend(self.runs(cell));
            let from_here = &further[further.partition_point(|&(other, _)| other < cell as u32)..];
            let own = &from_here[..from_here.iter().take_while(|&&(other, _)| other == cell as u32).count()];
            let stretches = own.chunk_by(|before, after| before.1 + 1 == after.1);
            runs.extend(stretches.map(|some| Run { start: some[0].1, end: some[0].1 + some.len() as u32 }));
        }))
    }

    pub fn one_run_each(runs: &[Run]) -> Self {
        Self(Ragged::build(runs.len(), |cell, own| own.push(runs[cell])))
    }

    #[inline]
    pub fn runs(&self, cell: usize) -> &[Run] {
        &self.0[cell]
    }

    pub fn count(&self, cell: usize) -> u32 {
        self.runs(cell).iter().map(Run::len).sum()
    }
}

/// For each cell of a refined mesh, the coarser cell that it lies in. Siblings are adjacent.
pub(crate) struct Parents(pub Vec<u32>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kinship {
    Same,
    Part,
}

impl Parents {
    pub fn of(&self, cell: usize) -> (usize, Kinship) {
        let parent = self.0[cell];
        let shared = |other: usize| self.0.get(other) == Some(&parent);
        let was_cut = shared(cell + 1) || shared(cell.wrapping_sub(1));
        (parent as usize, if was_cut { Kinship::Part } else { Kinship::Same })
    }
}

fn select_all(samples: &Samples, from: &[Run], rect: &Rect, selected: &mut Vec<Run>) {
    for &run in from {
        // Runs from two sorted stretches must not merge: the result would not be sorted.
        let earlier = selected.len();
        samples.select(run, rect, &mut |run| match selected[earlier..].last_mut() {
            Some(last) if last.end == run.start => last.end = run.end,
            _ => selected.push(run),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Synthetic;
    use crate::base::random::Random;
    use crate::geo::{Extent, Frame};

    #[test]
    fn the_runs_of_a_rectangle_hold_exactly_its_samples() {
        let mut cloud = Synthetic::Seabed.generate(5000, 1);
        cloud.points.extend([cloud.points[7]; 100]);
        let extent = Extent::of(&cloud, None);
        let frame = Frame::new(extent.region().unwrap(), [3, 2], &extent);
        let every_fifth: Vec<u32> = (0..5100).step_by(5).collect();
        let samples = Samples::new(&cloud, &frame, |_| 1.0).holding_out(&every_fifth);
        let mut random = Random::new(2);
        let mut rects = vec![frame.domain()];
        rects.extend((0..200).map(|_| {
            let [a, b] = [(); 2].map(|()| frame.domain().max.map(|max| random.below(max as usize) as u32));
            Rect { min: [a[0].min(b[0]), a[1].min(b[1])], max: [a[0].max(b[0]), a[1].max(b[1])] }
        }));

        let grouping = Grouping::new(&samples, &[samples.training(), samples.held_out()], &rects);

        assert_eq!(grouping.count(0), 5100);
        for (cell, rect) in rects.iter().enumerate() {
            let found: Vec<u32> = grouping.runs(cell).iter().flat_map(|run| run.start..run.end).collect();
            let inside = (0..5100).filter(|&index| rect.contains(samples.all()[index as usize].at));
            assert_eq!(found, inside.collect::<Vec<_>>());
        }
    }
}
