//! The further bands of a grid, from the model and its points.

use glam::DVec2;
use rayon::prelude::*;

use super::mask::Mask;
use crate::formats::layer::Window;
use crate::geo::{EDGE_SLACK, Ground, position};
use crate::{Backend, Band, Cloud, Grid, Model, Positive, Result};

/// The slope is measured over this share of a cell: short enough to be the slope at the centre, and long
/// enough for a GPU's single precision.
const SLOPE_BASE: f64 = 1.0 / 32.0;

pub(super) fn make(
    model: &Model,
    grid: &Grid,
    mask: &Mask,
    (cloud, by_cell): (&Cloud, &[(u32, u32)]),
    bands: &[Band],
    backend: &Backend,
) -> Result<Vec<(Band, Vec<f32>)>> {
    let per_cell = |without_points: &dyn Fn(f32) -> f32,
                    measure: &dyn Fn(&mut dyn Iterator<Item = usize>) -> f64| {
        let mut layer = grid.empty_layer()?;
        layer.extend(grid.values.iter().map(|&height| without_points(height)));
        for run in by_cell.chunk_by(|a, b| a.0 == b.0) {
            layer[run[0].0 as usize] = measure(&mut run.iter().map(|&(_, point)| point as usize)) as f32;
        }
        Ok(layer)
    };
    let shoaler = if model.positive() == Positive::Down { f64::min } else { f64::max };
    let layer = |band| match band {
        Band::Count => {
            per_cell(&|height| if height.is_nan() { f32::NAN } else { 0.0 }, &|points| points.count() as f64)
        }
        Band::Spread => {
            let residuals = model.residuals(cloud, backend)?;
            per_cell(&|_| f32::NAN, &|points| standard_deviation(points.map(|point| residuals[point])))
        }
        Band::Shoalest => {
            per_cell(&|_| f32::NAN, &|points| points.map(|at| cloud.points[at][2]).fold(f64::NAN, shoaler))
        }
        Band::Slope => {
            let ground = Ground::new(&grid.reference, model.domain());
            grid.layer(|first, count| slopes(model, grid, mask, &ground, first, count, backend))
        }
        Band::Uncertainty => grid
            .layer(|first, count| model.half_widths(count, |index| mask.place(grid, first + index), backend)),
        Band::Variance => grid.layer(|first, count| {
            model.variance_until(
                &(first..first + count).map(|cell| mask.place(grid, cell).into()).collect::<Vec<_>>(),
                backend.cancel(),
            )
        }),
    };
    bands.iter().map(|&band| Ok((band, layer(band)?))).collect()
}

/// The cell and the number of each point on a window of a grid, sorted. A cell has its west and south edges, and the
/// grid has all four. Only a border hides points: a shoal must not vanish for lying at the survey's rim.
pub(super) fn by_cell(grid: &Grid, window: &Window, mask: &Mask, cloud: &Cloud) -> Vec<(u32, u32)> {
    let ([west, east, south, north], [columns, rows]) = (grid.edges(), grid.size);
    let Ok(region) = crate::Region::new(west, east, south, north) else { return Vec::new() };
    let cell = |at: DVec2| {
        let at = at.with_x(grid.reference.x_in(region, at.x));
        let steps = (at - region.min()) / grid.spacing;
        let is_on_grid = steps.min_element() > -EDGE_SLACK
            && (steps - DVec2::new(columns as f64, rows as f64)).max_element() < EDGE_SLACK;
        let (column, row) =
            ((steps.x as usize).min(columns - 1), rows - 1 - (steps.y as usize).min(rows - 1));
        (is_on_grid && window[0].contains(&column) && window[1].contains(&row)).then_some(())?;
        let cell = (row - window[1].start) * window[0].len() + column - window[0].start;
        mask.is_inside_border(cell).then_some(cell as u32)
    };
    let numbered = cloud.points.par_iter().enumerate();
    let mut pairs: Vec<_> =
        numbered.filter_map(|(number, point)| Some((cell(position(point))?, number as u32))).collect();
    pairs.par_sort_unstable();
    pairs
}

/// Of the values that are not NaN, by Welford's updates. It is NaN for fewer than two.
fn standard_deviation(values: impl Iterator<Item = f64>) -> f64 {
    let (mut count, mut mean, mut squares) = (0.0, 0.0, 0.0);
    for value in values.filter(|value| !value.is_nan()) {
        let step = value - mean;
        count += 1.0;
        mean += step / count;
        squares += step * (value - mean);
    }
    if count < 2.0 { f64::NAN } else { (squares / (count - 1.0)).sqrt() }
}

/// By central differences, which are cut short at the domain's edges.
fn slopes(
    model: &Model,
    grid: &Grid,
    mask: &Mask,
    ground: &Ground,
    first: usize,
    count: usize,
    backend: &Backend,
) -> Result<Vec<f64>> {
    let domain = model.domain();
    let beside = |cell: usize, side: usize| {
        let step = [DVec2::NEG_X, DVec2::X, DVec2::NEG_Y, DVec2::Y][side] * (grid.spacing * SLOPE_BASE / 2.0);
        let place = mask.place(grid, cell);
        if place.is_nan() { place } else { (place + step).clamp(domain.min(), domain.max()) }
    };
    let heights = model.heights(4 * count, |index| beside(first + index / 4, index % 4), backend)?;
    let ground_per_z = grid.reference.ground_per_z();
    let slope = |(index, &[west, east, south, north]): (usize, &[f64; 4])| {
        let [from_x, to_x, from_y, to_y] = [0, 1, 2, 3].map(|side| beside(first + index, side));
        let run = DVec2::new(to_x.x - from_x.x, to_y.y - from_y.y);
        ground.slope(from_x, DVec2::new(east - west, north - south) * ground_per_z / run).atan().to_degrees()
    };
    Ok(heights.as_chunks().0.par_iter().enumerate().map(slope).collect())
}
