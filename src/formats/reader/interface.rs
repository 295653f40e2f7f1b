//! The interface that each format of points implements.

use super::{Column, Description, Quantity, ReadOptions, Wanted};
use crate::formats::bytes::stream::Stream;
use crate::geo::{Fate, Rows};
use crate::{Progress, Result};

pub(crate) trait PointReader: Sync {
    /// Whether a file with these first bytes is of its format.
    fn recognises(&self, start: &[u8]) -> bool;

    fn columns(&self) -> Columns;

    /// Hands on all the rows in order, and then tells what they mean.
    fn read(&self, stream: Stream, request: Request, sink: Sink, progress: Meter) -> Result<Description>;
}

/// The columns that a format offers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Columns {
    /// Each file names its own. They can be chosen and tested, and the wanted ones are handed on.
    OfFile,
    /// Rows have x, y and z, and then those of these named columns that are wanted.
    Fixed(&'static [(Quantity, &'static str)]),
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// `None` asks for all that may be coordinates or normals.
    pub wanted: Option<&'a [Wanted]>,
    pub options: &'a ReadOptions,
    /// Whether drawn lines get rows between their vertices. Queries must not, since each row has an answer.
    pub follows_lines: bool,
}

impl<'a> Request<'a> {
    /// The column that is given for a quantity.
    pub fn column(self, quantity: Quantity) -> Option<&'a Column> {
        self.wanted?.iter().find(|wanted| wanted.0 == quantity)?.1.as_ref()
    }
}

/// Consecutive rows of a file.
pub(crate) struct RowBatch {
    pub width: usize,
    /// The numbers of the rows that are handed on, row after row, with NaN for a missing value.
    pub values: Vec<f64>,
    /// The fates of the rows, at least up to the last that the reader left out.
    pub rows: Rows,
}

impl RowBatch {
    pub fn new(width: usize) -> Self {
        Self { width, values: Vec::new(), rows: Rows::default() }
    }

    /// Records that the next row of the file is left out.
    #[inline]
    pub fn leave_out(&mut self, fate: Fate) {
        self.rows.keep_until(self.values.len() / self.width);
        self.rows.push(fate, 1);
    }

    /// Hands the rows on, and starts afresh.
    pub fn flush(&mut self, sink: Sink) -> Result<()> {
        self.rows.keep_until(self.values.len() / self.width);
        sink(self)?;
        self.values.clear();
        self.rows = Rows::default();
        Ok(())
    }
}

pub(crate) type Sink<'a> = &'a mut (dyn FnMut(&RowBatch) -> Result<()> + Send);

pub(crate) type Meter<'a> = &'a mut dyn FnMut(Progress);
