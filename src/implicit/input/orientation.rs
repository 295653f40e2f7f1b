//! Turns normals to one side, by the votes of pairs of points.
//!
//! A spanning tree lets one bad link turn half a scan inside out. Here groups of points merge in rounds, the
//! surest first, and all the links between two groups decide together whether one is turned.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::base::sets::Sets;
use crate::{CancelToken, Result};

/// Votes are whole numbers, so that their sums do not depend on the order.
const FULL_VOTE: f64 = 100.0;
/// In turn, how large the mean vote between two groups must be for them to merge.
const MAJORITIES: [f64; 5] = [0.7, 0.5, 0.3, 0.1, 0.0];

/// The votes on whether two groups face the same side.
#[derive(Clone, Copy)]
pub(super) struct Link {
    ends: [u32; 2],
    sum: i32,
    votes: u32,
}

impl Link {
    /// `agreement` runs from −1, where one of the two must be turned, to 1.
    pub fn new(a: usize, b: usize, agreement: f64) -> Self {
        Self { ends: [a.min(b) as u32, a.max(b) as u32], sum: (FULL_VOTE * agreement) as i32, votes: 1 }
    }
}

/// The connected pieces, each as its points and whether they are to be turned.
pub(super) fn pieces(
    points: usize,
    mut links: Vec<Link>,
    cancel: &CancelToken,
) -> Result<Vec<Vec<(usize, bool)>>> {
    // Members 2i and 2i + 1 are the two sides of point i.
    let mut sides = Sets::new(2 * points);
    for majority in MAJORITIES {
        while merge(&mut sides, points, &links, majority) {
            cancel.check()?;
            contract(&mut sides, &mut links);
        }
    }
    let mut pieces = BTreeMap::<usize, Vec<(usize, bool)>>::new();
    for point in 0..points {
        let side = sides.find(2 * point);
        pieces.entry(side / 2).or_default().push((point, side % 2 == 1));
    }
    Ok(pieces.into_values().collect())
}

/// Joins each group along its strongest link that has this majority, and tells whether any was joined.
fn merge(sides: &mut Sets, points: usize, links: &[Link], majority: f64) -> bool {
    let mut strongest: Vec<Option<&Link>> = vec![None; points];
    let is_clear = |link: &&Link| f64::from(link.sum).abs() >= majority * FULL_VOTE * f64::from(link.votes);
    for link in links.iter().filter(is_clear) {
        for end in link.ends {
            let best = &mut strongest[end as usize];
            if best.is_none_or(|best| link.sum.unsigned_abs() > best.sum.unsigned_abs()) {
                *best = Some(link);
            }
        }
    }
    let mut has_merged = false;
    for link in strongest.into_iter().flatten() {
        let ([a, b], opposed) = (link.ends.map(|end| 2 * end as usize), usize::from(link.sum < 0));
        if sides.find(a) / 2 != sides.find(b) / 2 {
            sides.join(a, b + opposed);
            sides.join(a + 1, b + 1 - opposed);
            has_merged = true;
        }
    }
    has_merged
}

/// Leaves one link between any two groups, which their first points stand for.
fn contract(sides: &mut Sets, links: &mut Vec<Link>) {
    links.retain_mut(|link| {
        let [a, b] = link.ends.map(|end| sides.find(2 * end as usize) as u32);
        link.ends = [a.min(b) / 2, a.max(b) / 2];
        link.sum = if a % 2 == b % 2 { link.sum } else { link.sum.saturating_neg() };
        a / 2 != b / 2
    });
    links.par_sort_unstable_by_key(|link| u64::from(link.ends[0]) << 32 | u64::from(link.ends[1]));
    links.dedup_by(|next, first| {
        let is_same = next.ends == first.ends;
        if is_same {
            (first.sum, first.votes) = (first.sum.saturating_add(next.sum), first.votes + next.votes);
        }
        is_same
    });
}
