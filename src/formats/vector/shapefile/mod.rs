//! ESRI's Shapefile: shapes in `.shp`, their places in `.shx`, attributes in `.dbf`, and the CRS in `.prj`.
//!
//! The `shapefile` crate passes over a deleted row but not over its shape, which pairs the later shapes with the wrong
//! rows, and it rounds some numbers to single precision.

mod shapes;
mod table;

use std::path::PathBuf;

use self::table::Table;
use crate::base::numbers::counted;
use crate::formats::bytes::stream::{Stream, beside};
use crate::formats::reader::Description;
use crate::geo::feature::{Feature, Visitor};
use crate::{Error, Result};

/// The format counts 16-bit words in 31 bits.
const MOST_BYTES: u64 = 1 << 32;
const MOST_TEXT_BYTES: u64 = 1 << 20;
const HEADER_BYTES: usize = 100;

pub(crate) struct Shapefile {
    path: PathBuf,
    bytes: Vec<u8>,
    /// Where each record starts.
    records: Vec<usize>,
    table: Option<Table>,
}

impl Shapefile {
    pub fn open(stream: Stream) -> Result<Self> {
        let path = stream.name.clone();
        let side = |extension: &str, most| {
            let found = beside(&path, &[], &[extension, &format!("{extension}.gz")]);
            found.map(|found| Stream::open(&found)?.into_bytes(most).map(|bytes| (found, bytes))).transpose()
        };
        let code_page = side("cpg", MOST_TEXT_BYTES)?.unwrap_or_default().1;
        let table = side("dbf", MOST_BYTES)?
            .map(|(name, bytes)| Table::new(bytes, &code_page).map_err(|it| it.in_file(&*name)));
        let index = side("shx", MOST_BYTES)?.map(|index| index.1);
        Self::new(stream.name.clone(), stream.into_bytes(MOST_BYTES)?, index, table.transpose()?)
    }

    fn new(path: PathBuf, bytes: Vec<u8>, index: Option<Vec<u8>>, table: Option<Table>) -> Result<Self> {
        let words_at =
            |bytes: &[u8], at: usize| Some(2 * u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
        let end = words_at(&bytes, 24).filter(|end| (HEADER_BYTES..=bytes.len()).contains(end));
        let end = end.ok_or_else(|| damaged("it is shorter than its header says"))?;
        // An edited file may have stale records between those that its index lists.
        let records: Vec<usize> = match index {
            Some(index) if index == bytes => {
                return Err(Error::format("it is a Shapefile's index", "give the .shp"));
            }
            Some(index) if words_at(&index, 24) != Some(index.len()) => {
                return Err(damaged("its .shx is not whole"));
            }
            Some(index) => {
                (HEADER_BYTES..index.len()).step_by(8).filter_map(|at| words_at(&index, at)).collect()
            }
            None => std::iter::successors(Some(HEADER_BYTES), |&at| Some(at + 8 + words_at(&bytes, at + 4)?))
                .take_while(|&at| at < end)
                .collect(),
        };
        if let Some(rows) = table.as_ref().map(Table::rows).filter(|&rows| rows != records.len()) {
            return Err(damaged(format!("it has {} shapes, and its .dbf {rows} rows", records.len())));
        }
        Ok(Self { path, bytes, records, table })
    }

    pub fn describe(&self) -> Result<Description> {
        let mut description = Description::default();
        description
            .add("format", if self.table.is_some() { "Shapefile" } else { "Shapefile without its .dbf" });
        description.take_crs_beside(&self.path)?;
        let deleted =
            self.table.iter().flat_map(|table| (0..table.rows()).filter(|&row| table.row(row).is_none()));
        if let deleted @ 1.. = deleted.count() {
            description
                .warnings
                .push(format!("{} features are marked as deleted, and are left out", counted(deleted)));
        }
        Ok(description)
    }

    pub fn visit(&self, visit: Visitor) -> Result<()> {
        for (number, &start) in self.records.iter().enumerate() {
            let Some(attributes) = self.table.as_ref().map_or(Some(Vec::new()), |table| table.row(number))
            else {
                continue;
            };
            let shapes = shapes::parse(self.bytes.get(start..).unwrap_or_default());
            visit(Feature {
                shapes: shapes.map_err(|cause| damaged(format!("shape {} {cause}", number + 1)))?,
                attributes,
            })?;
        }
        Ok(())
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::format(
        format!("the Shapefile cannot be read: {cause}"),
        "copy all its files again, or convert it with ogr2ogr",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mutation::mutate;

    #[test]
    fn mutated_shapefiles_are_read_or_refused() {
        let folder = tempfile::tempdir().unwrap();
        let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
        let mut samples = Vec::new();
        for shape in [
            "POINT(1 2 3)",
            "MULTIPOINT(1 2,3 4)",
            "LINESTRING(0 0 1,5 5 2)",
            "POLYGON((0 0,9 0,0 9,0 0),(1 1,2 1,1 2,1 1))",
        ] {
            std::fs::write(
                folder.path().join("a.csv"),
                format!("WKT,depth\n\"{shape}\",4.5\n\"{shape}\",6\n"),
            )
            .unwrap();
            let mut convert = std::process::Command::new("ogr2ogr");
            assert!(
                convert
                    .args(["-overwrite", "a.shp", "a.csv"])
                    .current_dir(folder.path())
                    .status()
                    .unwrap()
                    .success()
            );
            samples.push(read("a.shp"));
        }
        let is_read = |shapes: &[u8], index: Option<&[u8]>, table: &[u8]| {
            let file = Table::new(table.to_vec(), b"").and_then(|table| {
                Shapefile::new("a".into(), shapes.to_vec(), index.map(Vec::from), Some(table))
            });
            file.and_then(|file| file.visit(&mut |_| Ok(()))).is_ok()
        };
        let [shapes, index, table] = ["a.shp", "a.shx", "a.dbf"].map(read);
        mutate(&samples, 6000, |bytes| is_read(bytes, None, &table));
        mutate(&[index], 1000, |bytes| is_read(&shapes, Some(bytes), &table));
        mutate(&[table], 3000, |bytes| is_read(&shapes, None, bytes));
    }
}
