//! The normal equations (BᵀWB + R)·c = BᵀWz, from the moments and the penalty of each cell.
//!
//! Consecutive cells lie together and share most of their B-splines. So each batch of them is summed in
//! a small dense matrix, and becomes one subdomain of the whole.

use std::ops::Range;

use glam::DMat4;
use rayon::prelude::*;

use super::cell_system::CellSystem;
use super::moments::Sums;
use super::roughness::Penalty;
use crate::base::ragged::Ragged;
use crate::compute::vectorised;
use crate::maths::solve::{Numbering, Subdomain, SubdomainMatrix};
use crate::maths::spline::{Basis, LrSpace, LrSurface, Patch, Piece};
use crate::{CancelToken, Result};

const CELLS_PER_BATCH: usize = 256;

pub(crate) struct NormalEquations {
    pub matrix: SubdomainMatrix,
    pub right: Vec<f64>,
}

impl NormalEquations {
    /// `terms` gives a cell's moments and its penalty.
    pub fn assemble(
        space: &LrSpace,
        cancel: &CancelToken,
        terms: impl Fn(usize) -> (Sums, Penalty) + Sync,
    ) -> Result<Self> {
        let functions = Ragged::build(space.cells().len().div_ceil(CELLS_PER_BATCH), |number, functions| {
            functions_over(space, batch(space, number), functions)
        });
        let sum_batch = |dense: &mut Dense, number: usize| match cancel.is_cancelled() {
            true => Default::default(),
            false => dense.sum(space, &terms, batch(space, number), &functions[number]),
        };
        let (subdomains, sides): (Vec<Subdomain>, Vec<Vec<[f64; 1]>>) =
            (0..functions.len()).into_par_iter().with_min_len(4).map_init(Dense::default, sum_batch).unzip();
        cancel.check()?;
        let numbering = Numbering::new(functions, space.dimension());
        let right = numbering.summed(&sides.concat()).into_flattened();
        Ok(Self { matrix: SubdomainMatrix { numbering, subdomains }, right })
    }

    /// R·c for N penalties of each cell, and the coefficients c of the surface.
    pub fn penalty_forces<const N: usize>(
        &self,
        LrSurface { space, coefficients }: &LrSurface,
        penalties: impl Fn(usize) -> [Penalty; N] + Sync,
    ) -> Vec<[f64; N]> {
        let numbering = &self.matrix.numbering;
        let of_batch = |(places, pieces): &mut (Places, Vec<Piece>), number: usize| {
            let functions = &numbering.unknowns[number];
            let mut forces = vec![[0.0; N]; functions.len()];
            places.learn(functions);
            vectorised(
                #[inline(always)]
                || {
                    for cell in batch(space, number) {
                        space.pieces(cell, pieces);
                        let (patch, penalties) = (Patch::of(pieces, coefficients), penalties(cell));
                        let mut gradients = [DMat4::ZERO; N];
                        for (gradient, penalty) in gradients.iter_mut().zip(&penalties) {
                            *gradient = penalty.gradient(space.degree(), &patch);
                        }
                        for piece in pieces.iter() {
                            for (force, gradient) in
                                forces[places.of(piece.function)].iter_mut().zip(&gradients)
                            {
                                *force += (*gradient * piece.in_v).dot(piece.in_u);
                            }
                        }
                    }
                },
            );
            forces
        };
        let batches = (0..numbering.unknowns.len()).into_par_iter().with_min_len(4);
        numbering.summed(&batches.map_init(Default::default, of_batch).collect::<Vec<_>>().concat())
    }
}

fn batch(space: &LrSpace, number: usize) -> Range<usize> {
    number * CELLS_PER_BATCH..space.cells().len().min((number + 1) * CELLS_PER_BATCH)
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

/// For each B-spline of a batch, its place in the batch.
#[derive(Default)]
struct Places(Vec<u32>);

impl Places {
    fn learn(&mut self, functions: &[u32]) {
        let needed = functions.last().map_or(0, |&last| last as usize + 1);
        if self.0.len() < needed {
            // Fresh zeros take no memory until they are written, and a batch writes few.
            self.0 = vec![0; 2 * needed];
        }
        (0..).zip(functions).for_each(|(place, &function)| self.0[function as usize] = place);
    }

    #[inline(always)]
    fn of(&self, function: u32) -> usize {
        self.0[function as usize] as usize
    }
}

/// One thread's working memory. Between batches, `lower` and `is_used` are all zero.
#[derive(Default)]
struct Dense {
    /// The lower triangle, row after row.
    lower: Vec<f64>,
    /// For each row, a bit for each column up to the diagonal.
    is_used: Vec<u64>,
    places: Places,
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
        terms: impl Fn(usize) -> (Sums, Penalty),
        cells: Range<usize>,
        functions: &[u32],
    ) -> (Subdomain, Vec<[f64; 1]>) {
        let words = functions.len().div_ceil(64);
        self.lower.resize(self.lower.len().max(triangle(functions.len())), 0.0);
        self.is_used.resize(self.is_used.len().max(functions.len() * words), 0);
        self.places.learn(functions);

        let (mut right, mut places, mut columns) = (vec![[0.0]; functions.len()], Vec::new(), vec![0; words]);
        vectorised(
            #[inline(always)]
            || {
                for cell in cells {
                    space.pieces(cell, &mut self.pieces);
                    places.clear();
                    places.extend(self.pieces.iter().map(|piece| self.places.of(piece.function)));
                    let (moments, penalty) = terms(cell);
                    self.system.fill(space.degree(), &moments, &penalty, &self.pieces);
                    columns.fill(0);
                    for (index, &place) in places.iter().enumerate() {
                        let (entries, side) = self.system.row(index);
                        let row = &mut self.lower[triangle(place)..][..=place];
                        places.iter().zip(entries).for_each(|(&column, entry)| row[column] += entry);
                        let is_used = self.is_used[place * words..].iter_mut();
                        is_used.zip(&columns).for_each(|(used, new)| *used |= new);
                        columns[place / 64] |= 1 << (place % 64);
                        right[place][0] += side;
                    }
                }
            },
        );
        (self.take(functions.len()), right)
    }

    fn take(&mut self, size: usize) -> Subdomain {
        let words = size.div_ceil(64);
        let is_used = &mut self.is_used[..size * words];
        let count = is_used.iter().map(|word| word.count_ones() as usize).sum();
        let mut part = Subdomain {
            diagonal: Vec::with_capacity(size),
            row_ends: Vec::with_capacity(size),
            columns: Vec::with_capacity(count),
            values: Vec::with_capacity(count),
        };
        for (row, used) in is_used.chunks_mut(words).enumerate() {
            let entries = &mut self.lower[triangle(row)..][..=row];
            for (index, word) in used.iter_mut().enumerate() {
                while *word != 0 {
                    let column = 64 * index + word.trailing_zeros() as usize;
                    *word &= *word - 1;
                    part.columns.push(column as u32);
                    part.values.push(std::mem::take(&mut entries[column]));
                }
            }
            part.diagonal.push(std::mem::take(&mut entries[row]));
            part.row_ends.push(part.columns.len() as u32);
        }
        part
    }
}
