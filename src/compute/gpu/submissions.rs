//! Cuts dispatches into submissions of bounded work, since Windows resets a card that spends 2 s on one.

use std::ops::Range;

use super::kernels::WORKGROUP;

/// The most steps in a submission. A step is one turn of a kernel's innermost loop: a few reads, and up to
/// about 50 operations. A weak integrated card, at 20 GFLOPS, then needs a third of a second at worst.
pub(super) const MOST_STEPS: usize = 1 << 27;

/// Some of the workgroups of a dispatch.
#[derive(Debug, PartialEq)]
pub(super) struct Slice {
    pub dispatch: usize,
    pub workgroups: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// In one submission, though each holds at least a workgroup.
    pub steps: usize,
    /// In one slice.
    pub workgroups: usize,
}

/// The slices of each submission, in order. A dispatch is given as its invocations and the most steps of one.
pub(super) fn submissions(dispatches: impl Iterator<Item = [usize; 2]>, most: Bounds) -> Vec<Vec<Slice>> {
    let (mut submissions, mut room) = (Vec::<Vec<Slice>>::new(), 0);
    for (dispatch, [invocations, steps]) in dispatches.enumerate() {
        let (count, steps) = (invocations.div_ceil(WORKGROUP), steps * WORKGROUP);
        let length = (most.steps / steps).clamp(1, most.workgroups);
        for first in (0..count).step_by(length) {
            let workgroups = first..count.min(first + length);
            let work = workgroups.len() * steps;
            let slice = Slice { dispatch, workgroups };
            match submissions.last_mut() {
                Some(last) if work <= room => last.push(slice),
                _ => {
                    submissions.push(vec![slice]);
                    room = most.steps;
                }
            }
            room = room.saturating_sub(work);
        }
    }
    submissions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_workgroup_runs_once_and_in_order_and_no_submission_exceeds_the_bounds() {
        let (dispatches, most) = (
            [[100_000, 3], [1, 1], [6500, 700], [64, 1000], [130, 5]],
            Bounds { steps: 100_000, workgroups: 200 },
        );
        let all = submissions(dispatches.into_iter(), most);
        for slices in &all {
            let work = |slice: &Slice| slice.workgroups.len() * WORKGROUP * dispatches[slice.dispatch][1];
            assert!(slices.iter().map(work).sum::<usize>() <= most.steps);
            assert!(slices.iter().all(|slice| slice.workgroups.len() <= most.workgroups));
        }
        let run =
            all.iter().flatten().flat_map(|slice| slice.workgroups.clone().map(|at| (slice.dispatch, at)));
        let asked = (0..5).flat_map(|dispatch| {
            (0..dispatches[dispatch][0].div_ceil(WORKGROUP)).map(move |at| (dispatch, at))
        });
        assert!(run.eq(asked));
    }

    #[test]
    fn light_dispatches_share_a_submission() {
        let most = Bounds { steps: MOST_STEPS, workgroups: 65_535 };
        assert_eq!(submissions([[10_000, 100]; 20].into_iter(), most).len(), 1);
    }
}
