//! The choice between a whole fit and a tiled one, which every front end leaves to the library.

use std::path::Path;
use std::sync::Arc;

use super::job::Job;
use super::store::input::Input;
use crate::geo::Extent;
use crate::heights::pipeline::MOST_POINTS_TO_SELECT;
use crate::{
    Backend, Band, Cloud, Error, Fit, GridOptions, Method, Model, Picture, PlotOptions, Progress, Result,
    SavedGrid,
};

/// A job's points once they are read: in memory if they are few enough, and otherwise in its folder.
#[doc(hidden)]
#[derive(Debug)]
pub struct Soundings<'a> {
    job: &'a Job,
    cloud: Arc<Cloud>,
    are_on_disk: bool,
}

impl Job {
    /// # Errors
    /// As [`Cloud::read_all`], and as [`run`](Self::run) while it reads.
    #[doc(hidden)]
    pub fn read(&self, mut progress: impl FnMut(Progress)) -> Result<Soundings<'_>> {
        let in_memory = match &self.input {
            Input::Cloud(cloud) => {
                self.tiling.is_whole(cloud.points.len(), &self.asked).then(|| cloud.clone())
            }
            Input::Files(..) => self.read_if_small(&mut progress)?.map(|mut cloud| {
                self.asked.region.iter().for_each(|&region| cloud.align_longitudes(region));
                Arc::new(cloud)
            }),
        };
        let are_on_disk = in_memory.is_none();
        let cloud = in_memory.map_or_else(|| self.scatter_all(progress).map(Arc::new), Ok)?;
        Ok(Soundings { job: self, cloud, are_on_disk })
    }
}

impl Soundings<'_> {
    /// All the points, or a few of them with the reference system of all.
    pub fn some(&self) -> &Cloud {
        &self.cloud
    }

    /// All the points, unless they are on disk. In that case the report has the warnings of reading.
    pub fn in_memory(&self) -> Option<&Arc<Cloud>> {
        (!self.are_on_disk).then_some(&self.cloud)
    }

    /// Refuses before the fit a grid that could not be sampled after it.
    ///
    /// # Errors
    /// If it has too many cells, lies elsewhere or in another system, or has a band that the method lacks.
    pub fn check_grid(&self, options: &GridOptions) -> Result<()> {
        let asked = &self.job.asked;
        let may_be_kriged = match asked.implied_method() {
            Some(method) => method == Method::Kriging,
            None => !self.are_on_disk && Extent::of(&self.cloud, asked.region).count <= MOST_POINTS_TO_SELECT,
        };
        if options.bands.contains(&Band::Variance) && !may_be_kriged {
            let cure = "fit with [[method=kriging]], or give [[bands=uncertainty]]";
            return Err(Error::option("only a model by kriging has a variance", cure));
        }
        let bounds = match self.are_on_disk {
            true => self.job.merged()?.0.bounds(),
            false => Extent::of(&self.cloud, None).region().ok(),
        };
        options.check(asked.region.or(bounds))?;
        // A shore and key points widen the domain.
        let is_widened = asked.shoreline.is_some() || !asked.key_points.points.is_empty();
        options.check_place(&self.cloud.reference, asked.region.or(bounds.filter(|_| !is_widened)))
    }

    /// Points in memory are freed as soon as they can be, unless `draws_on_points` keeps them for the outputs below.
    ///
    /// # Errors
    /// As [`fit`](crate::fit) and [`Job::run`].
    pub fn fit(
        &mut self,
        draws_on_points: bool,
        backend: &Backend,
        progress: impl FnMut(Progress),
    ) -> Result<Fit> {
        if self.are_on_disk {
            return self.job.run(backend, progress);
        }
        let (cloud, asked) = (std::mem::take(&mut self.cloud), &self.job.asked);
        if draws_on_points {
            let fit = crate::fit(&cloud, asked, backend, progress)?;
            self.cloud = Arc::new(fit.model.adopt(Arc::unwrap_or_clone(cloud))?);
            return Ok(fit);
        }
        match Arc::try_unwrap(cloud) {
            Ok(cloud) => crate::fit_owned(cloud, asked, backend, progress),
            Err(shared) => crate::fit(&shared, asked, backend, progress),
        }
    }

    /// Removes the folder, if the points went there.
    ///
    /// # Errors
    /// As [`Job::remove`].
    pub fn discard(&self) -> Result<()> {
        if self.are_on_disk { self.job.remove() } else { Ok(()) }
    }

    /// # Errors
    /// As [`Model::save_grid`].
    pub fn save_grid(
        &self,
        model: &Model,
        path: &Path,
        options: &GridOptions,
        backend: &Backend,
    ) -> Result<SavedGrid> {
        match self.in_memory() {
            Some(cloud) => model.save_grid(path, cloud, options, backend),
            None => self.job.save_grid(model, path, options, backend),
        }
    }

    /// # Errors
    /// As [`Model::heatmap`].
    pub fn heatmap(&self, model: &Model, options: &PlotOptions, backend: &Backend) -> Result<Picture> {
        match self.in_memory() {
            Some(cloud) => model.heatmap(cloud, options, backend),
            None => self.job.heatmap(model, options, backend),
        }
    }

    /// # Errors
    /// As [`Model::save_residuals`].
    pub fn save_residuals(&self, model: &Model, path: &Path, backend: &Backend) -> Result<()> {
        match self.in_memory() {
            Some(cloud) => model.save_residuals(cloud, path, backend),
            None => self.job.save_residuals(model, path, backend),
        }
    }
}
