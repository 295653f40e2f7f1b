//! Rows that are not the points of a height field: queries, scans with normals, and station records.

use std::path::Path;

use super::ReadOptions;
use crate::Result;
use crate::base::memory;
use crate::base::numbers::counted;
use crate::formats::ply::Ply;
use crate::formats::reader::{Description, Sink};
use crate::formats::source::{Format, Source};
use crate::formats::text::{Quantity, Row, TextTable, Wanted, visit_file};
use crate::formats::{bag, geotiff, gsf, las, vector};

/// Rows of finite numbers.
pub(crate) struct Table {
    pub width: usize,
    /// Row after row.
    pub values: Vec<f64>,
    /// How many rows were left out for want of a value.
    pub skipped: usize,
}

/// Reads all the numeric columns of text; x, y, z and any normal of PLY; or x, y and z of another format.
pub(crate) fn read_table(path: &Path) -> Result<Table> {
    let mut all = Vec::new();
    let (width, _) = read_numbers(Source::open(path)?, None, &ReadOptions::default(), &mut all)?;
    let whole = all.chunks_exact(width).filter(|row| row.iter().all(|value| value.is_finite()));
    let values: Vec<f64> = whole.flatten().copied().collect();
    Ok(Table { width, skipped: (all.len() - values.len()) / width, values })
}

/// Shows the wanted fields of each row of a text file to `visit`, whose errors get the file and the line.
pub(crate) fn visit_rows(
    path: &Path,
    wanted: &[Wanted],
    options: &ReadOptions,
    visit: impl FnMut(&Row) -> Result<()>,
) -> Result<Description> {
    visit_file(path, options, |source| TextTable::open(source, Some(wanted), options), visit)
}

/// Makes room for more values of a table, or tells that the memory is not there.
pub(crate) fn make_room<T>(values: &mut Vec<T>, more: usize, width: usize) -> Result<()> {
    memory::grow(values, more, |count| format!("{} rows", counted(count / width)))
}

/// Fills `values`, and returns how many make a row.
pub(super) fn read_numbers(
    source: Source,
    wanted: Option<&[Wanted]>,
    options: &ReadOptions,
    values: &mut Vec<f64>,
) -> Result<(usize, Description)> {
    let source = source.with_cancel(&options.cancel);
    let (name, format) = (source.name.clone(), source.format()?);
    let progress = &mut |_| ();
    let outcome = match format {
        Format::Text => TextTable::open(source, wanted, options)
            .and_then(|table| fill(values, table.width(), |sink| table.read_numbers(sink, progress))),
        Format::Ply => Ply::open(source, wanted)
            .and_then(|ply| fill(values, ply.width(), |sink| ply.read_numbers(sink, progress))),
        Format::Las => fill(values, 3, |sink| las::read(source, &options.classes, None, sink, progress)),
        Format::Gsf => fill(values, 3, |sink| gsf::read(source, &ReadOptions::default(), sink, progress)),
        Format::Bag => fill(values, 3, |sink| bag::read(source, false, sink, progress)),
        Format::GeoJson | Format::Shapefile => {
            let wanted = wanted.unwrap_or(&[(Quantity::X, None), (Quantity::Y, None), (Quantity::Z, None)]);
            fill(values, wanted.len(), |sink| vector::read(source, wanted, options, sink))
        }
        Format::Tiff => fill(values, 3, |sink| geotiff::read(source, sink, progress)),
    };
    outcome.map_err(|error| error.in_file(&*name))
}

fn fill(
    values: &mut Vec<f64>,
    width: usize,
    read: impl FnOnce(Sink) -> Result<Description>,
) -> Result<(usize, Description)> {
    let sink: Sink =
        &mut |rows| make_room(values, rows.len(), width).map(|()| values.extend_from_slice(rows));
    read(sink).map(|description| (width, description))
}
