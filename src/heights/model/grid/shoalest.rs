//! The cells of a shoal-safe surface, which must nowhere show more water than the surface does.

use glam::DVec2;
use rayon::prelude::*;

use super::mask::Mask;
use crate::geo::EDGE_SLACK;
use crate::heights::model::Surface;
use crate::heights::model::mosaic::{Entry, shows_base};
use crate::maths::spline::Patchwork;
use crate::{CancelToken, Grid, Model, Region, Result};

/// A bound may pass the surface by this share of the model's RMSE.
const SLACK: f64 = 0.01;
const ROWS_IN_STRIP: usize = 32;

/// Gives each cell in the mask the shoalest that the surface gets in it, and the grid its nodes for interpolation.
/// A blend is no shoaler than the shoalest of its parts, so each part raises the cells where it counts.
pub(super) fn fill(
    model: &Model,
    grid: &mut Grid,
    mask: &Mask,
    needs_nodes: bool,
    cancel: &CancelToken,
) -> Result<()> {
    let (up, columns, mut values) = (model.positive().sign() as f32, grid.size[0], grid.empty_layer()?);
    let deepest =
        |cell: usize| if mask.place(grid, cell).is_nan() { f32::NAN } else { up * f32::NEG_INFINITY };
    values.par_extend((0..grid.cells()).into_par_iter().map(deepest));
    let mut nodes = if needs_nodes { grid.check_memory(1).map(|()| values.clone())? } else { Vec::new() };

    let mut raise = |surface: &Surface, domain: Region, counts_in: &(dyn Fn([DVec2; 2]) -> bool + Sync)| {
        let Some(patchwork) = surface.patchwork() else { return Ok(()) };
        let (patchwork, slack) = (&*patchwork, SLACK * model.header.rmse);
        let sampler = Sampler { model, patchwork, domain, counts_in, grid, up: up.into(), slack };
        let each_strip = |layer: &mut [f32], raise: &(dyn Fn(usize, &mut [f32]) + Sync)| {
            let strips = layer.par_chunks_mut(ROWS_IN_STRIP * columns).enumerate();
            let near = strips.filter(|&(strip, _)| sampler.is_near(strip * ROWS_IN_STRIP));
            near.try_for_each(|(strip, own)| {
                cancel.check().map(|()| raise(strip * ROWS_IN_STRIP * columns, own))
            })
        };
        each_strip(&mut values, &|first, values| sampler.raise_cells(first, values))?;
        each_strip(&mut nodes, &|first, nodes| sampler.raise_nodes(first, nodes))
    };
    match &model.tiles {
        None => raise(&model.surface, model.domain(), &|_| true)?,
        Some(tiles) => {
            let corners = [0, grid.cells() - 1].map(|cell| model.in_range(grid.centre_of(cell)));
            let is_torn = corners[1].x - corners[0].x < (columns as f64 - 1.5) * grid.spacing.x;
            let [west, east] = if is_torn { [f64::MIN, f64::MAX] } else { corners.map(|corner| corner.x) };
            let window = [
                DVec2::new(west, corners[1].y) - grid.spacing,
                DVec2::new(east, corners[0].y) + grid.spacing,
            ];
            let window = window.map(|corner| corner.clamp(model.domain().min(), model.domain().max()));
            let near: Vec<&Entry> = tiles.meeting(window).map(|(_, entry)| entry).collect();
            raise(&model.surface, model.domain(), &|window| shows_base(&near, window))?;
            for (number, entry) in tiles.meeting(window) {
                raise(&tiles.tile(number)?.surface, entry.domain, &|window| entry.meets(window))?;
            }
        }
    }
    grid.values = values;
    // The outer half of a cell at the rim lies in no square, so its node stands for all of it.
    nodes.par_iter_mut().zip(&grid.values).enumerate().for_each(|(cell, (node, &value))| {
        if up * value > up * *node && is_at_rim(grid, cell) {
            *node = value;
        }
    });
    grid.safe_nodes = needs_nodes.then_some(nodes);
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

/// One spline on the cells of a grid.
struct Sampler<'a> {
    model: &'a Model,
    patchwork: &'a Patchwork,
    domain: Region,
    /// Whether it is part of the surface somewhere in a window of the model's domain.
    counts_in: &'a (dyn Fn([DVec2; 2]) -> bool + Sync),
    grid: &'a Grid,
    up: f64,
    slack: f64,
}

impl Sampler<'_> {
    /// Whether the strip from this row on may reach the spline's domain.
    fn is_near(&self, row: usize) -> bool {
        let [north, south] = [row, row + ROWS_IN_STRIP].map(|row| self.grid.centre(0, row)[1]);
        north + 2.0 * self.grid.spacing.y >= self.domain.min().y
            && south - self.grid.spacing.y <= self.domain.max().y
    }

    /// From the south-west corner of the spline's domain.
    fn centre(&self, cell: usize) -> DVec2 {
        self.model.in_range(self.grid.centre_of(cell)) - self.domain.min()
    }

    fn counts(&self, window: [DVec2; 2]) -> bool {
        let whole = self.model.domain();
        (self.counts_in)(window.map(|corner| (corner + self.domain.min()).clamp(whole.min(), whole.max())))
    }

    fn raise_cells(&self, first: usize, values: &mut [f32]) {
        // A sounding on an edge belongs to either cell, as a reader's rounding has it.
        let reach = self.grid.spacing * (0.5 + EDGE_SLACK);
        for (cell, value) in (first..).zip(values).filter(|(_, value)| !value.is_nan()) {
            let window = [self.centre(cell) - reach, self.centre(cell) + reach];
            if self.counts(window) {
                let window = window.map(|corner| corner.clamp(DVec2::ZERO, self.patchwork.size));
                self.raise(value, self.patchwork.highest(window, self.up, DVec2::ZERO, self.slack));
            }
        }
    }

    /// Over each square between four centres lies a plane that clears the surface. A node is on or above the
    /// planes of its four squares, so any triangle or contour between nodes is too.
    fn raise_nodes(&self, first: usize, nodes: &mut [f32]) {
        let columns = self.grid.size[0];
        // The planes of the squares north of a row, and of those south of it. Each is found once.
        let mut above: Vec<Option<[f64; 4]>> = vec![None; columns + 1];
        for (start, nodes) in (first..).step_by(columns).zip(nodes.chunks_mut(columns)) {
            let mut below = vec![None; columns + 1];
            for (column, node) in nodes.iter_mut().enumerate().filter(|(_, node)| !node.is_nan()) {
                let (centre, side) = (self.centre(start + column), self.grid.spacing);
                let at_corner = |corner: usize| {
                    let (east, north) = (corner % 2, corner / 2);
                    let plane = &mut if north == 1 { &mut below } else { &mut above }[column + 1 - east];
                    plane.get_or_insert_with(|| {
                        self.plane_over(centre - side * DVec2::new(east as f64, north as f64))
                    })[corner]
                };
                self.raise(node, (0..4).map(at_corner).fold(f64::NEG_INFINITY, f64::max));
            }
            above = below;
        }
    }

    /// Its heights at the corners of the square north-east of `first`, row by row from there.
    fn plane_over(&self, first: DVec2) -> [f64; 4] {
        let corners =
            [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|step| first + self.grid.spacing * step);
        if !self.counts([corners[0], corners[3]]) {
            return [f64::NEG_INFINITY; 4];
        }
        let inside @ [min, _, _, max] = corners.map(|corner| corner.clamp(DVec2::ZERO, self.patchwork.size));
        let [a, b, c, d] = inside.map(|at| self.up * self.patchwork.value(at));
        let slope = DVec2::new(b - a + d - c, c - a + d - b)
            / (2.0 * (max - min).max(EDGE_SLACK * self.grid.spacing));
        let highest = self.patchwork.highest([min, max], self.up, slope, self.slack);
        corners.map(|corner| highest + slope.dot(corner - min))
    }

    /// Towards the shoal, and so far that the shortest text which reads back as the same f32 is safe too.
    fn raise(&self, value: &mut f32, height: f64) {
        let up = self.up as f32;
        *value = up * (up * *value).max((height as f32).next_up().next_up());
    }
}
