//! The outputs that are made from the points as well as the model, with the points read from the folder.

use std::borrow::Cow;
use std::path::Path;

use super::job::Job;
use super::plan::Plan;
use crate::heights::model::Soundings;
use crate::{
    Backend, CancelToken, Cloud, GridOptions, Model, Picture, PlotOptions, Region, Result, SavedGrid,
};

impl Job {
    /// As [`Model::save_grid`], with the job's points.
    ///
    /// # Errors
    /// As that, and if the folder has been removed.
    pub fn save_grid(
        &self,
        model: &Model,
        path: impl AsRef<Path>,
        options: &GridOptions,
        backend: &Backend,
    ) -> Result<SavedGrid> {
        let points = OnDisk { plan: &*self.planned()?, model, cancel: backend.cancel() };
        model.stream_grid(path.as_ref(), &points, options, self.tiling.room(), backend)
    }

    /// As [`Model::heatmap`], with the job's points.
    ///
    /// # Errors
    /// As that, and if the folder has been removed.
    pub fn heatmap(&self, model: &Model, options: &PlotOptions, backend: &Backend) -> Result<Picture> {
        let (plan, cancel) = (self.planned()?, backend.cancel());
        let by_tile = plan.settled.leaves.iter().map(|leaf| plan.own_points(leaf, cancel));
        let clouds = by_tile
            .chain(plan.settled.leaves.is_empty().then(|| plan.spool.in_order(cancel)).into_iter().flatten());
        model.heatmap_of(&mut clouds.map(|cloud| model.adopt(cloud?).map(Cow::Owned)), options, backend)
    }

    /// As [`Model::save_residuals`], with the job's points.
    ///
    /// # Errors
    /// As that, and if the folder has been removed.
    pub fn save_residuals(&self, model: &Model, path: impl AsRef<Path>, backend: &Backend) -> Result<()> {
        let plan = self.planned()?;
        let mut clouds =
            plan.spool.in_order(backend.cancel()).map(|cloud| model.adopt(cloud?).map(Cow::Owned));
        model.save_residuals_of(&mut clouds, path.as_ref(), backend)
    }
}

struct OnDisk<'a> {
    plan: &'a Plan,
    model: &'a Model,
    cancel: &'a CancelToken,
}

impl Soundings for OnDisk<'_> {
    fn is_empty(&self) -> bool {
        false
    }

    fn fit_in_memory(&self, region: Region) -> bool {
        let share: f64 = self.plan.settled.leaves.iter().map(|leaf| leaf.share_in(region)).sum();
        share * self.plan.settled.points as f64 <= self.plan.settled.tile_points as f64
    }

    fn within(&self, region: Region) -> Result<Cow<'_, Cloud>> {
        self.model.adopt(self.plan.spool.gather(Some(region), self.cancel)?.cloud).map(Cow::Owned)
    }
}
