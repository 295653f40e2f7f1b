//! A grid at half its size, for viewing from afar.

use std::io;

use rayon::prelude::*;

use crate::formats::layer::Layer;

/// How the cells under a cell of an overview give its value. Those without data are passed over.
#[derive(Clone, Copy)]
pub(super) enum Resampling {
    Mean,
    Least,
    Greatest,
}

fn halved(size: [usize; 2]) -> [usize; 2] {
    size.map(|count| count.div_ceil(2))
}

/// An overview covers the same ground, so an odd count of cells is not halved two by two: a cell of the overview
/// then overlaps up to three.
pub(super) fn of(finer: &Layer, resampling: Resampling) -> io::Result<Layer<'static>> {
    let (size, mut overview) = (finer.size, finer.blank(halved(finer.size))?);
    let [along, down] = [0, 1].map(|axis| overlaps(size[axis], overview.size[axis]));
    for strip in overview.strips() {
        let down = &down[strip[1].clone()];
        let (first, last) = (down[0][0].0, down.iter().flatten().last().map_or(0, |row| row.0));
        let values = finer.read([0..size[0], first..last + 1])?;
        let mut cells = vec![f32::NAN; along.len() * down.len()];
        cells.par_chunks_mut(along.len()).zip(down).for_each(|(cells, rows)| {
            for (cell, columns) in cells.iter_mut().zip(&along) {
                let in_row = |&(row, height): &(usize, f64)| {
                    let values = &values[(row - first) * size[0]..];
                    columns.iter().map(move |&(column, width)| (values[column], width * height))
                };
                *cell = resampling.of(rows.iter().flat_map(in_row).filter(|(value, _)| !value.is_nan()));
            }
        });
        overview.write(strip, &cells)?;
    }
    Ok(overview)
}

impl Resampling {
    /// Of values, each with its area.
    fn of(self, under: impl Iterator<Item = (f32, f64)>) -> f32 {
        match self {
            Self::Least => under.map(|cell| cell.0).fold(f32::NAN, f32::min),
            Self::Greatest => under.map(|cell| cell.0).fold(f32::NAN, f32::max),
            Self::Mean => {
                let add = |(sum, total), (value, area)| (sum + f64::from(value) * area, total + area);
                let (sum, area) = under.fold((0.0, 0.0), add);
                if area > 0.0 { (sum / area) as f32 } else { f32::NAN }
            }
        }
    }
}

/// For each coarse cell, the fine ones that it overlaps, and by how much.
fn overlaps(fine: usize, coarse: usize) -> Vec<Vec<(usize, f64)>> {
    let of_cell = |cell: usize| {
        let (from, to) = (cell * fine, (cell + 1) * fine);
        let overlap = |at: usize| (at, (to.min((at + 1) * coarse) - from.max(at * coarse)) as f64);
        (from / coarse..to.div_ceil(coarse)).map(overlap).collect()
    };
    (0..coarse).map(of_cell).collect()
}
