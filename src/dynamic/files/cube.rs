//! A model at many times, as one netCDF file with a time axis.

use std::path::Path;

use crate::dynamic::{Clock, Model};
use crate::formats::Cube;
use crate::{Backend, Error, Grid, GridOptions, GridReport, Result};

impl Model {
    /// Writes the [`grid`](Self::grid) of each time into one `.nc` file, as a variable of time, y and x that is
    /// named after the readings. The grids are made and written one by one, and `progress` is shown each with
    /// its number. Returns the size and the place that they share.
    ///
    /// # Errors
    /// As [`grid`](Self::grid), and if the times do not rise or the file cannot be written.
    pub fn save_cube(
        &self,
        path: impl AsRef<Path>,
        times: &[f64],
        options: &GridOptions,
        backend: &Backend,
        mut progress: impl FnMut(usize, &Grid),
    ) -> Result<GridReport> {
        if times.is_empty() || !times.is_sorted_by(|a, b| a < b) {
            return Err(Error::option("a time axis needs rising times", "give one at least, and each once"));
        }
        times.iter().try_for_each(|&time| self.check_time(time))?;
        let clock = self.header.clock;
        let cube = Cube {
            quantity: self.header.quantity.as_deref().unwrap_or("value"),
            times,
            are_dates: clock != Clock::Numbers,
            comment: (clock == Clock::Local).then_some("in the zone of the readings, which need not be UTC"),
        };
        let frame =
            |number| self.grid(times[number], options, backend).inspect(|grid| progress(number, grid));
        cube.save(path.as_ref(), frame).map(|first| first.report())
    }
}
