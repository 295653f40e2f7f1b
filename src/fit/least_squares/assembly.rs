//! The normal equations, from the moments and the smoothing term of each cell.
//!
//! Rows are built in blocks. A block works out the small matrices of the cells under its rows, and
//! gathers from them, so no two threads write one entry and the sums have a fixed order.

use glam::DVec4;
use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use super::{Moments, Penalty, Smoothing};
use crate::compute::vectorised;
use crate::ragged::running_total;
use crate::spline::{Basis, LrSpace, Piece};

const ROWS_PER_BLOCK: usize = 2048;
const UNSEEN: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) struct NormalEquations {
    pub matrix: CsrMatrix<f64>,
    pub right: Vec<f64>,
}

#[derive(Default)]
struct Block {
    lengths: Vec<usize>,
    entries: Vec<(u32, f64)>,
    right: Vec<f64>,
}

impl NormalEquations {
    pub fn assemble(space: &LrSpace, moments: &Moments, smoothing: Smoothing) -> Self {
        let penalties = &smoothing.penalties(space, moments);
        let size = space.dimension();
        let blocks: Vec<Block> = (0..size.div_ceil(ROWS_PER_BLOCK))
            .into_par_iter()
            .map_init(
                || Assembler::new(space, moments, penalties),
                |assembler, block| {
                    assembler.block(block * ROWS_PER_BLOCK..size.min((block + 1) * ROWS_PER_BLOCK))
                },
            )
            .collect();
        let starts = running_total(blocks.iter().flat_map(|block| block.lengths.iter().copied()));
        let entries = || blocks.iter().flat_map(|block| &block.entries);
        let (mut columns, mut values) = (Vec::with_capacity(starts[size]), Vec::with_capacity(starts[size]));
        rayon::join(
            || entries().for_each(|&(column, _)| columns.push(column as usize)),
            || entries().for_each(|&(_, value)| values.push(value)),
        );
        Self {
            matrix: CsrMatrix::try_from_csr_data(size, size, starts, columns, values)
                .expect("each row is sorted"),
            right: blocks.iter().flat_map(|block| block.right.iter().copied()).collect(),
        }
    }

    /// Becomes `from` + `reach` · (`to` − `from`). All three must differ in their smoothing alone.
    pub fn blend(&mut self, from: &Self, to: &Self, reach: f64) {
        let ends = from.matrix.values().par_iter().zip(to.matrix.values());
        self.matrix
            .values_mut()
            .par_iter_mut()
            .zip(ends)
            .for_each(|(value, (from, to))| *value = from + reach * (to - from));
    }
}

/// One thread's working memory.
struct Assembler<'a> {
    space: &'a LrSpace,
    moments: &'a Moments,
    penalties: &'a [Penalty],
    pieces: Vec<Piece>,
    /// For each cell of the block, a row for each of its B-splines: the matrix, then the right side.
    cell_systems: Vec<f64>,
    system_of_cell: Vec<u32>,
    row_sums: Vec<f64>,
    last_row_of_column: Vec<u32>,
}

impl<'a> Assembler<'a> {
    fn new(space: &'a LrSpace, moments: &'a Moments, penalties: &'a [Penalty]) -> Self {
        Self {
            space,
            moments,
            penalties,
            pieces: Vec::new(),
            cell_systems: Vec::new(),
            system_of_cell: vec![UNSEEN; space.cells().len()],
            row_sums: vec![0.0; space.dimension()],
            last_row_of_column: vec![UNSEEN; space.dimension()],
        }
    }

    fn block(&mut self, rows: std::ops::Range<usize>) -> Block {
        let (mut block, mut columns) = (Block::default(), Vec::new());
        block.entries.reserve(32 * rows.len());
        for row in rows.clone() {
            block.right.push(self.gather_row(row, &mut columns));
            columns.sort_unstable();
            block.lengths.push(columns.len());
            block.entries.extend(
                columns.drain(..).map(|column| (column, std::mem::take(&mut self.row_sums[column as usize]))),
            );
        }
        for &cell in rows.flat_map(|row| &self.space.supports[row]) {
            self.system_of_cell[cell as usize] = UNSEEN;
        }
        self.cell_systems.clear();
        block
    }

    /// Adds the row up in `row_sums`, lists its columns, and returns its right side.
    fn gather_row(&mut self, row: usize, columns: &mut Vec<u32>) -> f64 {
        let mut right = 0.0;
        for &cell in &self.space.supports[row] {
            let functions = &self.space.overlaps[cell as usize];
            let place = functions.iter().filter(|&&function| function < row as u32).count();
            let start = self.cell_system(cell as usize) + place * (functions.len() + 1);
            for (&column, value) in functions.iter().zip(&self.cell_systems[start..]) {
                self.row_sums[column as usize] += value;
                if std::mem::replace(&mut self.last_row_of_column[column as usize], row as u32) != row as u32
                {
                    columns.push(column);
                }
            }
            right += self.cell_systems[start + functions.len()];
        }
        right
    }

    /// Where the cell's system starts. It is worked out on first use.
    fn cell_system(&mut self, cell: usize) -> usize {
        if self.system_of_cell[cell] == UNSEEN {
            let start = self.cell_systems.len();
            self.system_of_cell[cell] = start as u32;
            self.space.pieces(cell, &mut self.pieces);
            self.cell_systems.resize(start + self.pieces.len() * (self.pieces.len() + 1), 0.0);
            let (moments, penalty, system) =
                (self.moments.of(cell), &self.penalties[cell], &mut self.cell_systems[start..]);
            vectorised(
                #[inline(always)]
                || match self.space.degree() {
                    1 => fill_cell_system::<2>(moments, penalty, &self.pieces, system),
                    2 => fill_cell_system::<3>(moments, penalty, &self.pieces, system),
                    _ => fill_cell_system::<4>(moments, penalty, &self.pieces, system),
                },
            );
        }
        self.system_of_cell[cell] as usize
    }
}

/// The cell's cost between monomials: lane k of entry `[j][i][l]` pairs uⁱvʲ with uᵏvˡ. Lanes beyond
/// the degree hold other sums, which only ever meet zeros.
#[inline(always)]
fn monomial_form<const ORDER: usize>(moments: &[f64], penalty: &Penalty) -> [[[DVec4; ORDER]; ORDER]; ORDER] {
    let mut form = [[[DVec4::ZERO; ORDER]; ORDER]; ORDER];
    for (j, by_u) in form.iter_mut().enumerate() {
        for (i, by_v) in by_u.iter_mut().enumerate() {
            for (l, entry) in by_v.iter_mut().enumerate() {
                *entry = DVec4::from_slice(&moments[(j + l) * (2 * ORDER - 1) + i..]);
            }
        }
    }
    penalty.for_each_term(
        ORDER - 1,
        #[inline(always)]
        |scale, in_u, in_v| {
            for (j, by_u) in form.iter_mut().enumerate() {
                // Powers of unlike parity integrate to zero.
                for l in (j % 2..ORDER).step_by(2) {
                    let factor = scale * in_v.col(j)[l];
                    for (i, by_v) in by_u.iter_mut().enumerate() {
                        by_v[l] += in_u.col(i) * factor;
                    }
                }
            }
        },
    );
    form
}

#[inline(always)]
fn fill_cell_system<const ORDER: usize>(
    moments: &[f64],
    penalty: &Penalty,
    pieces: &[Piece],
    system: &mut [f64],
) {
    let form = monomial_form::<ORDER>(moments, penalty);
    let height_moments = &moments[(2 * ORDER - 1).pow(2)..][..ORDER * ORDER];
    let stride = pieces.len() + 1;
    for (row, piece) in pieces.iter().enumerate() {
        let (mut image, mut right) = ([DVec4::ZERO; ORDER], 0.0);
        for (j, by_u) in form.iter().enumerate() {
            for (i, by_v) in by_u.iter().enumerate() {
                let coefficient = piece.in_u[i] * piece.in_v[j];
                right += coefficient * height_moments[j * ORDER + i];
                for (sum, entry) in image.iter_mut().zip(by_v) {
                    *sum += *entry * coefficient;
                }
            }
        }
        system[row * stride + pieces.len()] = right;
        for (column, other) in pieces.iter().enumerate().take(row + 1) {
            let mut along_u = DVec4::ZERO;
            for (l, sum) in image.iter().enumerate() {
                along_u += *sum * other.in_v[l];
            }
            let entry = along_u.dot(other.in_u);
            system[row * stride + column] = entry;
            system[column * stride + row] = entry;
        }
    }
}
