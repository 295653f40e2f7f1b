//! A model sampled on a north-up grid.

use glam::DVec2;

use crate::{Backend, Crs, Error, Model, Region, Result};

/// A grid of this many cells takes 4 GB, in memory and as a classic TIFF.
const MOST_CELLS: f64 = 1e9;
/// Bounds the memory that heights take before they are rounded to f32.
const CELLS_PER_BATCH: usize = 1 << 24;
/// An edge within this share of a cell from a multiple of the spacing is on it.
const SLACK: f64 = 1e-6;

/// How to sample a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GridOptions {
    /// The side of a cell. By default, a round number near the distance between the points.
    pub spacing: Option<f64>,
    /// The grid's outer edges. If the spacing does not divide it, it grows to the east and north.
    /// By default, the model's domain snapped outwards to multiples of the spacing.
    pub region: Option<Region>,
    /// Fill the whole domain, and not just the footprint of the points.
    pub unmasked: bool,
}

impl GridOptions {
    /// Checks what can be checked before there is a model, given the area that the grid will cover, if known.
    ///
    /// # Errors
    /// If the spacing is not above zero, or gives too many cells.
    pub fn check(&self, domain: Option<Region>) -> Result<()> {
        match (self.spacing, self.region.or(domain)) {
            (Some(spacing), _) if !(spacing > 0.0 && spacing.is_finite()) => {
                Err(Error::option(format!("the spacing cannot be {spacing}"), "give a distance above zero"))
            }
            (Some(spacing), Some(domain)) => self.place(domain, spacing).map(drop),
            _ => Ok(()),
        }
    }

    /// The south-west corner, and the numbers of columns and rows.
    fn place(&self, domain: Region, spacing: f64) -> Result<(DVec2, [usize; 2])> {
        let (corner, far) = match self.region {
            Some(region) => (region.min(), region.max()),
            None => ((domain.min() / spacing + SLACK).floor() * spacing, domain.max()),
        };
        let counts = ((far - corner) / spacing - SLACK).ceil().max(DVec2::ONE);
        if corner.is_finite() && counts.element_product() <= MOST_CELLS {
            return Ok((corner, [counts.x as usize, counts.y as usize]));
        }
        let finest =
            round_spacing(2.5 * (self.region.unwrap_or(domain).size().element_product() / MOST_CELLS).sqrt());
        Err(Error::option(
            format!(
                "a spacing of {spacing:?} gives {:.1e} cells, and the limit is {MOST_CELLS:e}",
                counts.element_product()
            ),
            format!("give a --spacing of {finest} or more, or a smaller --region"),
        ))
    }
}

/// Heights at the centres of square cells.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The north-west corner of the first cell.
    pub(crate) corner: DVec2,
    pub(crate) crs: Option<Crs>,
    spacing: f64,
    columns: usize,
    values: Vec<f32>,
}

impl Grid {
    /// The numbers of columns and rows.
    pub fn size(&self) -> [usize; 2] {
        [self.columns, self.values.len() / self.columns]
    }

    /// The side of a cell.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The x and y of a cell's centre. Row 0 is the northernmost.
    pub fn centre(&self, column: usize, row: usize) -> [f64; 2] {
        (self.corner + DVec2::new(column as f64 + 0.5, -(row as f64) - 0.5) * self.spacing).into()
    }

    /// Row by row from the north-west, with NaN where there is no data.
    pub fn values(&self) -> &[f32] {
        &self.values
    }
}

impl Model {
    /// Samples the surface at the centre of each cell of a grid.
    ///
    /// # Errors
    /// If the grid would be too large or misses the domain, or the GPU fails.
    pub fn grid(&self, options: &GridOptions, backend: &Backend) -> Result<Grid> {
        options.check(None)?;
        let domain = self.domain();
        let region = domain.view(options.region)?;
        let spacing = options.spacing.unwrap_or_else(|| self.default_spacing(region));
        let (south_west, [columns, rows]) = options.place(domain, spacing)?;
        let corner = south_west + DVec2::Y * rows as f64 * spacing;
        let mut grid = Grid {
            corner,
            crs: self.crs().cloned(),
            spacing,
            columns,
            values: Vec::with_capacity(columns * rows),
        };
        for first in (0..columns * rows).step_by(CELLS_PER_BATCH) {
            let centre = |index| {
                self.masked(
                    grid.centre((first + index) % columns, (first + index) / columns).into(),
                    options.unmasked,
                )
            };
            let heights = self.heights(CELLS_PER_BATCH.min(columns * rows - first), centre, backend)?;
            grid.values.extend(heights.into_iter().map(|height| height as f32));
        }
        Ok(grid)
    }

    /// About twice the distance between points, but from 100 cells along the longer side to 10⁸ in all.
    fn default_spacing(&self, region: Region) -> f64 {
        let finest = 2.5 * (region.size().element_product() / 1e8).sqrt();
        round_spacing((2.0 * self.point_spacing()).min(region.size().max_element() / 100.0).max(finest))
    }
}

/// The largest of 1, 2 and 5 times a power of ten that is at most `limit`.
pub(crate) fn round_spacing(limit: f64) -> f64 {
    let exponent = limit.log10().floor();
    let scaled = |digit: f64| {
        if exponent < 0.0 { digit / 10f64.powf(-exponent) } else { digit * 10f64.powf(exponent) }
    };
    [5.0, 2.0].map(scaled).into_iter().find(|&spacing| spacing <= limit).unwrap_or(scaled(1.0))
}
