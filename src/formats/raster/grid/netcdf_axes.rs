//! The cells of a netCDF grid, from its variables of coordinates. Each of their values is a cell's centre.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use glam::DVec2;
use hdf5_reader::Hdf5File;

use crate::formats::bytes::stream::Stream;
use crate::formats::raster::hdf5;
use crate::{Crs, Error, GridTemplate, Result};

const AXES: [[&str; 2]; 4] = [["x", "y"], ["lon", "lat"], ["longitude", "latitude"], ["easting", "northing"]];
const WKT_ATTRIBUTES: [&str; 2] = ["crs_wkt", "spatial_ref"];
/// Of a name, an attribute or an axis.
const MOST_BYTES: u64 = 1 << 26;
const FLOAT: u64 = 5;
const DOUBLE: u64 = 6;

/// `axis` gives the values of the variable with a name.
fn template(mut axis: impl FnMut(&str) -> Option<Vec<f64>>, crs: Option<Crs>) -> Result<GridTemplate> {
    let cure = "convert it to GeoTIFF with gdal_translate or gdalwarp";
    let axes = AXES
        .iter()
        .find_map(|[x, y]| Some([axis(x)?, axis(y)?]))
        .filter(|axes| axes.iter().all(|it| it.len() > 1));
    let axes = axes.ok_or_else(|| Error::format("it has no axes called x and y, or lon and lat", cure))?;
    let steps =
        axes.each_ref().map(|values| (values[values.len() - 1] - values[0]) / (values.len() - 1) as f64);
    for (values, step) in axes.iter().zip(steps) {
        // Single precision rounds the places.
        let is_even = |(index, value): (usize, &f64)| {
            (values[0] + index as f64 * step - value).abs() <= 0.05 * step.abs()
        };
        if !values.iter().enumerate().all(is_even) {
            return Err(Error::format("its cells are not all of one size", cure));
        }
    }
    let (first, steps) = (DVec2::new(axes[0][0], axes[1][0]), DVec2::from(steps));
    GridTemplate::new(first - steps / 2.0, steps, axes.map(|values| values.len()), crs)
}

pub(super) fn of_hdf5(file: &Hdf5File) -> Result<GridTemplate> {
    let variables = file.root_group().and_then(|root| root.datasets()).map_err(hdf5::damaged)?;
    let mut attributes =
        variables.iter().flat_map(|variable| WKT_ATTRIBUTES.map(|name| variable.attribute(name))).flatten();
    let crs = attributes.find_map(|attribute| attribute.read_string().ok()?.parse().ok());
    let axis = |name: &str| {
        let variable = variables.iter().find(|variable| variable.name() == name && variable.ndim() == 1)?;
        let singles = || Some(variable.read_array::<f32>().ok()?.into_iter().map(f64::from).collect());
        variable.read_array::<f64>().ok().map(|values| values.into_iter().collect()).or_else(singles)
    };
    template(axis, crs)
}

pub(super) fn of_classic(stream: Stream) -> Result<GridTemplate> {
    let mut header = Classic { file: BufReader::new(stream.into_file()?.0), count_bytes: 4, crs: None };
    let variables = header.variables().map_err(|error| {
        Error::format(format!("its netCDF header is cut short or damaged ({error})"), "copy the file again")
    })?;
    let crs = header.crs.take();
    let axis = |name: &str| {
        let variable = variables.iter().find(|variable| variable.name == name.as_bytes())?;
        header.file.seek(SeekFrom::Start(variable.offset)).ok()?;
        let bytes = header.values(variable.datatype, variable.length).ok()?;
        match variable.datatype {
            FLOAT => {
                Some(bytes.as_chunks().0.iter().map(|&value| f32::from_be_bytes(value).into()).collect())
            }
            DOUBLE => Some(bytes.as_chunks().0.iter().map(|&value| f64::from_be_bytes(value)).collect()),
            _ => None,
        }
    };
    template(axis, crs)
}

/// One with a single dimension.
struct Variable {
    name: Vec<u8>,
    datatype: u64,
    length: u64,
    offset: u64,
}

/// A file in one of the three classic forms, which differ in the width of offsets and counts.
struct Classic {
    file: BufReader<std::fs::File>,
    count_bytes: usize,
    crs: Option<Crs>,
}

impl Classic {
    fn number(&mut self, bytes: usize) -> io::Result<u64> {
        let mut word = [0; 8];
        self.file.read_exact(&mut word[8 - bytes..]).map(|()| u64::from_be_bytes(word))
    }

    fn count(&mut self) -> io::Result<u64> {
        self.number(self.count_bytes)
    }

    /// The length of a list, after the tag of its kind.
    fn list(&mut self) -> io::Result<u64> {
        self.number(4).and_then(|_| self.count())
    }

    fn values(&mut self, datatype: u64, count: u64) -> io::Result<Vec<u8>> {
        let width = [1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8].get(datatype.wrapping_sub(1) as usize);
        let length = width.map(|&width| count.saturating_mul(width)).filter(|&length| length <= MOST_BYTES);
        let length = length
            .ok_or_else(|| io::Error::other(format!("a value is of no type, or above {MOST_BYTES} bytes")))?;
        let mut bytes = vec![0; length.next_multiple_of(4) as usize];
        self.file.read_exact(&mut bytes)?;
        bytes.truncate(length as usize);
        Ok(bytes)
    }

    fn name(&mut self) -> io::Result<Vec<u8>> {
        self.count().and_then(|length| self.values(1, length))
    }

    fn attributes(&mut self) -> io::Result<()> {
        for _ in 0..self.list()? {
            let (name, datatype, count) = (self.name()?, self.number(4)?, self.count()?);
            let value = self.values(datatype, count)?;
            if self.crs.is_none() && WKT_ATTRIBUTES.iter().any(|known| known.as_bytes() == name) {
                self.crs = String::from_utf8_lossy(&value).trim_end_matches('\0').parse().ok();
            }
        }
        Ok(())
    }

    fn variables(&mut self) -> io::Result<Vec<Variable>> {
        let version = self.number(4)? & 0xff;
        self.count_bytes = if version == 5 { 8 } else { 4 };
        self.count()?;
        let lengths: Vec<u64> =
            (0..self.list()?).map(|_| self.name().and_then(|_| self.count())).collect::<io::Result<_>>()?;
        self.attributes()?;
        let mut variables = Vec::new();
        for _ in 0..self.list()? {
            let name = self.name()?;
            let dimensions: Vec<u64> = (0..self.count()?).map(|_| self.count()).collect::<io::Result<_>>()?;
            self.attributes()?;
            let (datatype, _, offset) =
                (self.number(4)?, self.count()?, self.number(if version == 1 { 4 } else { 8 })?);
            if let [dimension] = dimensions[..] {
                variables.extend(lengths.get(dimension as usize).map(|&length| Variable {
                    name,
                    datatype,
                    length,
                    offset,
                }));
            }
        }
        Ok(variables)
    }
}
