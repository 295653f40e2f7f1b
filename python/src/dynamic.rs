//! Surfaces that change with time.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use seafit::dynamic::{self, FrameOptions, Model, Readings};
use seafit::{GridOptions, PlotOptions, ReadOptions};
use serde_json::json;

use crate::arrays::{Bytes, Table, bytes, rows};
use crate::failure::Outcome;
use crate::options::Options;
use crate::products::{Grid, Told, told};
use crate::run::{Run, Work, perform};

#[pyclass(frozen, module = "seafit._native")]
pub struct Dynamic(Arc<Model>);

fn fit(readings: &Readings, options: &str, work: &Work) -> Outcome<(Dynamic, Told)> {
    work.warn(readings.warning_messages());
    let options = dynamic::Options::parse(options, work)?;
    let fit = dynamic::fit_cancellable(readings, &options, &work.cancel, |step| work.show(step))?;
    work.warn(&fit.report.warning_messages());
    Ok((Dynamic(Arc::new(fit.model)), told(&fit.report, &fit.report)?))
}

#[pymethods]
impl Dynamic {
    /// `layout` has the columns and the format of the times.
    #[staticmethod]
    fn fit_files(
        run: Run,
        paths: Vec<PathBuf>,
        layout: String,
        read: String,
        options: String,
    ) -> PyResult<(Self, Told)> {
        perform(run, move |work| {
            let (columns, format) = serde_json::from_str(&layout)?;
            fit(&Readings::read(&paths, columns, format, &ReadOptions::parse(&read, work)?)?, &options, work)
        })
    }

    /// Of tables with a column for each station.
    #[staticmethod]
    fn fit_wide(
        run: Run,
        paths: Vec<PathBuf>,
        layout: String,
        read: String,
        options: String,
    ) -> PyResult<(Self, Told)> {
        perform(run, move |work| {
            let read = ReadOptions::parse(&read, work)?;
            fit(&Readings::read_wide(&paths, &serde_json::from_str(&layout)?, &read)?, &options, work)
        })
    }

    #[staticmethod]
    fn fit_table(
        run: Run,
        table: Table,
        clock: String,
        read: String,
        options: String,
    ) -> PyResult<(Self, Told)> {
        let rows = rows(run.py(), &table)?;
        perform(run, move |work| {
            let clock = serde_json::from_value(clock.into())?;
            fit(&Readings::interpreted(rows, clock, &ReadOptions::parse(&read, work)?)?, &options, work)
        })
    }

    #[staticmethod]
    fn load(run: Run, path: PathBuf) -> PyResult<Self> {
        perform(run, move |_| Ok(Self(Arc::new(Model::load(path)?))))
    }

    #[staticmethod]
    fn from_bytes(run: Run, file: &[u8]) -> PyResult<Self> {
        let file = file.to_owned();
        perform(run, move |_| Ok(Self(Arc::new(Model::from_bytes(&file)?))))
    }

    fn to_bytes(&self, run: Run) -> PyResult<Vec<u8>> {
        let model = self.0.clone();
        perform(run, move |_| Ok(model.to_bytes()))
    }

    fn save(&self, run: Run, path: PathBuf) -> PyResult<()> {
        let model = self.0.clone();
        perform(run, move |_| Ok(model.save(path)?))
    }

    fn describe(&self, run: Run) -> PyResult<(Told, String)> {
        let model = self.0.clone();
        perform(run, move |work| {
            let facts = json!({
                "domain": model.domain(),
                "crs": model.crs(),
                "epochs": model.epochs(),
                "clock": model.clock(),
            });
            Ok((told(&model, &model.report(&work.backend))?, facts.to_string()))
        })
    }

    fn evaluate(&self, run: Run, queries: Table) -> PyResult<Bytes> {
        let (model, queries) = (self.0.clone(), rows(run.py(), &queries)?);
        bytes(run.py(), &perform(run, move |work| Ok(model.evaluate(&queries, &work.backend)?))?)
    }

    fn grid(&self, run: Run, time: f64, options: String) -> PyResult<Grid> {
        let model = self.0.clone();
        perform(run, move |work| {
            Ok(Grid::new(model.grid(time, &GridOptions::parse(&options, work)?, &work.backend)?, work))
        })
    }

    fn save_cube(&self, run: Run, times: Vec<f64>, options: String, path: PathBuf) -> PyResult<()> {
        let model = self.0.clone();
        perform(run, move |work| {
            let warn = |index, grid: &seafit::Grid| {
                work.warn(if index == 0 { grid.warning_messages() } else { &[] })
            };
            let report =
                model.save_cube(path, &times, &GridOptions::parse(&options, work)?, &work.backend, warn)?;
            work.warn(&report.warning_messages());
            Ok(())
        })
    }

    /// A PNG of one time, or a GIF.
    fn draw(&self, run: Run, times: Vec<f64>, plot: String, frames: String, path: PathBuf) -> PyResult<()> {
        let model = self.0.clone();
        perform(run, move |work| {
            let mut options = FrameOptions::parse(&frames, work)?;
            options.plot = PlotOptions::parse(&plot, work)?;
            Ok(model.save_frames(&[path], &times, &options, &work.backend, |_| ())?)
        })
    }
}
