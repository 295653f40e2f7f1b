//! The normal equations, from the moments and the smoothing term of each cell.
//!
//! Consecutive cells lie together and share most of their B-splines, so each batch of them is summed in
//! a small dense matrix. The batches' rows are then merged in a fixed order, and no two threads ever
//! write one entry.

use std::ops::Range;

use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use super::cell_system::CellSystem;
use super::{Moments, Smoothing};
use crate::compute::vectorised;
use crate::ragged::{Ragged, running_total};
use crate::spline::{Basis, LrSpace, Piece};

const CELLS_PER_BATCH: usize = 256;
const ROWS_PER_BLOCK: usize = 1024;

pub(crate) struct NormalEquations {
    pub matrix: CsrMatrix<f64>,
    pub right: Vec<f64>,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry {
    column: u32,
    value: f64,
}

/// Some rows, each with its columns in rising order.
#[derive(Default)]
struct Rows {
    ends: Vec<u32>,
    entries: Vec<Entry>,
    right: Vec<f64>,
}

impl Rows {
    fn row(&self, index: usize) -> &[Entry] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start as usize..self.ends[index] as usize]
    }
}

impl NormalEquations {
    pub fn assemble(space: &LrSpace, moments: &Moments, smoothing: &Smoothing) -> Self {
        let (size, cells) = (space.dimension(), space.cells().len());
        let batch = |number: usize| number * CELLS_PER_BATCH..cells.min((number + 1) * CELLS_PER_BATCH);
        let functions = Ragged::build(cells.div_ceil(CELLS_PER_BATCH), |number, functions| {
            functions_over(space, batch(number), functions)
        });
        let sum_batch = |dense: &mut Dense, number: usize| {
            dense.sum(space, moments, smoothing, batch(number), &functions[number])
        };
        let batches: Vec<Rows> = (0..functions.len())
            .into_par_iter()
            .with_min_len(8)
            .map_init(Dense::default, sum_batch)
            .collect();

        let batches_of_row = functions.transposed(size);
        let merged_block = |block: usize| {
            let (mut rows, mut spare) = (Rows::default(), Vec::new());
            rows.entries.reserve(36 * ROWS_PER_BLOCK);
            for row in block * ROWS_PER_BLOCK..size.min((block + 1) * ROWS_PER_BLOCK) {
                let (start, mut right) = (rows.entries.len(), 0.0);
                for &number in &batches_of_row[row] {
                    let (batch, place) = (
                        &batches[number as usize],
                        functions[number as usize].partition_point(|&other| other < row as u32),
                    );
                    merge(&mut rows.entries, start, batch.row(place), &mut spare);
                    right += batch.right[place];
                }
                rows.ends.push(rows.entries.len() as u32);
                rows.right.push(right);
            }
            rows
        };
        let blocks: Vec<Rows> =
            (0..size.div_ceil(ROWS_PER_BLOCK)).into_par_iter().map(merged_block).collect();
        drop(batches);
        Self::from_blocks(&blocks)
    }

    fn from_blocks(blocks: &[Rows]) -> Self {
        let starts = running_total(
            blocks.iter().flat_map(|block| (0..block.ends.len()).map(|row| block.row(row).len())),
        );
        let size = starts.len() - 1;
        let (mut columns, mut values) = (Vec::with_capacity(starts[size]), Vec::with_capacity(starts[size]));
        rayon::join(
            || {
                blocks
                    .iter()
                    .for_each(|block| columns.extend(block.entries.iter().map(|entry| entry.column as usize)))
            },
            || blocks.iter().for_each(|block| values.extend(block.entries.iter().map(|entry| entry.value))),
        );
        Self {
            matrix: CsrMatrix::try_from_csr_data(size, size, starts, columns, values)
                .expect("each row is sorted"),
            right: blocks.iter().flat_map(|block| block.right.iter().copied()).collect(),
        }
    }

    /// Moves along the line through `fixed`, to `factor` times the distance from it. Both must differ in
    /// the strength of their smoothing alone.
    pub fn stretch_from(&mut self, fixed: &Self, factor: f64) {
        for (values, fixed) in
            [(self.matrix.values_mut(), fixed.matrix.values()), (&mut self.right, &fixed.right)]
        {
            values
                .par_iter_mut()
                .zip(fixed)
                .with_min_len(1 << 14)
                .for_each(|(value, fixed)| *value = fixed + factor * (*value - fixed));
        }
    }
}

fn functions_over(space: &LrSpace, cells: Range<usize>, functions: &mut Vec<u32>) {
    // Most come up again within a few cells, so a small cache spares the sort most of its work.
    let mut recent = [u32::MAX; 1024];
    for &function in cells.flat_map(|cell| &space.overlaps[cell]) {
        if std::mem::replace(&mut recent[function as usize % 1024], function) != function {
            functions.push(function);
        }
    }
    functions.sort_unstable();
    functions.dedup();
}

/// Adds `more` to the row that `entries[start..]` is.
fn merge(entries: &mut Vec<Entry>, start: usize, more: &[Entry], spare: &mut Vec<Entry>) {
    spare.clear();
    spare.extend(entries.drain(start..));
    let (mut old, mut new) = (0, 0);
    while let (Some(a), Some(b)) = (spare.get(old), more.get(new)) {
        let column = a.column.min(b.column);
        let share = |entry: &Entry| f64::from(u8::from(entry.column == column)) * entry.value;
        entries.push(Entry { column, value: share(a) + share(b) });
        old += usize::from(a.column == column);
        new += usize::from(b.column == column);
    }
    entries.extend_from_slice(&spare[old..]);
    entries.extend_from_slice(&more[new..]);
}

/// One thread's working memory. Between batches, `lower` and `is_used` are all zero.
#[derive(Default)]
struct Dense {
    /// The lower triangle, row after row.
    lower: Vec<f64>,
    /// For each row, a bit for each column.
    is_used: Vec<u64>,
    /// For each B-spline of the space, its place in the batch, if it is in it.
    place_of: Vec<u32>,
    pieces: Vec<Piece>,
    system: CellSystem,
}

fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

impl Dense {
    fn sum(
        &mut self,
        space: &LrSpace,
        moments: &Moments,
        smoothing: &Smoothing,
        cells: Range<usize>,
        functions: &[u32],
    ) -> Rows {
        let words = functions.len().div_ceil(64);
        self.lower.resize(self.lower.len().max(triangle(functions.len())), 0.0);
        self.is_used.resize(self.is_used.len().max(functions.len() * words), 0);
        if self.place_of.is_empty() {
            self.place_of = vec![0; space.dimension()];
        }
        (0..).zip(functions).for_each(|(place, &function)| self.place_of[function as usize] = place);

        let (mut right, mut places, mut columns) = (vec![0.0; functions.len()], Vec::new(), vec![0; words]);
        vectorised(
            #[inline(always)]
            || {
                for cell in cells {
                    space.pieces(cell, &mut self.pieces);
                    places.clear();
                    places.extend(
                        self.pieces.iter().map(|piece| self.place_of[piece.function as usize] as usize),
                    );
                    columns.fill(0);
                    places.iter().for_each(|place| columns[place / 64] |= 1 << (place % 64));
                    let penalty =
                        smoothing.penalty(space.degree(), &space.cells()[cell], moments.weight(cell));
                    self.system.fill(space.degree(), moments.of(cell), &penalty, &self.pieces);
                    for (index, &place) in places.iter().enumerate() {
                        let (entries, side) = self.system.row(index);
                        let row = &mut self.lower[triangle(place)..][..=place];
                        places.iter().zip(entries).for_each(|(&column, entry)| row[column] += entry);
                        self.is_used[place * words..]
                            .iter_mut()
                            .zip(&columns)
                            .for_each(|(used, new)| *used |= new);
                        right[place] += side;
                    }
                }
            },
        );
        self.take_rows(functions, right)
    }

    fn take_rows(&mut self, functions: &[u32], right: Vec<f64>) -> Rows {
        let words = functions.len().div_ceil(64);
        let is_used = &mut self.is_used[..functions.len() * words];
        let entries = Vec::with_capacity(is_used.iter().map(|word| word.count_ones() as usize).sum());
        let mut rows = Rows { ends: Vec::with_capacity(functions.len()), entries, right };
        for (row, used) in is_used.chunks_mut(words).enumerate() {
            for (index, word) in used.iter_mut().enumerate() {
                while *word != 0 {
                    let column = 64 * index + word.trailing_zeros() as usize;
                    *word &= *word - 1;
                    let value = &mut self.lower[triangle(row.max(column)) + row.min(column)];
                    rows.entries.push(Entry { column: functions[column], value: *value });
                    // Its mirror image was taken with an earlier row.
                    *value *= f64::from(u8::from(column > row));
                }
            }
            rows.ends.push(rows.entries.len() as u32);
        }
        rows
    }
}
