//! Points from files of any format.

mod arrays;
mod bare_degrees;
mod builder;
mod checks;
mod classes;
mod formats;
mod queries;
mod reference;
mod spool;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::builder::CloudBuilder;
pub use self::queries::Queries;
pub(crate) use self::spool::{Gathered, Scattered, Spool, Stack};
pub(crate) use self::table::{Table, make_room, read_columns, read_table, visit_file, visit_rows};
use super::reader::ReadOptions;
use crate::{Cloud, Error, Progress, Result};

impl Cloud {
    /// Reads text, LAS, LAZ, COPC, PLY, GeoTIFF, GSF, BAG, GeoJSON or a Shapefile, plain or gzipped. The content tells the format, and the
    /// path `-` stands for standard input. Rows without a value are counted and left out, as
    /// are [markers](ReadOptions::keep_markers).
    ///
    /// # Errors
    /// If the file cannot be read, holds no points, is damaged, or could be read in more than one way.
    pub fn read(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        progress: impl FnMut(Progress),
    ) -> Result<Self> {
        Self::read_all(&[path], options, progress)
    }

    /// Reads several files as one survey.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if the files differ in their reference system or in the direction of z.
    pub fn read_all(
        paths: &[impl AsRef<Path>],
        options: &ReadOptions,
        mut progress: impl FnMut(Progress),
    ) -> Result<Self> {
        CloudBuilder::new(options).read_all(paths, &mut progress)
    }

    /// As [`read_all`](Self::read_all), but gives up once there are more than `most` points.
    pub(crate) fn read_at_most(
        most: usize,
        paths: &[impl AsRef<Path>],
        options: &ReadOptions,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Option<Self>> {
        let mut is_more = false;
        let mut stop = |cloud: &mut Self| {
            is_more = cloud.points.len() > most;
            if is_more {
                Err(Error::points("there are too many points", "fit them in tiles"))
            } else {
                Ok(())
            }
        };
        let cloud = CloudBuilder::spilling(options, &mut stop).read_all(paths, progress);
        if is_more { Ok(None) } else { cloud.map(Some) }
    }
}

/// Reads a file that is in memory.
#[cfg(test)]
pub(super) fn read_bytes(name: &str, bytes: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<Cloud> {
    let mut builder = CloudBuilder::new(options);
    builder.add(crate::formats::bytes::stream::Stream::of(name, bytes)?, &mut |_| ())?;
    builder.finish()
}
