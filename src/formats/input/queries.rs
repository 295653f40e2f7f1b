//! The positions at which a model is asked for values.

use std::path::{Path, PathBuf};

use super::ReadOptions;
use super::formats::Format;
use super::table::make_room;
use crate::base::message::Messages;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::{Quantity, Request, Sink};
use crate::geo::reproject;
use crate::{Column, Crs, Error, Message, Region, Result};

/// The x and y of each row of a file, in order. A missing value is NaN.
#[doc(hidden)]
#[derive(Debug)]
#[non_exhaustive]
pub struct Queries {
    /// As the file has them.
    pub given: Vec<[f64; 2]>,
    moved: Option<Vec<[f64; 2]>>,
    /// The file, and the columns that would be right if the first numbers the rows.
    numbered: Option<(PathBuf, [usize; 2])>,
    /// Of lines that were passed over, and of reprojection.
    pub warnings: Vec<String>,
}

impl Queries {
    /// In the model's system.
    pub fn placed(&self) -> &[[f64; 2]] {
        self.moved.as_ref().unwrap_or(&self.given)
    }

    /// What may be why no query was answered by a model with this domain.
    ///
    /// # Errors
    /// If the column that was read as x seems to number the rows.
    pub fn why_all_missed(&self, domain: Region) -> Result<Option<Message>> {
        if let Some((path, [x, y])) = &self.numbered {
            let cause = format!(
                "no query lies in the model's domain {domain}, and column {} seems to number the rows",
                x - 1
            );
            let cure = format!("give [[columns={x},{y}]], or {y},{x} if northing comes first");
            return Err(Error::format(cause, cure).in_file(&**path));
        }
        let is_swapped = self.placed().iter().any(|&[x, y]| domain.contains([y, x].into()));
        Ok(is_swapped.then(|| Message::new("y seems to come first in the queries; choose with [[columns]]")))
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
        let options = &Self { keeps_rows: true, ..self.clone() };
        let request =
            Request { wanted: Some(&[(Quantity::X, x), (Quantity::Y, y)]), options, follows_lines: false };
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
        let next = description.columns.get(1).filter(|_| description.may_be_numbered);
        let numbered = next.map(|column| (path.to_owned(), [column + 1, column + 2]));
        Ok(Queries { given, moved, numbered, warnings: warnings.to_vec() })
    }
}
