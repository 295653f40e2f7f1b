//! Sparse Cholesky with a fixed pattern. It runs on one thread, so that its bits do not depend on their
//! number.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, Mat, Par, Side};
use glam::DVec3;

use crate::base::ragged::{Ragged, running_total};

/// The upper triangle of a symmetric matrix, and its analysis.
pub(crate) struct Cholesky {
    pattern: SymbolicSparseColMat<usize>,
    analysis: SymbolicCholesky<usize>,
    entries: Vec<f64>,
    right_side: Vec<DVec3>,
    factor: Vec<f64>,
}

impl Cholesky {
    /// Each block lists, in rising order, unknowns that are all coupled. It gives `None` without the memory.
    pub fn new(blocks: &Ragged<u32>, size: usize) -> Option<Self> {
        let holders = blocks.transposed(size);
        let columns = Ragged::build(size, |column, rows: &mut Vec<usize>| {
            let coupled = holders[column].iter().flat_map(|&block| &blocks[block as usize]);
            rows.extend(coupled.map(|&row| row as usize).filter(|&row| row <= column));
            rows.sort_unstable();
            rows.dedup();
        });
        let starts = running_total(columns.lists().map(<[usize]>::len));
        let entries = vec![0.0; starts[size]];
        let pattern = SymbolicSparseColMat::new_checked(
            size,
            size,
            starts,
            None,
            columns.lists().flatten().copied().collect(),
        );
        let analysis = factorize_symbolic_cholesky(
            pattern.as_ref(),
            Side::Upper,
            SymmetricOrdering::Amd,
            Default::default(),
        )
        .ok()?;
        let mut factor = Vec::new();
        factor.try_reserve_exact(analysis.len_val()).ok()?;
        factor.resize(analysis.len_val(), 0.0);
        Some(Self { pattern, analysis, entries, right_side: vec![DVec3::ZERO; size], factor })
    }

    /// Adds the dense, symmetric equations of a block.
    pub fn add(&mut self, block: &[u32], matrix: &[f64], right_side: &[DVec3]) {
        for (place, (&column, values)) in block.iter().zip(matrix.chunks_exact(block.len())).enumerate() {
            let mut entry = self.pattern.col_ptr()[column as usize];
            for (&row, value) in block[..=place].iter().zip(values) {
                while self.pattern.row_idx()[entry] < row as usize {
                    entry += 1;
                }
                self.entries[entry] += value;
            }
            self.right_side[column as usize] += right_side[place];
        }
    }

    /// Solves what was added, unless it is singular, and empties the system.
    pub fn solve(&mut self) -> Option<Vec<DVec3>> {
        let needs = self.analysis.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let mut memory = MemBuffer::new(needs.or(self.analysis.solve_in_place_scratch::<f64>(3, Par::Seq)));
        let stack = MemStack::new(&mut memory);
        let factor = self.analysis.factorize_numeric_llt(
            &mut self.factor,
            SparseColMatRef::new(self.pattern.as_ref(), &self.entries),
            Side::Upper,
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        );
        let mut columns = Mat::from_fn(self.right_side.len(), 3, |row, axis| self.right_side[row][axis]);
        self.entries.fill(0.0);
        self.right_side.fill(DVec3::ZERO);
        factor.ok()?.solve_in_place_with_conj(Conj::No, columns.as_mut(), Par::Seq, stack);
        let row = |row: usize| {
            Some(DVec3::from([0, 1, 2].map(|axis| columns[(row, axis)]))).filter(|at| at.is_finite())
        };
        (0..columns.nrows()).map(row).collect()
    }
}
