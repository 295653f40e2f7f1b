//! What became of each row of a source.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Whether a row became a point, or why it did not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Kept,
    /// A value is NaN, or is one that the options call missing.
    Missing,
    /// A value is a number such as -9999, far from the others.
    Marker,
    /// The position is 0, 0, far from the others.
    NullFix,
    /// The point is of a LAS class that is not read.
    OtherClass,
    Withheld,
    /// The beam is flagged as rejected, or has no place.
    Rejected,
    /// The row fails a condition.
    Filtered,
    /// The row is outside this subset of the survey.
    Elsewhere,
}

const FATES: [Fate; 9] = {
    use Fate::*;
    [Kept, Missing, Marker, NullFix, OtherClass, Withheld, Rejected, Filtered, Elsewhere]
};
const FATE_BITS: u32 = 4;
const LONGEST_RUN: usize = (u32::MAX >> FATE_BITS) as usize;

/// The fate of each row, run-length coded. A file without a loss takes four bytes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rows {
    /// Each holds a length above a fate. They may be too many for JSON, which gets the counts alone.
    #[serde(skip)]
    runs: Vec<u32>,
    counts: [usize; FATES.len()],
}

impl Rows {
    pub fn all_kept(count: usize) -> Self {
        let mut rows = Self::default();
        rows.push(Fate::Kept, count);
        rows
    }

    pub fn from_words(words: &[u32]) -> Self {
        let mut rows = Self::default();
        words.iter().map(|&word| decoded(word)).for_each(|(fate, length)| rows.push(fate, length));
        rows
    }

    pub fn words(&self) -> &[u32] {
        &self.runs
    }

    pub fn len(&self) -> usize {
        self.counts.iter().sum()
    }

    pub fn count(&self, fate: Fate) -> usize {
        self.counts[fate as usize]
    }

    /// Adds the counts of further rows, for a total that needs no order.
    pub fn add_counts(&mut self, more: &Self) {
        self.counts.iter_mut().zip(more.counts).for_each(|(count, more)| *count += more);
    }

    /// The rows in order, counted from 0, in runs of one fate.
    pub fn runs(&self) -> impl Iterator<Item = (Fate, Range<usize>)> {
        self.runs.iter().scan(0, |end, &word| {
            let (fate, length) = decoded(word);
            *end += length;
            Some((fate, *end - length..*end))
        })
    }

    #[inline]
    pub fn push(&mut self, fate: Fate, mut count: usize) {
        self.counts[fate as usize] += count;
        if let Some(last) = self.runs.pop_if(|last| decoded(*last).0 == fate) {
            count += decoded(last).1;
        }
        while count > 0 {
            let length = count.min(LONGEST_RUN);
            self.runs.push((length as u32) << FATE_BITS | fate as u32);
            count -= length;
        }
    }

    /// Adds kept rows until there are so many. A reader that calls this before each loss does nothing for other rows.
    #[inline]
    pub fn keep_until(&mut self, kept: usize) {
        self.push(Fate::Kept, kept - self.count(Fate::Kept));
    }

    pub fn append(&mut self, next: &Self) {
        next.runs().for_each(|(fate, run)| self.push(fate, run.len()));
    }

    /// Gives each kept row a new fate, in order. `judge` gets the row's place among the kept ones.
    pub fn judge(&mut self, mut judge: impl FnMut(usize) -> Fate) {
        let (mut place, mut kept) = (0, 0);
        for (fate, run) in std::mem::take(self).runs() {
            if fate != Fate::Kept {
                self.push(fate, run.len());
                continue;
            }
            for fate in (place..place + run.len()).map(&mut judge) {
                if fate == Fate::Kept {
                    kept += 1;
                } else {
                    self.keep_until(kept);
                    self.push(fate, 1);
                }
            }
            place += run.len();
            self.keep_until(kept);
        }
    }

    /// The rows of a subset, from its rising places among the kept ones. All other rows are elsewhere.
    pub fn subset(&self, places: impl Iterator<Item = usize>) -> Self {
        let (mut places, mut subset, mut first, mut end) = (places.peekable(), Self::default(), 0, 0);
        for (_, run) in self.runs().filter(|run| run.0 == Fate::Kept) {
            while let Some(place) = places.next_if(|&place| place < first + run.len()) {
                let row = run.start + place - first;
                if row > end {
                    subset.push(Fate::Elsewhere, row - end);
                }
                subset.push(Fate::Kept, 1);
                end = row + 1;
            }
            first += run.len();
        }
        subset
    }

    /// Removes the first rows and returns them: as many as hold no more than `kept` points.
    pub fn take_first(&mut self, kept: usize) -> Self {
        let mut first = Self::default();
        for (fate, run) in std::mem::take(self).runs() {
            let room = if fate == Fate::Kept { kept - first.count(Fate::Kept) } else { usize::MAX };
            let taken = if self.runs.is_empty() { run.len().min(room) } else { 0 };
            first.push(fate, taken);
            self.push(fate, run.len() - taken);
        }
        first
    }
}

#[inline]
fn decoded(word: u32) -> (Fate, usize) {
    (FATES[(word % (1 << FATE_BITS)) as usize], (word >> FATE_BITS) as usize)
}

#[test]
fn runs_agree_with_a_plain_list() {
    let listed = |rows: &Rows| Vec::from_iter(rows.runs().flat_map(|(fate, run)| run.map(move |_| fate)));
    let (mut rows, mut fates) = (Rows::all_kept(60), vec![Fate::Kept; 60]);
    for (step, fate) in (2..).zip(&FATES[1..]) {
        rows.judge(|place| if place % (2 * step) > 2 * step - 3 { *fate } else { Fate::Kept });
        let kept = fates.iter_mut().filter(|own| **own == Fate::Kept).enumerate();
        kept.filter(|(place, _)| place % (2 * step) > 2 * step - 3).for_each(|(_, own)| *own = *fate);
        assert_eq!((listed(&rows), &Rows::from_words(rows.words())), (fates.clone(), &rows));
    }
    let mut rest = rows.clone();
    let mut first = rest.take_first(3);
    assert_eq!((first.count(Fate::Kept), listed(&rest)[0]), (3, Fate::Kept));
    first.append(&rest);
    assert_eq!(first, rows);
    assert_eq!(Rows::all_kept(LONGEST_RUN + 2).runs().last().unwrap().1, LONGEST_RUN..LONGEST_RUN + 2);
}
