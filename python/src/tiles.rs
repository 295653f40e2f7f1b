//! The steps of a tiled fit.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use seafit::tiles::{self, TileOptions};
use seafit::{CancelToken, ReadOptions, Region};

use crate::failure::Outcome;
use crate::heights::{Heights, fit_options};
use crate::options::Options;
use crate::points::Points;
use crate::run::{Run, Work, perform, perform_until};

#[pyclass(frozen, module = "seafit._native")]
pub struct Job {
    job: Arc<tiles::Job>,
    region: Option<Region>,
    /// The one that its options of reading hold.
    cancel: CancelToken,
}

impl Job {
    fn step<T: Send + 'static>(
        &self,
        run: Run,
        step: impl FnOnce(&tiles::Job, &Work) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let job = self.job.clone();
        perform_until(run, self.cancel.clone(), move |work| step(&job, work))
    }
}

#[pymethods]
impl Job {
    #[staticmethod]
    fn of_files(
        run: Run,
        folder: PathBuf,
        paths: Vec<PathBuf>,
        read: String,
        options: String,
        tiling: String,
        key_points: Option<&Points>,
    ) -> PyResult<Self> {
        let key_points = Points::shared(key_points);
        perform(run, move |work| {
            let (read, tiling) = (ReadOptions::parse(&read, work)?, TileOptions::parse(&tiling, work)?);
            let options = fit_options(&options, key_points, work)?;
            let job = tiles::Job::new(folder, &paths, &read, &options, &tiling)?;
            Ok(Self { job: job.into(), region: options.region, cancel: read.cancel })
        })
    }

    /// `None` if the points are few enough to be fitted whole.
    #[staticmethod]
    fn of_points(
        run: Run,
        folder: PathBuf,
        points: &Points,
        options: String,
        tiling: String,
        key_points: Option<&Points>,
    ) -> PyResult<Option<Self>> {
        let (cloud, key_points) = (points.0.clone(), Points::shared(key_points));
        perform(run, move |work| {
            let (options, tiling) =
                (fit_options(&options, key_points, work)?, TileOptions::parse(&tiling, work)?);
            if tiling.is_whole(cloud.points().len(), &options) {
                return Ok(None);
            }
            let job = tiles::Job::of_cloud(folder, Arc::unwrap_or_clone(cloud), &options, &tiling)?;
            Ok(Some(Self { job: job.into(), region: options.region, cancel: work.cancel.clone() }))
        })
    }

    fn read_if_small(&self, run: Run) -> PyResult<Option<Points>> {
        let region = self.region.map(Into::into);
        self.step(run, move |job, work| {
            job.read_if_small(|step| work.show(step))?
                .map(|cloud| Points::new(cloud, region, work))
                .transpose()
        })
    }

    /// All steps. The folder stays only after a failure, and only for a later run that `may_resume`.
    fn run(&self, run: Run, may_resume: bool) -> PyResult<Heights> {
        self.step(run, move |job, work| {
            let fit = job.run(&work.backend, |step| work.show(step));
            let removed = if fit.is_ok() || !may_resume { job.remove() } else { Ok(()) };
            Ok(Heights::fitted(fit.and_then(|fit| removed.map(|()| fit))?, work))
        })
    }

    fn prepare(&self, run: Run) -> PyResult<()> {
        self.step(run, |job, _| Ok(job.prepare()?))
    }

    fn scatter(&self, run: Run, file: usize) -> PyResult<()> {
        self.step(run, move |job, _| Ok(job.scatter(file, |_| ())?))
    }

    fn plan(&self, run: Run) -> PyResult<usize> {
        self.step(run, |job, work| Ok(job.plan(&work.backend)?))
    }

    fn fit_tile(&self, run: Run, tile: usize) -> PyResult<()> {
        self.step(run, move |job, work| Ok(job.fit_tile(tile, &work.backend)?))
    }

    fn join(&self, run: Run) -> PyResult<Heights> {
        self.step(run, |job, work| Ok(Heights::fitted(job.join(&work.backend)?, work)))
    }

    fn remove(&self, run: Run) -> PyResult<()> {
        self.step(run, |job, _| Ok(job.remove()?))
    }
}

/// Before the long work starts.
#[pyfunction]
pub fn check_output(run: Run, output: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
    perform(run, move |_| {
        Ok(seafit::check_outputs(&[&output], &Vec::from_iter(inputs.iter().map(AsRef::as_ref)))?)
    })
}
