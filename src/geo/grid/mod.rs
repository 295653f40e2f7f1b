//! A north-up raster.

mod band;
pub(super) mod contours;
mod inside;
mod labels;
mod options;
mod template;

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use glam::DVec2;
use serde::Serialize;

pub use self::band::Band;
pub(crate) use self::band::unit_of;
pub(crate) use self::inside::cells_inside;
pub(crate) use self::options::EDGE_SLACK;
pub use self::options::GridOptions;
pub use self::template::GridTemplate;
use super::Reference;
use crate::base::memory;
use crate::base::numbers::{counted, percentage};
use crate::base::statistics::extremes;
use crate::{Message, Result};

/// Bounds the memory that heights take before they are rounded to f32.
const CELLS_PER_BATCH: usize = 1 << 22;

/// Heights at the centres of cells.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The north-west corner of the first cell.
    pub(crate) corner: DVec2,
    pub(crate) reference: Reference,
    /// What outputs call the values. It is a plain word.
    pub(crate) name: &'static str,
    pub(crate) bands: Vec<(Band, Vec<f32>)>,
    /// The width and the height of a cell.
    pub(crate) spacing: DVec2,
    pub(crate) size: [usize; 2],
    pub(crate) values: Vec<f32>,
    /// Of a shoal-safe surface, the heights at the centres between which straight lines are safe.
    pub(crate) safe_nodes: Option<Vec<f32>>,
    pub(crate) warnings: Vec<Message>,
}

impl Grid {
    /// The numbers of columns and rows.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// The width of a cell. It is the height too, unless a [template](GridOptions::like) has other cells, or cells
    /// of degrees were given [as a length](GridOptions::spacing_unit).
    pub fn spacing(&self) -> f64 {
        self.spacing.x
    }

    /// The width and the height of a cell.
    pub fn cell_size(&self) -> [f64; 2] {
        self.spacing.into()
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

    /// What the user should know of how the polygons that mask it were read and reprojected.
    pub fn warning_messages(&self) -> &[Message] {
        &self.warnings
    }

    /// Its size and place.
    pub fn report(&self) -> GridReport {
        let ([columns, rows], mut filled) = (self.size(), 0);
        let values = self.values.iter().inspect(|value| filled += usize::from(!value.is_nan()));
        let range = extremes(values.map(|&value| value.into()));
        GridReport {
            columns,
            rows,
            spacing: self.spacing.x,
            spacing_y: self.spacing.y,
            edges: self.edges(),
            filled,
            range,
        }
    }

    /// The heights at the centres, for contours and triangles.
    pub(crate) fn nodes(&self) -> &[f32] {
        self.safe_nodes.as_deref().unwrap_or(&self.values)
    }

    /// The heights and then the bands, each with its name.
    pub(crate) fn layers(&self) -> Vec<(&'static str, &[f32])> {
        let bands = self.bands.iter().map(|(band, values)| (band.name(), &values[..]));
        std::iter::once((self.name, &self.values[..])).chain(bands).collect()
    }

    /// The outer edges: west, east, south and north.
    pub(crate) fn edges(&self) -> [f64; 4] {
        let [width, height] = [0, 1].map(|axis| self.size[axis] as f64 * self.spacing[axis]);
        [self.corner.x, self.corner.x + width, self.corner.y - height, self.corner.y]
    }

    /// The centre of a cell, by its place in [`values`](Self::values).
    #[inline]
    pub(crate) fn centre_of(&self, cell: usize) -> DVec2 {
        // No grid has 2³² cells, and this division is the quicker.
        let (cell, columns) = (cell as u32, self.size[0] as u32);
        self.centre((cell % columns) as usize, (cell / columns) as usize).into()
    }

    /// Some columns and rows of a grid that has no values yet.
    pub(crate) fn part(&self, [columns, rows]: &[Range<usize>; 2]) -> Self {
        let corner = self.corner + DVec2::new(columns.start as f64, -(rows.start as f64)) * self.spacing;
        Self { corner, size: [columns.len(), rows.len()], ..self.clone() }
    }

    pub(crate) fn cells(&self) -> usize {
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

    pub(crate) fn empty_layer(&self) -> Result<Vec<f32>> {
        self.check_memory(1).map(|()| Vec::with_capacity(self.cells()))
    }

    pub(crate) fn check_memory(&self, layers: usize) -> Result<()> {
        let what = || format!("a grid of {} by {} cells", counted(self.size[0]), counted(self.size[1]));
        let bytes = (layers * size_of::<f32>()) as u64 * self.cells() as u64;
        memory::require(bytes, what, "give a larger [[spacing]] or a smaller [[region]]")
    }
}

/// The size and the place of a grid.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct GridReport {
    /// Along x.
    pub columns: usize,
    /// Along y.
    pub rows: usize,
    /// The width of a cell.
    pub spacing: f64,
    /// Its height.
    pub spacing_y: f64,
    /// The outer edges: west, east, south and north.
    pub edges: [f64; 4],
    /// How many cells have a height.
    pub filled: usize,
    /// The least and the greatest height.
    #[serde(skip)]
    pub(crate) range: [f64; 2],
}

impl GridReport {
    /// Takes in the values of a part.
    pub(crate) fn add(&mut self, part: Self) {
        self.filled += part.filled;
        self.range = [self.range[0].min(part.range[0]), self.range[1].max(part.range[1])];
    }

    /// Other programs' rounding aside.
    pub(crate) fn is_square(&self) -> bool {
        (self.spacing_y / self.spacing - 1.0).abs() < 1e-9
    }

    /// What the user should hear of, even if nothing else is shown.
    pub fn warning_messages(&self) -> Vec<Message> {
        let empty = "no cell of the grid is filled; try a smaller [[spacing]], or [[no_mask]]";
        Vec::from_iter((self.filled == 0).then(|| Message::new(empty)))
    }
}

impl Display for GridReport {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let [columns, rows, filled] = [self.columns, self.rows, self.filled].map(counted);
        let share = percentage(self.filled, self.columns * self.rows);
        let Self { spacing, spacing_y, .. } = self;
        let cell =
            if self.is_square() { format!("side {spacing}") } else { format!("{spacing} by {spacing_y}") };
        write!(out, "{columns} by {rows} cells of {cell}, {filled} of them filled ({share})")
    }
}
