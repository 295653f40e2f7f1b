//! Rows that are not the points of a height field: queries, scans with normals, and station records.

use std::path::Path;

use super::ReadOptions;
use crate::formats::ply::Ply;
use crate::formats::reader::{Description, Sink};
use crate::formats::source::{Format, Source};
use crate::formats::text::{Quantity, Row, TextTable, Wanted};
use crate::formats::{geotiff, las};
use crate::message::Messages;
use crate::numbers::counted;
use crate::{Column, Error, Result, memory};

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

impl ReadOptions {
    /// Reads the x and y of each row of a file of points, in order, and ignores the other columns. A missing
    /// value is NaN.
    ///
    /// # Errors
    /// As [`Cloud::read`](crate::Cloud::read).
    #[doc(hidden)]
    pub fn positions(&self, path: impl AsRef<Path>, columns: Option<[Column; 2]>) -> Result<Vec<[f64; 2]>> {
        self.positions_and_warnings(path, columns).map(|(positions, _)| positions)
    }

    /// As [`positions`](Self::positions), with the warnings of lines that were passed over.
    ///
    /// # Errors
    /// As [`Cloud::read`](crate::Cloud::read).
    #[doc(hidden)]
    pub fn positions_and_warnings(
        &self,
        path: impl AsRef<Path>,
        columns: Option<[Column; 2]>,
    ) -> Result<(Vec<[f64; 2]>, Vec<String>)> {
        let [x, y] = columns.map_or([None, None], |columns| columns.map(Some));
        let (wanted, mut values) = ([(Quantity::X, x), (Quantity::Y, y)], Vec::new());
        let (width, description) =
            read_numbers(Source::open(path.as_ref())?, Some(&wanted), self, &mut values)?;
        let mut warnings = Messages::default();
        warnings
            .extend(description.warnings.iter().map(|text| format!("{}: {text}", path.as_ref().display())));
        Ok((values.chunks_exact(width).map(|row| [row[0], row[1]]).collect(), warnings.to_vec()))
    }
}

/// Shows the wanted fields of each row of a text file to `visit`, whose errors get the file and the line.
pub(crate) fn visit_rows(
    path: &Path,
    wanted: &[Wanted],
    options: &ReadOptions,
    visit: impl FnMut(&Row) -> Result<()>,
) -> Result<Description> {
    if options.to_crs.is_some() {
        return Err(Error::option("such a table is not reprojected", "leave out [[to_crs]]").in_file(path));
    }
    let source = Source::open(path)?.with_cancel(&options.cancel);
    let name = source.name.clone();
    let outcome = match source.format()? {
        Format::Text => TextTable::open(source, Some(wanted), options).and_then(|table| table.visit(visit)),
        _ => Err(Error::format("it is not text", "give a table with one record a line")),
    };
    outcome.map_err(|error| error.in_file(&*name))
}

/// Makes room for more values of a table, or tells that the memory is not there.
pub(crate) fn make_room<T>(values: &mut Vec<T>, more: usize, width: usize) -> Result<()> {
    memory::grow(values, more, |count| format!("{} rows", counted(count / width)))
}

/// Fills `values`, and returns how many make a row.
fn read_numbers(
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
