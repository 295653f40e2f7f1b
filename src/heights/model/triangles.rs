//! A height field as triangles.

use crate::{Backend, Error, Grid, Model, Positive, Result, TriangleMesh};

/// A mesh of this many takes about 6 GB.
const MOST_VERTICES: usize = 100_000_000;

impl Model {
    /// Joins the centres of the filled cells of one of the model's grids. z is as the model has it, and the
    /// triangles face the sky or the water.
    ///
    /// # Errors
    /// If there would be no triangle or too many, or the GPU fails.
    pub fn triangles(&self, grid: &Grid, backend: &Backend) -> Result<TriangleMesh> {
        if grid.filled() > MOST_VERTICES {
            let cause =
                format!("the mesh would have {} vertices, and the limit is {MOST_VERTICES}", grid.filled());
            return Err(Error::option(cause, "give a larger [[spacing]], or a smaller [[region]]"));
        }
        let mut triangles = triangles_of_cells(grid);
        if triangles.is_empty() {
            return Err(Error::option(
                "no three filled cells touch",
                "give a smaller [[spacing]], or [[no_mask]]",
            ));
        }
        let mut is_used = vec![false; grid.values().len()];
        triangles.as_flattened().iter().for_each(|&cell| is_used[cell as usize] = true);
        let cells: Vec<u32> = (0..is_used.len() as u32).filter(|&cell| is_used[cell as usize]).collect();
        for triangle in &mut triangles {
            *triangle = triangle.map(|cell| cells.partition_point(|&other| other < cell) as u32);
            if self.positive() == Positive::Down {
                triangle.reverse();
            }
        }
        // A grid has single precision only.
        let centre = |vertex: usize| grid.centre_of(cells[vertex] as usize);
        let heights = self.heights(cells.len(), centre, backend)?;
        let vertices =
            heights.iter().enumerate().map(|(vertex, &z)| centre(vertex).extend(z).into()).collect();
        Ok(TriangleMesh { vertices, triangles })
    }
}

/// Two for each square of four filled cells, and one for three. They run counter-clockwise on the map.
fn triangles_of_cells(grid: &Grid) -> Vec<[u32; 3]> {
    let [columns, rows] = grid.size();
    let (mut triangles, mut filled) = (Vec::new(), Vec::new());
    for square in (0..(rows - 1) * columns).filter(|cell| cell % columns + 1 < columns) {
        let corners = [square, square + columns, square + columns + 1, square + 1];
        filled.clear();
        filled.extend(
            corners.into_iter().filter(|&cell| !grid.values()[cell].is_nan()).map(|cell| cell as u32),
        );
        triangles.extend((2..filled.len()).map(|last| [filled[0], filled[last - 1], filled[last]]));
    }
    triangles
}
