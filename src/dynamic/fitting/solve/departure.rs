//! How far a spline is from the kriged grid that it approximates.

use faer::Mat;
use rayon::prelude::*;

use super::grid::ParameterGrid;
use crate::Result;
use crate::dynamic::Method;
use crate::dynamic::fitting::completion::KrigedField;

pub(in crate::dynamic) struct Departure {
    pub largest: f64,
    pub rms: f64,
    /// For each span of u and of v, the sum of the fourth powers, in which a swing stands out.
    pub by_span: [Vec<f64>; 2],
}

/// Measures splines against some epochs. It keeps the last grid, most of which the next one shares.
pub(in crate::dynamic) struct DepartureMeter<'a> {
    field: &'a KrigedField<'a>,
    sites: [Vec<f64>; 2],
    kriged_rows: Vec<Mat<f64>>,
}

impl<'a> DepartureMeter<'a> {
    /// All its grids must have one parametrisation.
    pub fn new(field: &'a KrigedField<'a>) -> Self {
        Self { field, sites: Default::default(), kriged_rows: Vec::new() }
    }

    pub fn measure(&mut self, grid: &ParameterGrid, method: Method) -> Result<Departure> {
        let [along_u, along_v] = &grid.curves;
        self.kriged_rows =
            grid.parametrisation.cancel.map(0..along_v.sites.len(), |row| self.row(grid, row))?;
        self.sites = grid.curves.each_ref().map(|curves| curves.sites.clone());
        let sheets = grid.passes(method, |row| self.kriged_rows[row].clone())?;
        // For each node the largest square, and the sum of them.
        let of_row = |(row, kriged): (usize, &Mat<f64>)| {
            let mut squares = vec![[0f64; 2]; kriged.nrows()];
            for layer in 0..kriged.ncols() {
                let points: Vec<f64> =
                    sheets.0.iter().map(|sheet| along_v.value(row, |point| sheet[(point, layer)])).collect();
                for (column, [largest, sum]) in squares.iter_mut().enumerate() {
                    let square =
                        (along_u.value(column, |point| points[point]) - kriged[(column, layer)]).powi(2);
                    (*largest, *sum) = (largest.max(square), *sum + square);
                }
            }
            squares
        };
        let rows: Vec<Vec<[f64; 2]>> = self.kriged_rows.par_iter().enumerate().map(of_row).collect();
        let mut by_span = grid.curves.each_ref().map(|curves| vec![0.0; curves.axis.span_count()]);
        for (row, (in_v, _)) in rows.iter().zip(&along_v.bases) {
            for ([largest, _], (in_u, _)) in row.iter().zip(&along_u.bases) {
                by_span[0][*in_u] += largest * largest;
                by_span[1][*in_v] += largest * largest;
            }
        }
        let (nodes, count) = (rows.iter().flatten(), rows.len() * rows[0].len() * self.field.values.ncols());
        Ok(Departure {
            largest: nodes.clone().map(|node| node[0]).fold(0.0, f64::max).sqrt(),
            rms: (nodes.map(|node| node[1]).sum::<f64>() / count as f64).sqrt(),
            by_span,
        })
    }

    fn row(&self, grid: &ParameterGrid, row: usize) -> Mat<f64> {
        let find = |axis: usize, site: usize| {
            self.sites[axis].binary_search_by(|known| known.total_cmp(&grid.curves[axis].sites[site])).ok()
        };
        let (known_row, count) = (find(1, row), grid.curves[0].sites.len());
        let (mut values, mut unknown) = (Mat::zeros(count, self.field.values.ncols()), Vec::new());
        for column in 0..count {
            match known_row.zip(find(0, column)) {
                Some((row, known)) => values.row_mut(column).copy_from(self.kriged_rows[row].row(known)),
                None => unknown.push(column),
            }
        }
        let kriged = grid.kriged(self.field, row, &unknown);
        unknown
            .iter()
            .zip(kriged.row_iter())
            .for_each(|(&column, node)| values.row_mut(column).copy_from(node));
        values
    }
}
