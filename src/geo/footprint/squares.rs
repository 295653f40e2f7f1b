//! An area as a bitmap of squares: the footprint in model files of version 1, and of a spline that has no points.

use glam::DVec2;

use crate::Region;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Squares {
    /// The south-west corner of the first square.
    pub origin: DVec2,
    pub side: f64,
    pub columns: usize,
    pub rows: usize,
    /// Rows of bits from south to north, each padded to whole words.
    pub words: Vec<u64>,
}

impl Squares {
    pub(super) fn covering(domain: Region) -> Self {
        let side = domain.size().max_element() / 63.5;
        let [columns, rows] = (domain.size() / side).to_array().map(|count| count as usize + 1);
        let words = vec![u64::MAX >> (64 - columns); rows];
        Self { origin: domain.min(), side, columns, rows, words }
    }

    #[inline]
    pub(super) fn contains(&self, position: DVec2) -> bool {
        let square = (position - self.origin) / self.side;
        let (column, row) = (square.x as usize, square.y as usize);
        square.min_element() >= 0.0
            && column < self.columns
            && row < self.rows
            && self.words[row * self.columns.div_ceil(64) + column / 64] >> (column % 64) & 1 == 1
    }

    pub(super) fn area(&self) -> f64 {
        self.words.iter().map(|word| f64::from(word.count_ones())).sum::<f64>() * self.side * self.side
    }
}
