//! A grid in the format that its name tells.

mod grid_mapping;
mod netcdf;
mod side_files;
mod text;

use std::path::{Path, PathBuf};

use self::side_files::Projection;
use super::geotiff;
use super::output::{Draft, extension_among};
use crate::{Cloud, Error, Grid, GridOptions, Result};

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
    /// A `.prj` that was not written with that grid is never touched.
    ///
    /// # Errors
    /// If the name tells no format or one that cannot hold the bands, such a `.prj` has another CRS, or a file
    /// cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = format_of(path, self.bands.len())?;
        let projection = Projection::plan(path, &self.reference)?;
        let draft = Draft::write(path, |out| match format {
            "nc" | "grd" => netcdf::write(self, out),
            "asc" => text::write_esri(self, out),
            "xyz" => text::write_xyz(self, out),
            _ => geotiff::write(self, out),
        })?;
        side_files::publish(self, draft, path, matches!(format, "asc" | "xyz"), projection)
    }

    /// The `.prj` file that saving a grid of these points under this name would write or remove.
    ///
    /// # Errors
    /// If one is in the way.
    #[doc(hidden)]
    pub fn changed_projection(path: impl AsRef<Path>, cloud: &Cloud) -> Result<Option<PathBuf>> {
        Projection::plan(path.as_ref(), &cloud.reference).map(|projection| projection.changed)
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
