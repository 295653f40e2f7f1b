//! The positions at which a model is asked for values.

use std::path::Path;

use super::ReadOptions;
use super::formats::Format;
use super::table::make_room;
use crate::base::message::Messages;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::{Quantity, Request, Sink};
use crate::geo::reproject;
use crate::{Column, Crs, Error, Result};

/// The x and y of each row of a file, in order. A missing value is NaN.
#[doc(hidden)]
#[derive(Debug)]
#[non_exhaustive]
pub struct Queries {
    /// As the file has them.
    pub given: Vec<[f64; 2]>,
    moved: Option<Vec<[f64; 2]>>,
    /// Of lines that were passed over, and of reprojection.
    pub warnings: Vec<String>,
}

impl Queries {
    /// In the model's system.
    pub fn placed(&self) -> &[[f64; 2]] {
        self.moved.as_ref().unwrap_or(&self.given)
    }
}

impl ReadOptions {
    /// Reads the x and y of each row of a file of points, in order, and ignores the other columns. A missing
    /// value is NaN.
    ///
    /// # Errors
    /// As [`Cloud::read`](crate::Cloud::read).
    #[doc(hidden)]
    pub fn positions(&self, path: impl AsRef<Path>, columns: Option<[Column; 2]>) -> Result<Vec<[f64; 2]>> {
        Self { crs: None, ..self.clone() }.queries(path, columns, None).map(|queries| queries.given)
    }

    /// As [`positions`](Self::positions), for a model in this system.
    ///
    /// # Errors
    /// As [`Cloud::read`](crate::Cloud::read), and if they cannot be reprojected.
    #[doc(hidden)]
    pub fn queries(
        &self,
        path: impl AsRef<Path>,
        columns: Option<[Column; 2]>,
        model: Option<&Crs>,
    ) -> Result<Queries> {
        let (path, [x, y]) = (path.as_ref(), columns.map_or([None, None], |columns| columns.map(Some)));
        if self.crs.is_some() && model.is_none() {
            return Err(Error::option(
                "the model has no CRS to reproject the queries to",
                "leave out [[crs]]",
            ));
        }
        let stream = Stream::open(path)?.with_cancel(&self.cancel);
        let (name, format, mut given) = (stream.name.clone(), Format::of(&stream)?, Vec::new());
        let sink: Sink = &mut |batch| {
            let rows = batch.values.chunks_exact(batch.width);
            make_room(&mut given, rows.len(), 1).map(|()| given.extend(rows.map(|row| [row[0], row[1]])))
        };
        let request = Request {
            wanted: Some(&[(Quantity::X, x), (Quantity::Y, y)]),
            options: self,
            follows_lines: false,
        };
        let mut description =
            format.read(stream, request, sink, &mut |_| ()).map_err(|it| it.in_file(&*name))?;
        let declared = description.crs.take().filter(|_| !self.ignore_file_crs);
        let are_degrees =
            || description.geographic && !given.iter().any(|[x, y]| x.abs() > 360.0 || y.abs() > 90.0);
        let assumed =
            (!self.ignore_file_crs && model.is_some_and(Crs::is_planar) && are_degrees()).then(Crs::wgs84);
        let mut moved = None;
        if let Some((from, to)) = declared.or(self.crs.clone()).or(assumed).zip(model)
            && !from.has_positions_of(to)
        {
            let told = reproject(moved.insert(given.clone()), &from, to, &self.cancel)
                .map_err(|it| it.in_file(path))?;
            let note = format!(
                "the queries are reprojected from {from} to the model's {to}; [[ignore_file_crs]] takes them as they are"
            );
            description.warnings.extend(self.crs.is_none().then_some(note).into_iter().chain(told));
        }
        let mut warnings = Messages::default();
        warnings.extend(description.warnings.iter().map(|text| format!("{}: {text}", path.display())));
        Ok(Queries { given, moved, warnings: warnings.to_vec() })
    }
}
