//! A grid in the format that its name tells.

mod grid_mapping;
mod netcdf;
mod text;

use std::io::Write;
use std::path::Path;

use super::geotiff;
use super::output::{Draft, extension_among};
use crate::geo::Reference;
use crate::{Crs, Error, Grid, GridOptions, Result};

const EXTENSIONS: [&str; 6] = ["tif", "tiff", "nc", "grd", "asc", "xyz"];

impl GridOptions {
    /// Checks that [`Grid::save`] can write such a grid under this name.
    ///
    /// # Errors
    /// If the name tells no format, or one that cannot hold the bands.
    #[doc(hidden)]
    pub fn check_name(&self, path: impl AsRef<Path>) -> Result<()> {
        format_of(path.as_ref(), self.bands.len()).map(drop)
    }
}

impl Grid {
    /// Checks that the name is one that [`save`](Self::save) takes.
    ///
    /// # Errors
    /// If it tells no format.
    #[doc(hidden)]
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        format_of(path.as_ref(), 0).map(drop)
    }

    /// Writes GeoTIFF (`.tif`, `.tiff`), netCDF (`.nc`, `.grd`), ESRI ASCII (`.asc`) or XYZ (`.xyz`).
    ///
    /// The last two have no place for the CRS and the direction of z, which go into `NAME.aux.xml`. ESRI ASCII
    /// also gets a `.prj` file. Such files of a grid that is replaced are removed, since they would mislead a GIS.
    ///
    /// # Errors
    /// If the name tells no format or one that cannot hold the bands, or a file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = format_of(path, self.bands.len())?;
        let mut drafts = vec![Draft::write(path, |out| match format {
            "nc" | "grd" => netcdf::write(self, out),
            "asc" => text::write_esri(self, out),
            "xyz" => text::write_xyz(self, out),
            _ => geotiff::write(self, out),
        })?];
        let notes =
            path.with_file_name(format!("{}.aux.xml", path.file_name().unwrap_or_default().display()));
        let mut stale = Vec::new();
        if matches!(format, "asc" | "xyz") && self.reference != Reference::default() {
            drafts.push(Draft::write(&notes, |out| text::write_gdal_notes(self, out))?);
        } else {
            stale.push(notes);
        }
        let projection = Some(path.with_extension("prj")).filter(|_| format == "asc");
        match (projection, self.reference.output_crs().as_ref().and_then(Crs::wkt1)) {
            (Some(projection), Some(wkt)) => {
                drafts.push(Draft::write(&projection, |out| out.write_all(wkt.as_bytes()))?)
            }
            (projection, _) => stale.extend(projection),
        }
        stale.retain(|beside| path.exists() && beside.is_file());
        drafts.into_iter().try_for_each(Draft::publish)?;
        stale.iter().try_for_each(|beside| {
            std::fs::remove_file(beside).map_err(|error| Error::writing(beside, &error))
        })
    }
}

fn format_of(path: &Path, bands: usize) -> Result<&'static str> {
    match extension_among(path, &EXTENSIONS, "a grid")? {
        "asc" if bands > 0 => {
            Err(Error::option("an ESRI ASCII grid holds one band", "write .tif, .nc or .xyz for more")
                .in_file(path))
        }
        format => Ok(format),
    }
}
