//! A height field as triangles.

use glam::DVec2;

use crate::base::memory;
use crate::base::numbers::counted;
use crate::{Backend, Cloud, Error, Grid, GridOptions, Model, Positive, Result, TriangleMesh};

const BYTES_PER_VERTEX: u64 = 60;
const MOST_VERTICES: usize = 100_000_000;

impl Model {
    /// Checks the size of the mesh that such a grid would give, before the grid is sampled.
    ///
    /// # Errors
    /// If there would be too many vertices.
    #[doc(hidden)]
    pub fn check_triangles(&self, cloud: &Cloud, options: &GridOptions) -> Result<()> {
        // A grid that lacks its points is refused when it is made.
        let lacks_points = options.needs_points() && cloud.points.is_empty();
        if lacks_points { Ok(()) } else { check_size(self.filled_cells(cloud, options)?) }
    }

    /// Joins the centres of the filled cells of one of the model's grids. z is as the model has it, and the
    /// triangles face the sky or the water.
    ///
    /// # Errors
    /// If there would be no triangle or too many, or the GPU fails.
    pub fn triangles(&self, grid: &Grid, backend: &Backend) -> Result<TriangleMesh> {
        check_size(grid.filled())?;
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
        // A grid has single precision only. Its nodes stand in beyond the domain, and where they are made safe.
        let centre = |vertex: usize| grid.centre_of(cells[vertex] as usize);
        let place = |vertex: usize| if self.is_shoal_safe() { DVec2::NAN } else { centre(vertex) };
        let vertex = |(vertex, z): (usize, f64)| {
            centre(vertex)
                .extend(if z.is_nan() { grid.nodes()[cells[vertex] as usize].into() } else { z })
                .into()
        };
        let vertices =
            self.heights(cells.len(), place, backend)?.into_iter().enumerate().map(vertex).collect();
        Ok(TriangleMesh { vertices, triangles, remark: self.is_shoal_safe().then_some("shoal-safe") })
    }
}

fn check_size(vertices: usize) -> Result<()> {
    let cure = "give a larger [[spacing]] or a smaller [[region]]";
    if vertices > MOST_VERTICES {
        let (vertices, limit) = (counted(vertices), counted(MOST_VERTICES));
        return Err(Error::option(
            format!("the mesh would have about {vertices} vertices, and the limit is {limit}"),
            cure,
        ));
    }
    memory::require(
        BYTES_PER_VERTEX * vertices as u64,
        || format!("a mesh of about {} vertices", counted(vertices)),
        cure,
    )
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
