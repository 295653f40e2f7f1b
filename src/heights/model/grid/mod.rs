//! A model sampled on a north-up grid.

mod bands;
mod mask;

use glam::DVec2;

pub use self::bands::Band;
use self::mask::Mask;
pub(crate) use self::mask::cells_inside;
use crate::geo::Reference;
use crate::{Backend, Border, Cloud, Error, Model, Region, Result};

/// A grid of this many cells takes 4 GB a band, which is also the most that a netCDF variable holds.
const MOST_CELLS: f64 = 1e9;
/// Bounds the memory that heights take before they are rounded to f32.
const CELLS_PER_BATCH: usize = 1 << 22;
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
    /// Fill the cells whose centre is this close to a point, instead of the footprint. It is in metres
    /// where positions are in degrees.
    pub max_distance: Option<f64>,
    /// Fill the cells whose centre is inside, instead of the footprint. With a distance, both must hold.
    pub border: Option<Border>,
    /// What to give besides the heights.
    pub bands: Vec<Band>,
}

impl GridOptions {
    /// Checks what can be checked before there is a model, given the area that the grid will cover, if known.
    ///
    /// # Errors
    /// If the spacing or the distance is not above zero, there would be too many cells, or a band comes twice.
    pub fn check(&self, domain: Option<Region>) -> Result<()> {
        if let Some(distance) =
            self.max_distance.filter(|&distance| !(distance > 0.0 && distance.is_finite()))
        {
            return Err(Error::option(
                format!("the mask's distance cannot be {distance}"),
                "give one above zero",
            ));
        }
        if let Some(twice) = (1..self.bands.len()).find(|&at| self.bands[..at].contains(&self.bands[at])) {
            return Err(Error::option(format!("the band {} comes twice", self.bands[twice]), "name it once"));
        }
        match (self.spacing, self.region.or(domain)) {
            (Some(spacing), _) if !(spacing > 0.0 && spacing.is_finite()) => {
                Err(Error::option(format!("the spacing cannot be {spacing}"), "give a distance above zero"))
            }
            (Some(spacing), Some(domain)) => self.place(domain, spacing).map(drop),
            _ => Ok(()),
        }
    }

    /// Whether the grid is made from the points as well as the model.
    pub fn needs_points(&self) -> bool {
        self.max_distance.is_some() || self.bands.iter().any(|band| band.needs_points())
    }

    /// The south-west corner, and the numbers of columns and rows.
    pub(crate) fn place(&self, domain: Region, spacing: f64) -> Result<(DVec2, [usize; 2])> {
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
    pub(crate) reference: Reference,
    /// What outputs call the values. It is a plain word.
    pub(crate) name: &'static str,
    pub(crate) bands: Vec<(Band, Vec<f32>)>,
    pub(crate) spacing: f64,
    pub(crate) size: [usize; 2],
    pub(crate) values: Vec<f32>,
}

impl Grid {
    /// The numbers of columns and rows.
    pub fn size(&self) -> [usize; 2] {
        self.size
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

    /// A band that was asked for, in the order of [`values`](Self::values).
    pub fn band(&self, band: Band) -> Option<&[f32]> {
        self.bands.iter().find(|(known, _)| *known == band).map(|(_, values)| &values[..])
    }

    /// How many cells have a height.
    pub fn filled(&self) -> usize {
        self.values.iter().filter(|value| !value.is_nan()).count()
    }

    /// The heights and then the bands, each with its name.
    pub(crate) fn layers(&self) -> Vec<(&'static str, &[f32])> {
        let bands = self.bands.iter().map(|(band, values)| (band.name(), &values[..]));
        std::iter::once((self.name, &self.values[..])).chain(bands).collect()
    }

    /// The outer edges: west, east, south and north.
    pub(crate) fn edges(&self) -> [f64; 4] {
        let [width, height] = self.size.map(|count| count as f64 * self.spacing);
        [self.corner.x, self.corner.x + width, self.corner.y - height, self.corner.y]
    }

    /// The centre of a cell, by its place in [`values`](Self::values).
    #[inline]
    pub(crate) fn centre_of(&self, cell: usize) -> DVec2 {
        // No grid has 2³² cells, and this division is the quicker.
        let (cell, columns) = (cell as u32, self.size[0] as u32);
        self.centre((cell % columns) as usize, (cell / columns) as usize).into()
    }

    fn cells(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// A layer, from the values that `batch` gives for a first cell and a count.
    pub(crate) fn layer(&self, batch: impl Fn(usize, usize) -> Result<Vec<f64>>) -> Result<Vec<f32>> {
        let mut layer = self.empty_layer()?;
        for first in (0..self.cells()).step_by(CELLS_PER_BATCH) {
            layer.extend(
                batch(first, CELLS_PER_BATCH.min(self.cells() - first))?
                    .into_iter()
                    .map(|value| value as f32),
            );
        }
        Ok(layer)
    }

    fn empty_layer(&self) -> Result<Vec<f32>> {
        let mut layer = Vec::new();
        layer.try_reserve_exact(self.cells()).map(|()| layer).map_err(|_| {
            let cause =
                format!("there is not the memory for a grid of {} by {} cells", self.size[0], self.size[1]);
            Error::option(cause, "give a larger --spacing, or a smaller --region")
        })
    }
}

impl Model {
    /// Samples the surface at the centre of each cell of a grid.
    ///
    /// # Errors
    /// If the grid would be too large, misses the domain or [needs the points](GridOptions::needs_points),
    /// or the GPU fails.
    pub fn grid(&self, options: &GridOptions, backend: &Backend) -> Result<Grid> {
        self.grid_with(&Cloud::default(), options, backend)
    }

    /// As [`grid`](Self::grid), with the points that a mask by distance and most bands are made from.
    ///
    /// # Errors
    /// As [`grid`](Self::grid).
    pub fn grid_with(&self, cloud: &Cloud, options: &GridOptions, backend: &Backend) -> Result<Grid> {
        options.check(None)?;
        if options.needs_points() && cloud.points.is_empty() {
            return Err(Error::option(
                "a mask by distance, and the bands count, spread and shoalest, are made from the points",
                "name their files after the model",
            ));
        }
        let mut grid = self.blank_grid(options)?;
        let mask = Mask::new(self, &grid, cloud, options)?;
        grid.values = grid
            .layer(|first, count| self.heights(count, |index| mask.centre(&grid, first + index), backend))?;
        grid.bands = bands::make(self, &grid, &mask, cloud, &options.bands, backend)?;
        Ok(grid)
    }

    /// A region in another range of longitudes gives a grid in that range.
    fn blank_grid(&self, options: &GridOptions) -> Result<Grid> {
        let region = self.domain().view(options.region.map(|region| self.align(region)))?;
        let spacing = options.spacing.unwrap_or_else(|| self.default_spacing(region));
        let (south_west, size) = options.place(self.domain(), spacing)?;
        let corner = south_west + DVec2::Y * size[1] as f64 * spacing;
        let reference = self.header.reference.clone();
        Ok(Grid {
            corner,
            name: reference.height_name(),
            reference,
            bands: Vec::new(),
            spacing,
            size,
            values: Vec::new(),
        })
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
