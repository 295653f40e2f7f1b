//! The cells of a grid that polygons hold.

use glam::DVec2;
use rayon::prelude::*;

use crate::{Border, Error, Grid, Message, Result};

impl Grid {
    /// The border in the grid's coordinates. The grid takes its warnings.
    pub(crate) fn place(&mut self, border: &Border) -> Result<Border> {
        let [west, east, south, north] = self.edges();
        let border = border.placed(&self.reference, [DVec2::new(west, south), DVec2::new(east, north)])?;
        self.warnings.extend(border.warnings.iter().map(Message::new));
        Ok(border)
    }

    /// For each cell, whether its centre is inside a border that has been placed.
    pub(crate) fn cells_inside(&self, border: &Border) -> Vec<bool> {
        let turns: &[f64] = if self.reference.geographic { &[-360.0, 0.0, 360.0] } else { &[0.0] };
        let columns = self.size[0];
        let first_east_of =
            |x: f64| (((x - self.corner.x) / self.spacing.x - 0.5).ceil() as usize).min(columns);
        let mut inside = vec![false; self.cells()];
        inside.par_chunks_mut(columns).enumerate().for_each(|(row, inside)| {
            for [west, east] in border.stretches(self.centre(0, row)[1]) {
                for turn in turns {
                    let first = first_east_of(west + turn);
                    inside[first..first_east_of(east + turn).max(first)].fill(true);
                }
            }
        });
        inside
    }

    /// The error for a border that holds no cell.
    pub(crate) fn misses(&self, border: &Border) -> Error {
        border.misses(self.edges())
    }
}

impl Border {
    /// The error for a grid with these edges, of which it holds no cell.
    pub(crate) fn misses(&self, [west, east, south, north]: [f64; 4]) -> Error {
        let [min, max] = self.bounds();
        Error::option(
            format!(
                "the polygons, in {}/{}/{}/{}, hold no cell of the grid, in {west}/{east}/{south}/{north}",
                min.x, max.x, min.y, max.y
            ),
            "give them in the model's coordinates, or check the CRS of both",
        )
        .in_file(self.source.as_deref())
    }
}

/// Places the border, and tells for each cell whether it is inside. Some must be.
pub(crate) fn cells_inside(grid: &mut Grid, border: &Border) -> Result<Vec<bool>> {
    let border = grid.place(border)?;
    Some(grid.cells_inside(&border))
        .filter(|inside| inside.contains(&true))
        .ok_or_else(|| grid.misses(&border))
}
