//! Rows that are not the points of a height field: queries, scans with normals, and station records.

use std::path::Path;

use super::formats::Format;
use crate::base::memory;
use crate::base::numbers::counted;
use crate::formats::bytes::stream::Stream;
use crate::formats::points::text::{Row, TextTable};
use crate::formats::reader::{Description, Request, Sink, Wanted};
use crate::{Error, ReadOptions, Result};

/// Rows of finite numbers.
#[derive(Default)]
pub(crate) struct Table {
    pub width: usize,
    /// Row after row.
    pub values: Vec<f64>,
    /// How many rows were left out for want of a value.
    pub skipped: usize,
}

impl Table {
    fn read(stream: Stream, wanted: Option<&[Wanted]>) -> Result<Self> {
        let (format, mut table) = (Format::of(&stream)?, Self { width: 3, ..Self::default() });
        if wanted.is_some() && !["text", "PLY"].contains(&format.name) {
            return Err(Error::option("only text and PLY have columns to choose", "leave out [[columns]]"));
        }
        let sink: Sink = &mut |batch| {
            table.width = batch.width;
            make_room(&mut table.values, batch.values.len(), batch.width)?;
            for row in batch.values.chunks_exact(batch.width) {
                match row.iter().all(|value| value.is_finite()) {
                    true => table.values.extend(row),
                    false => table.skipped += 1,
                }
            }
            Ok(())
        };
        format.read(
            stream,
            Request { wanted, options: &ReadOptions::default(), follows_lines: false },
            sink,
            &mut |_| (),
        )?;
        Ok(table)
    }
}

/// Reads all the numeric columns of text; x, y, z and any normal of PLY; or x, y and z of another format.
pub(crate) fn read_table(path: &Path) -> Result<Table> {
    let stream = Stream::open(path)?;
    let name = stream.name.clone();
    Table::read(stream, None).map_err(|error| error.in_file(&*name))
}

/// Reads some columns of text or PLY.
pub(crate) fn read_columns(path: &Path, wanted: &[Wanted]) -> Result<Table> {
    Table::read(Stream::open(path)?, Some(wanted)).map_err(|error| error.in_file(path))
}

/// Shows the wanted fields of each row of a text file to `visit`, whose errors get the file and the line.
pub(crate) fn visit_rows(
    path: &Path,
    wanted: &[Wanted],
    options: &ReadOptions,
    visit: impl FnMut(&Row) -> Result<()>,
) -> Result<Description> {
    visit_file(path, options, |stream| TextTable::open(stream, Some(wanted), options), visit)
}

/// As [`visit_rows`], where `open` finds the layout.
pub(crate) fn visit_file(
    path: &Path,
    options: &ReadOptions,
    open: impl FnOnce(Stream) -> Result<TextTable>,
    visit: impl FnMut(&Row) -> Result<()>,
) -> Result<Description> {
    if options.to_crs.is_some() {
        return Err(Error::option("such a table is not reprojected", "leave out [[to_crs]]").in_file(path));
    }
    let stream = Stream::open(path)?.with_cancel(&options.cancel);
    let name = stream.name.clone();
    let outcome = match Format::of(&stream)?.name {
        "text" => open(stream).and_then(|table| table.visit(visit)),
        _ => Err(Error::format("it is not text", "give a table with one record a line")),
    };
    outcome.map_err(|error| error.in_file(&*name))
}

/// Makes room for more values of a table, or tells that the memory is not there.
pub(crate) fn make_room<T>(values: &mut Vec<T>, more: usize, width: usize) -> Result<()> {
    memory::grow(values, more, |count| format!("{} rows", counted(count / width)))
}
