//! A grid in the format that its name tells.

mod cube;
mod grid_mapping;
mod netcdf;
mod netcdf_axes;
mod side_files;
mod template;
mod text;

use std::path::{Path, PathBuf};

pub(crate) use self::cube::Cube;
use self::side_files::Projection;
use super::{bag, geotiff};
use crate::base::memory;
use crate::formats::layer::Layer;
use crate::formats::output::{Draft, extension_among};
use crate::{Band, Cloud, Error, Grid, GridOptions, Result};

const EXTENSIONS: [&str; 7] = ["tif", "tiff", "nc", "grd", "asc", "xyz", "bag"];

impl GridOptions {
    /// Checks that [`Grid::save`] can write such a grid under this name.
    ///
    /// # Errors
    /// If the name tells no format, or one that cannot hold the bands.
    #[doc(hidden)]
    pub fn check_name(&self, path: impl AsRef<Path>) -> Result<()> {
        format_of(path.as_ref(), &self.bands).map(drop)
    }
}

impl Grid {
    /// Checks that the name is one that [`save`](Self::save) takes.
    ///
    /// # Errors
    /// If it tells no format.
    #[doc(hidden)]
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        extension_among(path.as_ref(), &EXTENSIONS, "a grid").map(drop)
    }

    /// Writes GeoTIFF (`.tif`, `.tiff`), netCDF (`.nc`, `.grd`), BAG (`.bag`), ESRI ASCII (`.asc`) or XYZ (`.xyz`).
    /// A BAG needs [`Band::Uncertainty`], and a CRS with a vertical system.
    ///
    /// The last two have no place for the CRS and the direction of z, which go into `NAME.aux.xml`. ESRI ASCII
    /// also gets a `.prj` file. Such files of a grid that is replaced are removed, since they would mislead a GIS.
    /// A `.prj` that was not written with that grid is never touched.
    ///
    /// # Errors
    /// If the name tells no format or one that cannot hold the bands, such a `.prj` has another CRS, or a file
    /// cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_layers(path.as_ref(), &Layer::all_of(self))
    }

    /// With the values of these layers in the place of its own.
    pub(crate) fn save_layers(&self, path: &Path, layers: &[Layer]) -> Result<()> {
        let format = format_of(path, &self.bands.iter().map(|band| band.0).collect::<Vec<_>>())?;
        let systems =
            (format == "bag").then(|| self.bag_systems()).transpose().map_err(|error| error.in_file(path))?;
        let projection = Projection::plan(path, &self.reference)?;
        let draft = Draft::write(path, |out| match (format, &systems) {
            (_, Some(systems)) => bag::write(self, layers, systems, out),
            ("nc" | "grd", _) => netcdf::write(self, layers, out),
            ("asc", _) => text::write_esri(self, &layers[0], out),
            ("xyz", _) => text::write_xyz(self, layers, out),
            _ => geotiff::write(self, layers, out),
        })?;
        side_files::publish(self, draft, path, matches!(format, "asc" | "xyz"), projection)
    }

    /// The file is put together in memory, from a copy of each layer.
    fn bag_systems(&self) -> Result<bag::Systems> {
        if self.name != self.reference.height_name() {
            return Err(Error::option(
                format!("a BAG holds elevations, and no {}", self.name),
                "write .tif or .nc",
            ));
        }
        memory::require(
            28 * self.size[0] as u64 * self.size[1] as u64,
            || "a BAG of this grid".to_owned(),
            "give a larger [[spacing]]",
        )?;
        bag::Systems::of(&self.reference, [0, self.size[0] - 1].map(|column| self.centre(column, 0)[0]))
    }

    /// Checks that the points' reference systems are all that a grid of this name needs.
    ///
    /// # Errors
    /// If it is a BAG, and they have no CRS, no vertical system, or x and y in another length than metres.
    #[doc(hidden)]
    pub fn check_systems(path: impl AsRef<Path>, cloud: &Cloud) -> Result<()> {
        if extension_among(path.as_ref(), &EXTENSIONS, "a grid")? == "bag" {
            // A region may yet keep the grid off the antimeridian.
            bag::Systems::of(&cloud.reference, [0.0; 2]).map_err(|error| error.in_file(path.as_ref()))?;
        }
        Ok(())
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

fn format_of(path: &Path, bands: &[Band]) -> Result<&'static str> {
    match extension_among(path, &EXTENSIONS, "a grid")? {
        "asc" if !bands.is_empty() => {
            Err(Error::option("an ESRI ASCII grid holds one band", "write .tif, .nc or .xyz for more")
                .in_file(path))
        }
        "bag" if bands != [Band::Uncertainty] => {
            let cause = "a BAG holds the heights of a survey and their uncertainty, and no other band";
            Err(Error::option(cause, "give [[bands=uncertainty]] alone, or write .tif or .nc").in_file(path))
        }
        format => Ok(format),
    }
}
