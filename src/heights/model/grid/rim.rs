//! The cells that touch the domain and have their centre outside it.

use glam::DVec2;

use crate::{Backend, Grid, Model, Positive, Result};

/// Such a cell at c has been given s(p), from the nearest place p of the domain. This continues the surface's
/// slope: s(c) = 2 s(p) − s(2p − c), within the bounds of the fit.
pub(super) fn extrapolate(model: &Model, grid: &mut Grid, backend: &Backend) -> Result<()> {
    let (domain, [columns, rows]) = (model.domain(), grid.size);
    let centre = |cell: usize| model.in_range(grid.centre_of(cell));
    let nearest = |cell: usize| centre(cell).clamp(domain.min(), domain.max());
    let outer_columns: Vec<usize> = (0..columns).filter(|&cell| centre(cell).x != nearest(cell).x).collect();
    let mut cells = Vec::new();
    for first in (0..rows).map(|row| row * columns) {
        let is_filled = |&cell: &usize| !grid.values[cell].is_nan();
        if centre(first).y == nearest(first).y {
            cells.extend(outer_columns.iter().map(|column| first + column).filter(is_filled));
        } else {
            cells.extend((first..first + columns).filter(is_filled));
        }
    }
    if cells.is_empty() {
        return Ok(());
    }

    let pair = |cell: usize| -> [DVec2; 2] { [nearest(cell), 2.0 * nearest(cell) - centre(cell)] };
    let heights = model.heights(2 * cells.len(), |index| pair(cells[index / 2])[index % 2], backend)?;
    let bound = |name: &str, otherwise: f64| model.header.options[name].as_f64().unwrap_or(otherwise);
    let (lower, upper) = (bound("lower_bound", f64::NEG_INFINITY), bound("upper_bound", f64::INFINITY));
    let (lower, upper) = match (model.header.lake, model.positive()) {
        (Some(lake), Positive::Up) => (lower, upper.min(lake.level[1])),
        (Some(lake), Positive::Down) => (lower.max(lake.level[0]), upper),
        (None, _) => (lower, upper),
    };
    // The mirror image may be outside too, if the cell is larger than the domain.
    for (cell, &[edge, inner]) in
        cells.into_iter().zip(heights.as_chunks().0).filter(|(_, pair)| !pair[1].is_nan())
    {
        grid.values[cell] = (2.0 * edge - inner).max(lower).min(upper) as f32;
    }
    Ok(())
}
