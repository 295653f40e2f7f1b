//! The steps of a tiled fit.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use pyo3::prelude::*;
use seafit::tiles::{self, TileOptions};
use seafit::{CancelToken, ReadOptions};

use crate::failure::Outcome;
use crate::heights::{Heights, fit_options};
use crate::options::Options;
use crate::points::Points;
use crate::run::{Run, Work, perform, perform_until};

#[pyclass(frozen, module = "seafit._native")]
pub struct Job {
    job: Arc<tiles::Job>,
    /// Points in memory have given their warnings already.
    reads_files: bool,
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
            Ok(Self { job: job.into(), reads_files: true, cancel: read.cancel })
        })
    }

    #[staticmethod]
    fn of_points(
        run: Run,
        folder: PathBuf,
        points: &Points,
        options: String,
        tiling: String,
        key_points: Option<&Points>,
    ) -> PyResult<Self> {
        let (cloud, key_points) = (points.0.clone(), Points::shared(key_points));
        perform(run, move |work| {
            let (options, tiling) =
                (fit_options(&options, key_points, work)?, TileOptions::parse(&tiling, work)?);
            let job = tiles::Job::of_cloud(folder, cloud, &options, &tiling)?;
            Ok(Self { job: job.into(), reads_files: false, cancel: work.cancel.clone() })
        })
    }

    /// The fit, with the points if they were fitted whole. A folder stays only after a failure, and only for a later run
    /// that `may_resume`.
    fn run(&self, run: Run, may_resume: bool) -> PyResult<(Heights, Option<Points>)> {
        let reads_files = self.reads_files;
        self.step(run, move |job, work| {
            let show = |step| work.show(step);
            let steps = || {
                let mut soundings = job.read(show)?;
                let points = soundings.in_memory().cloned();
                points.iter().filter(|_| reads_files).for_each(|cloud| work.warn(cloud.warning_messages()));
                let fit = soundings.fit(false, &work.backend, show)?;
                soundings.discard().map(|()| (fit, points))
            };
            let (fit, points) = steps().inspect_err(|_| drop((!may_resume).then(|| job.remove())))?;
            Ok((Heights::fitted(fit, work), points.map(Points)))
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

    /// `before` has the seconds that reading, planning and the tiles took.
    fn join(&self, run: Run, before: [f64; 3]) -> PyResult<Heights> {
        self.step(run, move |job, work| {
            let start = Instant::now();
            let mut fit = job.join(&work.backend)?;
            let ([read, plan, tiles], join) = (before, start.elapsed().as_secs_f64());
            let total = read + plan + tiles + join;
            fit.report.seconds =
                [("read", read), ("plan", plan), ("tiles", tiles), ("join", join), ("total", total)].into();
            Ok(Heights::fitted(fit, work))
        })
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
