//! Outputs that several commands write.

pub mod frames;
pub mod mesh;
pub mod patches;

use std::path::Path;

use seafit::{ErrorKind, Grid, Picture, TriangleMesh};

use crate::console::complain;
use crate::outcome::Outcome;

/// Formats that a model or a list of points is never written in.
const FOREIGN: &str = "dbf docx dxf geojson gif gpkg gpx gsf htm html jpeg jpg json kml kmz las laz ods parquet pdf shp svg \
                       xls xlsx xml zip";

/// Whether the path has this extension, in any case.
pub fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|given| given.eq_ignore_ascii_case(extension))
}

/// A model or a table under the name of another format would be taken for that format.
pub fn check_not_misnamed(path: &Path, cure: &str) -> Outcome {
    let is_grid = Grid::check_name(path).is_ok() && !ends_in(path, "xyz");
    let is_other = Picture::check_name(path).is_ok() || TriangleMesh::check_name(path).is_ok();
    if is_grid || is_other {
        return Err(format!(
            "{}: this output is not in the format that its name tells; {cure}",
            path.display()
        )
        .into());
    }
    // Such names have always been taken, so scripts may use them.
    if let Some(format) = FOREIGN.split(' ').find(|format| ends_in(path, format)) {
        complain(
            "warning",
            format_args!("{}: this output is not written as .{format}; {cure}", path.display()),
        );
    }
    Ok(())
}

pub fn warn_unless_json(report: &Path) {
    if report.extension().is_some() && !ends_in(report, "json") {
        let cure = "end its name in .json";
        complain("warning", format_args!("{}: the report is written as JSON; {cure}", report.display()));
    }
}

/// Writes what it can, since a result that took long should not be lost to one output that fails.
#[derive(Default)]
pub struct Writes(Option<seafit::Error>);

impl Writes {
    /// The first failure is kept, and later ones are told at once.
    pub fn each<P>(&mut self, paths: impl IntoIterator<Item = P>, save: impl FnMut(P) -> seafit::Result<()>) {
        for error in paths.into_iter().map(save).filter_map(Result::err) {
            match self.0 {
                None => self.0 = Some(error),
                Some(_) => complain("error", error),
            }
        }
    }

    /// As [`each`](Self::each), but it ends at a failure that is not the disk's.
    pub fn unless_refused<P>(paths: Vec<P>, save: impl Fn(P) -> Outcome) -> Outcome<Self> {
        let mut writes = Self::default();
        for error in paths.into_iter().map(save).filter_map(Result::err) {
            let error = error.downcast::<seafit::Error>()?;
            if error.kind() != ErrorKind::Io {
                return Err(error);
            }
            writes.each([*error], Err);
        }
        Ok(writes)
    }

    pub fn finish(self) -> seafit::Result<()> {
        self.0.map_or(Ok(()), Err)
    }
}
