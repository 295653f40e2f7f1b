//! Outlines, scans and constraints from files.

use std::path::Path;

use glam::DVec3;

use crate::formats::reader::Quantity;
use crate::formats::{Table, read_columns, read_table};
use crate::implicit::Points;
use crate::{Column, Error, Result};

impl Points {
    /// Reads text, PLY or any other file of points. Two columns are an outline, and four one with unit
    /// normals. Three are a scan, and six one with normals. `columns` picks them from a wider file.
    ///
    /// # Errors
    /// If the file cannot be read, or its columns are not of these kinds.
    pub fn read(path: impl AsRef<Path>, columns: Option<&[Column]>) -> Result<Self> {
        let path = path.as_ref();
        let table = columns.map_or_else(|| read_table(path), |columns| read_chosen(path, columns))?;
        let dimension = dimension_of(&table, columns.is_some()).map_err(|error| error.in_file(path))?;
        let vectors = |first: usize| rows(&table).map(|row| padded(&row[first..first + dimension])).collect();
        let mut points =
            Self::new(dimension, vectors(0), (table.width > dimension).then(|| vectors(dimension)));
        (points.rows_skipped, points.file) = (table.skipped, Some(path.to_owned()));
        Ok(points)
    }

    /// Adds a [constraint](Self::constrain) for each row of a file: its coordinates, then its value.
    ///
    /// # Errors
    /// If the file cannot be read, or has another number of columns.
    pub fn read_constraints(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let table = read_table(path.as_ref())?;
        if table.width != self.dimension + 1 || table.values.is_empty() {
            let cause = format!("it has {} rows of {} numbers", rows(&table).count(), table.width);
            let axes = if self.dimension == 2 { "x y" } else { "x y z" };
            let cure = format!("give each constraint as {axes} value, with a negative value inside");
            return Err(Error::format(cause, cure).in_file(path.as_ref()));
        }
        for row in rows(&table) {
            self.constrain(padded(&row[..self.dimension]).into(), row[self.dimension]);
        }
        self.rows_skipped += table.skipped;
        Ok(())
    }
}

fn read_chosen(path: &Path, columns: &[Column]) -> Result<Table> {
    if ![2, 3, 4, 6].contains(&columns.len()) {
        let cause = format!("{} columns are neither an outline nor a scan", columns.len());
        return Err(Error::option(cause, "give x,y or x,y,z, and any normals after them"));
    }
    let quantities = [Quantity::X, Quantity::Y].into_iter().chain(std::iter::repeat(Quantity::Other));
    let wanted: Vec<_> = quantities.zip(columns.iter().cloned().map(Some)).collect();
    read_columns(path, &wanted)
}

fn rows(table: &Table) -> impl Iterator<Item = &[f64]> {
    table.values.chunks_exact(table.width)
}

fn padded(coordinates: &[f64]) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| coordinates.get(axis).copied().unwrap_or(0.0)))
}

/// Scans often carry an intensity or a colour, which must not pass for normals unless they were `chosen`.
fn dimension_of(table: &Table, chosen: bool) -> Result<usize> {
    let has_unit_normals = || rows(table).all(|row| (padded(&row[2..]).length() - 1.0).abs() < 0.05);
    // The normals of a closed surface point down each axis somewhere.
    let has_negative_normal = || rows(table).any(|row| padded(&row[3..]).min_element() < 0.0);
    let cause = match table.width {
        2 | 3 => return Ok(table.width),
        4 if chosen || has_unit_normals() => return Ok(2),
        6 if chosen || has_negative_normal() || table.values.is_empty() => return Ok(3),
        4 => "it has 4 columns, and the last two are not the unit normals of an outline".to_owned(),
        6 => "columns 4 to 6 are never negative, so they look like colours and not normals".to_owned(),
        width => format!("there are {width} columns of numbers"),
    };
    Err(Error::format(cause, "choose x,y or x,y,z, and any normals after them, with [[columns]]"))
}
