//! Grids as netCDF in its classic form with 64-bit offsets, by the CF conventions and with GMT's mark for
//! pixel registration. Rows run from south to north.

use std::io::{self, Write};

use super::grid_mapping::{self, Parameter};
use crate::formats::layer::Layer;
use crate::geo::unit_of;
use crate::{Band, Crs, Grid, Unit};

const DIMENSIONS: u32 = 0x0a;
const VARIABLES: u32 = 0x0b;
const ATTRIBUTES: u32 = 0x0c;
/// The number of the dimension of records, after those of x and y.
pub(super) const TIME: u32 = 2;

/// The values of an attribute or a variable.
pub(super) enum Values<'a> {
    Text(String),
    Integer(i32),
    /// Rows from north to south, and their length.
    Floats(&'a [f32], usize),
    Layer(&'a Layer<'a>),
    Doubles(Vec<f64>),
}

type Attribute<'a> = (&'static str, Values<'a>);

pub(super) struct Variable<'a> {
    pub name: &'a str,
    pub dimensions: &'static [u32],
    pub attributes: Vec<Attribute<'a>>,
    /// Of one record, if it has [`TIME`].
    pub values: Values<'a>,
}

pub(super) fn write(grid: &Grid, layers: &[Layer], out: &mut impl Write) -> io::Result<()> {
    let mut variables = vec![axis(grid, 0), axis(grid, 1)];
    variables.extend(grid.reference.output_crs().as_ref().map(mapping));
    for (band, values) in std::iter::once(None).chain(grid.bands.iter().map(|band| Some(band.0))).zip(layers)
    {
        variables.push(layer(grid, band, values)?);
    }
    let length = header(grid, None, &variables, 0)?.len();
    out.write_all(&header(grid, None, &variables, length as u64)?)?;
    variables.iter().try_for_each(|variable| variable.values.write(out))
}

pub(super) fn text<'a>(name: &'static str, value: impl ToString) -> Attribute<'a> {
    (name, Values::Text(value.to_string()))
}

pub(super) fn axis(grid: &Grid, axis: usize) -> Variable<'_> {
    let ([columns, rows], name) = (grid.size(), grid.reference.position_names()[axis]);
    let centres = match axis {
        0 => (0..columns).map(|column| grid.centre(column, 0)[0]).collect(),
        _ => (0..rows).rev().map(|row| grid.centre(0, row)[1]).collect(),
    };
    let mut attributes = vec![
        text("axis", ["X", "Y"][axis]),
        ("actual_range", Values::Doubles(grid.edges()[2 * axis..][..2].to_vec())),
    ];
    if grid.reference.geographic {
        let meaning = ["longitude", "latitude"][axis];
        attributes.extend([text("long_name", meaning), text("standard_name", meaning)]);
        attributes.push(text("units", ["degrees_east", "degrees_north"][axis]));
    } else {
        attributes.extend([
            text("long_name", name),
            text("standard_name", format!("projection_{name}_coordinate")),
        ]);
        attributes.extend(grid.reference.units().xy.map(|unit| text("units", unit.udunits())));
    }
    Variable { name, dimensions: [&[0], &[1]][axis], attributes, values: Values::Doubles(centres) }
}

pub(super) fn mapping<'a>(crs: &Crs) -> Variable<'a> {
    let wkt = crs.text();
    let mut attributes = Vec::new();
    if let Some((name, parameters)) = crs.horizontal().as_ref().and_then(grid_mapping::of) {
        attributes.push(text("grid_mapping_name", name));
        attributes
            .extend(parameters.into_iter().map(|(name, values): Parameter| (name, Values::Doubles(values))));
    }
    attributes.extend(crs.epsg().map(|epsg| text("epsg_code", format!("EPSG:{epsg}"))));
    attributes.extend(wkt.iter().flat_map(|wkt| [text("crs_wkt", wkt), text("spatial_ref", wkt)]));
    attributes.extend(wkt.is_none().then(|| text("srid", crs)));
    Variable { name: "crs", dimensions: &[], attributes, values: Values::Integer(0) }
}

fn layer<'a>(grid: &'a Grid, band: Option<Band>, values: &'a Layer<'a>) -> io::Result<Variable<'a>> {
    let range = values.range()?.map(f64::from);
    let mut attributes = vec![
        text("long_name", band.map_or(grid.name, Band::name)),
        ("_FillValue", Values::Floats(&[f32::NAN], 1)),
        ("actual_range", Values::Doubles(range.to_vec())),
    ];
    if matches!(band, None | Some(Band::Shoalest)) {
        attributes.push(text("positive", grid.reference.positive));
    }
    let units = unit_of(band, grid.reference.units().z.map(Unit::udunits));
    attributes.extend(units.map(|units| text("units", units)));
    attributes.extend(grid.reference.crs.as_ref().map(|_| text("grid_mapping", "crs")));
    let values = Values::Layer(values);
    Ok(Variable { name: band.map_or("z", Band::name), dimensions: &[1, 0], attributes, values })
}

/// The header, for data that begin at `offset`. Variables with `records` come last.
pub(super) fn header(
    grid: &Grid,
    records: Option<u32>,
    variables: &[Variable],
    mut offset: u64,
) -> io::Result<Vec<u8>> {
    let mut out = b"CDF\x02".to_vec();
    words(&mut out, &[records.unwrap_or(0), DIMENSIONS, 2 + u32::from(records.is_some())]);
    for (dimension, length) in
        grid.reference.position_names().into_iter().zip(grid.size()).chain(records.map(|_| ("time", 0)))
    {
        name(&mut out, dimension)?;
        words(&mut out, &[length as u32]);
    }
    let source = text("source", concat!("seafit ", env!("CARGO_PKG_VERSION")));
    let mut global = vec![text("Conventions", "CF-1.7"), source, ("node_offset", Values::Integer(1))];
    global.extend(grid.reference.shoal_safe.then(|| text("title", "shoal-safe surface")));
    attributes(&mut out, &global)?;
    words(&mut out, &[VARIABLES, variables.len() as u32]);
    for variable in variables {
        let (datatype, count, bytes_each) = variable.values.shape();
        let bytes = count as u64 * bytes_each;
        let size = u32::try_from(bytes).map_err(|_| io::Error::other("the grid is too long for netCDF"))?;
        name(&mut out, variable.name)?;
        words(&mut out, &[&[variable.dimensions.len() as u32], variable.dimensions].concat());
        attributes(&mut out, &variable.attributes)?;
        words(&mut out, &[datatype, size]);
        out.extend(offset.to_be_bytes());
        offset += bytes;
    }
    Ok(out)
}

fn words(out: &mut Vec<u8>, words: &[u32]) {
    out.extend(words.iter().flat_map(|word| word.to_be_bytes()));
}

fn name(out: &mut Vec<u8>, name: &str) -> io::Result<()> {
    words(out, &[name.len() as u32]);
    Values::Text(name.to_owned()).write(out)
}

fn attributes(out: &mut Vec<u8>, attributes: &[Attribute]) -> io::Result<()> {
    words(out, &[ATTRIBUTES, attributes.len() as u32]);
    for (key, values) in attributes {
        let (datatype, count, _) = values.shape();
        name(out, key)?;
        words(out, &[datatype, count as u32]);
        values.write(out)?;
    }
    Ok(())
}

impl Values<'_> {
    /// netCDF's number for the type, how many values there are, and the bytes of each.
    fn shape(&self) -> (u32, usize, u64) {
        match self {
            Self::Text(text) => (2, text.len(), 1),
            Self::Integer(_) => (4, 1, 4),
            Self::Floats(values, _) => (5, values.len(), 4),
            Self::Layer(layer) => (5, layer.size[0] * layer.size[1], 4),
            Self::Doubles(values) => (6, values.len(), 8),
        }
    }

    /// Padded to a multiple of four bytes.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Text(text) => {
                out.write_all(&[text.as_bytes(), &[0; 3][..text.len().wrapping_neg() % 4]].concat())
            }
            Self::Integer(value) => out.write_all(&value.to_be_bytes()),
            Self::Floats(values, columns) => {
                values.rchunks(*columns).flatten().try_for_each(|value| out.write_all(&value.to_be_bytes()))
            }
            Self::Layer(layer) => layer
                .strips()
                .rev()
                .try_for_each(|strip| Values::Floats(&layer.read(strip)?, layer.size[0]).write(out)),
            Self::Doubles(values) => values.iter().try_for_each(|value| out.write_all(&value.to_be_bytes())),
        }
    }
}
