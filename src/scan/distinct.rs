//! Repeated points, and an order in which neighbours are near in memory.

use glam::DVec3;
use rayon::prelude::*;

use crate::geo::bounds;

/// Rows along a Morton curve, with equal positions side by side and in their given order.
pub(crate) struct SortedRows<'a> {
    positions: &'a [DVec3],
    rows: Vec<u32>,
}

impl<'a> SortedRows<'a> {
    pub fn new(positions: &'a [DVec3], rows: Vec<u32>) -> Self {
        let [min, max] = bounds(rows.iter().map(|&row| positions[row as usize]));
        let (centre, side) = (min / 2.0 + max / 2.0, (max - min).max_element());
        let code = |row: u32| {
            let steps = (((positions[row as usize] - centre) / side + 0.5) * 1023.0).as_ivec3();
            (0..10).fold(0, |code, bit: i32| {
                let bits = (steps >> bit) & 1;
                code | (bits.x | bits.y << 1 | bits.z << 2) << (3 * bit)
            })
        };
        // Adding zero turns -0 into 0.
        let bits = |row: u32| (positions[row as usize] + 0.0).to_array().map(f64::to_bits);
        let mut coded: Vec<(i32, u32)> = rows.into_par_iter().map(|row| (code(row), row)).collect();
        coded
            .par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| (bits(a.1), a.1).cmp(&(bits(b.1), b.1))));
        Self { positions, rows: coded.into_iter().map(|(_, row)| row).collect() }
    }

    /// The rows of each distinct position.
    pub fn repeats(&self) -> impl Iterator<Item = &[u32]> {
        self.rows.chunk_by(|&a, &b| self.positions[a as usize] == self.positions[b as usize])
    }
}
