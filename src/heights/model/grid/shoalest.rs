//! The cells of a shoal-safe surface, which must nowhere show more water than the surface does.

use std::borrow::Cow;

use glam::DVec2;
use rayon::prelude::*;

use crate::geo::EDGE_SLACK;
use crate::spline::Patchwork;
use crate::{CancelToken, Grid, Model, Result};

/// A bound may pass the surface by this share of the model's RMSE.
const SLACK: f64 = 0.01;
const ROWS_IN_STRIP: usize = 32;

/// Gives each filled cell the shoalest that the surface gets in it, and the grid its nodes for interpolation.
pub(super) fn make_safe(model: &Model, grid: &mut Grid, cancel: &CancelToken) -> Result<()> {
    let Some(patchwork) = model.surface.patchwork() else { return Ok(()) };
    let sampler =
        Sampler { model, patchwork, grid, up: model.positive().sign(), slack: SLACK * model.header.rmse };
    let (mut values, mut nodes) = (grid.empty_layer()?, grid.empty_layer()?);
    let (columns, cells) = (grid.size[0], grid.values.len());
    let if_filled = |cell: usize| {
        if grid.values[cell].is_nan() || cancel.is_cancelled() { f32::NAN } else { sampler.of_cell(cell) }
    };
    values.par_extend((0..cells).into_par_iter().map(if_filled));
    nodes.resize(cells, f32::NAN);
    nodes.par_chunks_mut(ROWS_IN_STRIP * columns).enumerate().try_for_each(|(strip, nodes)| {
        cancel.check().map(|()| sampler.fill_nodes(strip * ROWS_IN_STRIP * columns, nodes))
    })?;
    // The outer half of a cell at the rim lies in no square, so its node stands for all of it.
    let up = sampler.up as f32;
    nodes.par_iter_mut().zip(&values).enumerate().for_each(|(cell, (node, &value))| {
        if up * value > up * *node && is_at_rim(grid, cell) {
            *node = value;
        }
    });
    (grid.values, grid.safe_nodes) = (values, Some(nodes));
    Ok(())
}

fn is_at_rim(grid: &Grid, cell: usize) -> bool {
    let ([columns, rows], [column, row]) = (grid.size, [cell % grid.size[0], cell / grid.size[0]]);
    let is_empty = |step: usize| {
        let [column, row] = [column + step % 3, row + step / 3].map(|index| index.wrapping_sub(1));
        column >= columns || row >= rows || grid.values[row * columns + column].is_nan()
    };
    (0..9).any(is_empty)
}

struct Sampler<'a> {
    model: &'a Model,
    patchwork: Cow<'a, Patchwork>,
    grid: &'a Grid,
    up: f64,
    slack: f64,
}

impl Sampler<'_> {
    /// From the domain's south-west corner.
    fn centre(&self, cell: usize) -> DVec2 {
        self.model.in_range(self.grid.centre_of(cell)) - self.model.domain().min()
    }

    fn of_cell(&self, cell: usize) -> f32 {
        // A sounding on an edge belongs to either cell, as a reader's rounding has it.
        let (centre, reach) = (self.centre(cell), self.grid.spacing * (0.5 + EDGE_SLACK));
        let window =
            [centre - reach, centre + reach].map(|corner| corner.clamp(DVec2::ZERO, self.patchwork.size));
        self.rounded(self.patchwork.highest(window, self.up, DVec2::ZERO, self.slack))
    }

    /// Over each square between four centres lies a plane that clears the surface. A node is on or above the
    /// planes of its four squares, so any triangle or contour between nodes is too.
    fn fill_nodes(&self, first: usize, nodes: &mut [f32]) {
        let columns = self.grid.size[0];
        // The planes of the squares north of a row, and of those south of it. Each is found once.
        let mut above: Vec<Option<[f64; 4]>> = vec![None; columns + 1];
        for (start, nodes) in (first..).step_by(columns).zip(nodes.chunks_mut(columns)) {
            let mut below = vec![None; columns + 1];
            for (column, node) in
                nodes.iter_mut().enumerate().filter(|(column, _)| !self.grid.values[start + column].is_nan())
            {
                let (centre, side) = (self.centre(start + column), self.grid.spacing);
                let at_corner = |corner: usize| {
                    let (east, north) = (corner % 2, corner / 2);
                    let plane = &mut if north == 1 { &mut below } else { &mut above }[column + 1 - east];
                    plane.get_or_insert_with(|| {
                        self.plane_over(centre - side * DVec2::new(east as f64, north as f64))
                    })[corner]
                };
                *node = self.rounded((0..4).map(at_corner).fold(f64::NEG_INFINITY, f64::max));
            }
            above = below;
        }
    }

    /// Its heights at the corners of the square north-east of `first`, row by row from there.
    fn plane_over(&self, first: DVec2) -> [f64; 4] {
        let corners =
            [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|step| first + self.grid.spacing * step);
        let inside @ [min, _, _, max] = corners.map(|corner| corner.clamp(DVec2::ZERO, self.patchwork.size));
        let [a, b, c, d] = inside.map(|at| self.up * self.patchwork.value(at));
        let slope = DVec2::new(b - a + d - c, c - a + d - b)
            / (2.0 * (max - min).max(EDGE_SLACK * self.grid.spacing));
        let highest = self.patchwork.highest([min, max], self.up, slope, self.slack);
        corners.map(|corner| highest + slope.dot(corner - min))
    }

    /// Towards the shoal, and so far that the shortest text which reads back as the same f32 is safe too.
    fn rounded(&self, height: f64) -> f32 {
        self.up as f32 * (height as f32).next_up().next_up()
    }
}
