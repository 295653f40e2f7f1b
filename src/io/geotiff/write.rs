//! Grids as GeoTIFF: float32, north up, a pixel as an area, and NaN as no data.

use std::io::{self, Seek, Write};
use std::path::Path;

use tiff::encoder::{TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use super::GeoKeys;
use crate::io::output::{extension_among, write_whole};
use crate::{Grid, Result};

impl Grid {
    /// Checks that the name is one that [`save`](Self::save) takes.
    ///
    /// # Errors
    /// If it does not end in `.tif` or `.tiff`.
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        extension_among(path.as_ref(), &["tif", "tiff"], "a grid").map(drop)
    }

    /// Writes a GeoTIFF.
    ///
    /// # Errors
    /// If the name does not end in `.tif` or `.tiff`, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Self::check_name(&path)?;
        write_whole(path.as_ref(), |out| {
            write(self, out).map_err(|error| match error {
                TiffError::IoError(error) => error,
                other => io::Error::other(other),
            })
        })
    }
}

fn write(grid: &Grid, out: impl Write + Seek) -> TiffResult<()> {
    let [columns, rows] = grid.size();
    let mut encoder = TiffEncoder::new(out)?;
    let mut image = encoder.new_image::<Gray32Float>(columns as u32, rows as u32)?;
    let tags = image.encoder();
    tags.write_tag(Tag::ModelPixelScaleTag, &[grid.spacing(), grid.spacing(), 0.0][..])?;
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, grid.corner.x, grid.corner.y, 0.0][..])?;
    if let Some(crs) = &grid.crs {
        tags.write_tag(Tag::GeoKeyDirectoryTag, &GeoKeys::of(crs).directory[..])?;
    }
    tags.write_tag(Tag::GdalNodata, "nan")?;
    image.write_data(grid.values())
}
