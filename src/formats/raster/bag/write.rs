//! Grids as BAG 1.6.

use std::io::{self, Write};

use hdf5_writer::{
    AttributeBuilder, ByteOrder, CompoundField, DatasetBuilder, Datatype, FILTER_DEFLATE, FilterDescription,
    Hdf5Builder, StringEncoding, StringPadding, StringSize, UNLIMITED, WriteOptions,
};

use super::document;
use super::nodes::NO_DATA;
use super::systems::Systems;
use crate::formats::layer::Layer;
use crate::{Grid, Positive};

const VERSION: &str = "1.6.2";
const VERSION_BYTES: usize = 32;
const CHUNK_SIDE: usize = 256;
/// An uncertainty of 0 means that it is not known, so an exact fit gets this, in metres.
const LEAST_UNCERTAINTY: f32 = 1e-3;

pub(crate) fn write(
    grid: &Grid,
    layers: &[Layer],
    systems: &Systems,
    out: &mut impl Write,
) -> io::Result<()> {
    let all = |layer: &Layer| layer.read(grid.size().map(|count| 0..count));
    let (heights, uncertainties) = (all(&layers[0])?, all(&layers[1])?);
    let metres = grid.reference.metres_per_z();
    let up = if grid.reference.positive == Positive::Down { -metres } else { metres };
    let elevation = layer(grid, &heights, "Elevation", |cell| (f64::from(heights[cell]) * up) as f32)?;
    let uncertainty = layer(grid, &heights, "Uncertainty", |cell| {
        ((f64::from(uncertainties[cell]) * metres) as f32).clamp(LEAST_UNCERTAINTY, NO_DATA)
    })?;
    let xml = document::of(grid, systems);
    let length = xml.len() as u64;
    let metadata = DatasetBuilder::new("BAG_root/metadata", string(1), [length]).raw_data(xml);
    let mut version = VERSION.as_bytes().to_vec();
    version.resize(VERSION_BYTES, 0);
    let file = Hdf5Builder::new()
        .dataset(elevation)
        .dataset(uncertainty)
        .dataset(metadata.max_shape([UNLIMITED]).chunked([1024]))
        .dataset(tracking_list()?)
        .group_attribute(
            "BAG_root",
            AttributeBuilder::new("Bag Version", string(VERSION_BYTES), [], version),
        );
    out.write_all(
        &file.into_plan().and_then(|plan| plan.encode(WriteOptions::default())).map_err(io::Error::other)?,
    )
}

fn string(bytes: usize) -> Datatype {
    Datatype::String {
        size: StringSize::Fixed(bytes as u32),
        encoding: StringEncoding::Ascii,
        padding: StringPadding::NullTerminate,
    }
}

/// From the south-west, with a value in each cell that has a height.
fn layer(
    grid: &Grid,
    heights: &[f32],
    name: &str,
    value: impl Fn(usize) -> f32,
) -> io::Result<DatasetBuilder> {
    let [columns, rows] = grid.size();
    let (mut bytes, mut range) = (Vec::with_capacity(4 * columns * rows), [f32::NAN; 2]);
    for cell in (0..rows).rev().flat_map(|row| row * columns..(row + 1) * columns) {
        let value = if heights[cell].is_nan() { f32::NAN } else { value(cell) };
        range = [range[0].min(value), range[1].max(value)];
        bytes.extend(value.min(NO_DATA).to_le_bytes());
    }
    let extreme = |which: &str, value: f32| {
        AttributeBuilder::scalar(format!("{which} {name} Value"), value.min(NO_DATA))
            .map_err(io::Error::other)
    };
    let shape = [rows, columns];
    Ok(DatasetBuilder::typed::<f32>(
        format!("BAG_root/{}", name.to_lowercase()),
        shape.map(|side| side as u64),
    )
    .chunked(shape.map(|side| side.min(CHUNK_SIDE) as u64))
    .filter(FilterDescription { id: FILTER_DEFLATE, name: None, client_data: vec![2] })
    .fill_value(NO_DATA.to_le_bytes())
    .raw_data(bytes)
    .attribute(extreme("Minimum", range[0])?)
    .attribute(extreme("Maximum", range[1])?))
}

/// The nodes that were edited by hand, which are none.
fn tracking_list() -> io::Result<DatasetBuilder> {
    let byte_order = ByteOrder::LittleEndian;
    let integer = |size, signed| Datatype::FixedPoint { size, signed, byte_order };
    let float = || Datatype::FloatingPoint { size: 4, byte_order };
    let fields = [
        ("row", 0, integer(4, false)),
        ("col", 4, integer(4, false)),
        ("depth", 8, float()),
        ("uncertainty", 12, float()),
        ("track_code", 16, integer(1, false)),
        ("list_series", 18, integer(2, true)),
    ];
    let fields = fields.map(|(name, byte_offset, datatype)| CompoundField {
        name: name.into(),
        byte_offset,
        datatype,
    });
    let list = DatasetBuilder::new(
        "BAG_root/tracking_list",
        Datatype::Compound { size: 20, fields: fields.into() },
        [0],
    );
    let length = AttributeBuilder::scalar("Tracking List Length", 0u32).map_err(io::Error::other)?;
    Ok(list.max_shape([UNLIMITED]).chunked([10]).raw_data([]).attribute(length))
}
