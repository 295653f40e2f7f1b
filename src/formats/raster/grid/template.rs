//! The cells of an existing grid, from its header.

use std::path::Path;

use glam::DVec2;

use super::netcdf_axes;
use crate::formats::bytes::stream::Stream;
use crate::formats::raster::{bag, geotiff, hdf5};
use crate::formats::reader::{Description, PointReader};
use crate::{Error, GridTemplate, Result};

impl GridTemplate {
    /// Reads the extent, the cells and the CRS of a GeoTIFF, a BAG, a netCDF grid or an ESRI ASCII grid.
    ///
    /// # Errors
    /// If the file cannot be read or is no such grid, or its cells are rotated or uneven.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let stream = Stream::open(path.as_ref())?;
        let name = stream.name.clone();
        let template = read(stream).map_err(|error| error.in_file(&*name))?;
        Ok(Self { source: Some(name), ..template })
    }
}

pub(super) fn read(stream: Stream) -> Result<GridTemplate> {
    match stream.start() {
        start if geotiff::GeoTiff.recognises(start) => geotiff::template(stream),
        start if bag::Bag.recognises(start) => {
            hdf5::with_file(stream, |file| bag::template(file).unwrap_or_else(|| netcdf_axes::of_hdf5(file)))
        }
        start if start.starts_with(b"CDF") => netcdf_axes::of_classic(stream),
        _ => {
            let cure = "give a GeoTIFF, a BAG, a netCDF grid or an ESRI ASCII grid";
            let placed = esri_header(&String::from_utf8_lossy(stream.start()).to_lowercase());
            let (corner, cell, size) =
                placed.ok_or_else(|| Error::format("it is no grid that is known", cure))?;
            let mut description = Description::default();
            description.take_crs_beside(&stream.name)?;
            GridTemplate::new(corner, cell, size, description.crs)
        }
    }
}

/// The south-west corner, a cell, and the columns and rows.
fn esri_header(header: &str) -> Option<(DVec2, DVec2, [usize; 2])> {
    let word = |key: &str| header.split_whitespace().skip_while(|word| *word != key).nth(1);
    let number = |key: &str| word(key)?.replace(',', ".").parse::<f64>().ok();
    let pair = |x: &str, y: &str| Some(DVec2::new(number(x)?, number(y)?));
    let cell = pair("cellsize", "cellsize").or_else(|| pair("dx", "dy"))?;
    let corner =
        pair("xllcorner", "yllcorner").or_else(|| Some(pair("xllcenter", "yllcenter")? - cell / 2.0))?;
    Some((corner, cell, [word("ncols")?.parse().ok()?, word("nrows")?.parse().ok()?]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mutation::mutate;

    #[test]
    fn mutated_templates_are_read_or_refused() {
        let folder = tempfile::tempdir().unwrap();
        let header = "ncols 3\nnrows 2\nxllcenter 10.5\nyllcenter 20\ncellsize 0.5\n1 2 3\n4 5 6\n";
        std::fs::write(folder.path().join("a.asc"), header).unwrap();
        let mut translate = std::process::Command::new("gdal_translate");
        translate.args(["-q", "-a_srs", "EPSG:4326", "a.asc", "a.nc"]).current_dir(folder.path());
        assert!(translate.status().unwrap().success());
        let samples = [header.into(), std::fs::read(folder.path().join("a.nc")).unwrap()];
        for sample in &samples {
            let template = read(Stream::of("a", sample.clone()).unwrap()).unwrap();
            assert_eq!(template.region().unwrap().edges(), [10.25, 11.75, 19.75, 20.75]);
        }
        mutate(&samples, 4000, |bytes| Stream::of("a", bytes).and_then(read).is_ok());
    }
}
