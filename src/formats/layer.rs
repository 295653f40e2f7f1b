//! The values of a grid that is being written: in memory, or in a nameless file if they are many.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::bytes::positional::{read_at, write_at};
use crate::Grid;

/// Rows are read about so many cells at a time.
const CELLS_PER_STRIP: usize = 1 << 20;

/// Ranges of columns and of rows.
pub(crate) type Window = [Range<usize>; 2];

/// Row by row from the north-west.
pub(crate) struct Layer<'a> {
    pub size: [usize; 2],
    store: Store<'a>,
}

enum Store<'a> {
    Memory(Cow<'a, [f32]>),
    /// With its folder.
    Disk(File, PathBuf),
}

impl<'a> Layer<'a> {
    pub fn of(values: &'a [f32], size: [usize; 2]) -> Self {
        Self { size, store: Store::Memory(values.into()) }
    }

    /// The heights and then the bands.
    pub fn all_of(grid: &'a Grid) -> Vec<Self> {
        grid.layers().into_iter().map(|(_, values)| Self::of(values, grid.size())).collect()
    }

    /// Each cell must be written before it is read.
    pub fn on_disk(size: [usize; 2], folder: &Path) -> io::Result<Self> {
        Ok(Self { size, store: Store::Disk(tempfile::tempfile_in(folder)?, folder.to_owned()) })
    }

    /// Another that is kept where this one is.
    pub fn blank(&self, size: [usize; 2]) -> io::Result<Layer<'static>> {
        match &self.store {
            Store::Memory(_) => {
                Ok(Layer { size, store: Store::Memory(vec![f32::NAN; size[0] * size[1]].into()) })
            }
            Store::Disk(_, folder) => Layer::on_disk(size, folder),
        }
    }

    /// The cells of a window, as runs of consecutive ones.
    fn runs(&self, [columns, rows]: Window) -> Vec<Range<usize>> {
        let width = self.size[0];
        match columns.len() == width {
            true => std::iter::once(rows.start * width..rows.end * width).collect(),
            false => rows.map(|row| row * width + columns.start..row * width + columns.end).collect(),
        }
    }

    pub fn read(&self, window: Window) -> io::Result<Vec<f32>> {
        let mut values = Vec::with_capacity(window[0].len() * window[1].len());
        for run in self.runs(window) {
            match &self.store {
                Store::Memory(all) => values.extend_from_slice(&all[run]),
                Store::Disk(file, _) => {
                    let start = values.len();
                    values.resize(start + run.len(), 0.0);
                    read_at(file, bytemuck::cast_slice_mut(&mut values[start..]), 4 * run.start as u64)?;
                }
            }
        }
        Ok(values)
    }

    pub fn write(&mut self, window: Window, mut values: &[f32]) -> io::Result<()> {
        for run in self.runs(window) {
            let own = values.split_off(..run.len()).ok_or(io::ErrorKind::InvalidInput)?;
            match &mut self.store {
                Store::Memory(all) => all.to_mut()[run].copy_from_slice(own),
                Store::Disk(file, _) => write_at(file, bytemuck::cast_slice(own), 4 * run.start as u64)?,
            }
        }
        Ok(())
    }

    /// Windows of whole rows, from the north.
    pub fn strips(&self) -> impl DoubleEndedIterator<Item = Window> + use<> {
        let ([columns, rows], step) = (self.size, CELLS_PER_STRIP.div_ceil(self.size[0]));
        (0..rows).step_by(step).map(move |first| [0..columns, first..rows.min(first + step)])
    }

    /// The least and the greatest value, or NaN if there is none.
    pub fn range(&self) -> io::Result<[f32; 2]> {
        let widen = |[low, high]: [f32; 2], value: f32| [low.min(value), high.max(value)];
        self.strips()
            .try_fold([f32::NAN; 2], |range, strip| Ok(self.read(strip)?.into_iter().fold(range, widen)))
    }
}
