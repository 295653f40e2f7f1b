//! Points from files of any format.

mod description;
mod survey;
mod table;

use std::path::Path;

pub(crate) use self::description::Description;
use self::survey::Survey;
pub(crate) use self::table::{Table, read_table, visit_rows};
use super::text::{Column, Decimal};
use crate::{Cloud, Crs, Positive, Progress, Result};

/// A reader hands on about this many rows at a time.
pub(super) const ROWS_PER_BATCH: usize = 1 << 16;
/// As many as one fit takes.
pub(super) const MOST_POINTS: u64 = i32::MAX as u64;

/// Takes whole rows of numbers, one after the other.
pub(super) type Sink<'a> = &'a mut (dyn FnMut(&[f64]) + Send);

/// How to read points. What is left unset is taken from the files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The columns of x, y and z in text or PLY. By default the header's usual names pick them, or else the
    /// first three.
    pub columns: Option<[Column; 3]>,
    /// The column of each point's standard deviation, if the points are to be weighted.
    pub sigma: Option<Column>,
    /// The decimal mark of text. It settles numbers such as `1,234`.
    pub decimal: Option<Decimal>,
    /// Values of z, or words, that stand for a missing value, besides NaN, NA and their like.
    pub no_data: Vec<String>,
    /// The classes of LAS points to keep. All are kept if this is empty.
    pub classes: Vec<u8>,
    /// The coordinate reference system. A file that declares another is an error.
    pub crs: Option<Crs>,
    /// Disregard the systems that files declare.
    pub ignore_file_crs: bool,
    /// Whether x and y are degrees of longitude and latitude.
    pub geographic: Option<bool>,
    /// Whether z is a height or a depth.
    pub positive: Option<Positive>,
}

impl Cloud {
    /// Reads text, LAS, LAZ, COPC, PLY or GeoTIFF, plain or gzipped. The content tells the format, and the
    /// path `-` stands for standard input. Rows without a value are counted and left out.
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
        let mut survey = Survey::new(options);
        paths.iter().try_for_each(|path| survey.add_file(path.as_ref(), &mut progress))?;
        survey.finish()
    }
}

/// Reads a file that is in memory.
#[cfg(test)]
pub(super) fn read_bytes(name: &str, bytes: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<Cloud> {
    let mut survey = Survey::new(options);
    survey.add(super::source::Source::of(name, bytes)?, &mut |_| ())?;
    survey.finish()
}
