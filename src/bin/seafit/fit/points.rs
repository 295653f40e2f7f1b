//! The points of a fit, for the outputs that are made from them.

use std::path::Path;

use seafit::{Backend, Cloud, GridOptions, Model, Picture, PlotOptions, Result, SavedGrid, tiles};

pub enum Points<'a> {
    InMemory(&'a Cloud),
    OnDisk(&'a tiles::Job),
}

impl Points<'_> {
    pub fn save_grid(
        &self,
        model: &Model,
        path: &Path,
        options: &GridOptions,
        backend: &Backend,
    ) -> Result<SavedGrid> {
        match self {
            Self::InMemory(cloud) => model.save_grid(path, cloud, options, backend),
            Self::OnDisk(job) => job.save_grid(model, path, options, backend),
        }
    }

    pub fn heatmap(&self, model: &Model, backend: &Backend) -> Result<Picture> {
        match self {
            Self::InMemory(cloud) => model.heatmap(cloud, &PlotOptions::default(), backend),
            Self::OnDisk(job) => job.heatmap(model, &PlotOptions::default(), backend),
        }
    }

    pub fn save_residuals(&self, model: &Model, path: &Path, backend: &Backend) -> Result<()> {
        match self {
            Self::InMemory(cloud) => model.save_residuals(cloud, path, backend),
            Self::OnDisk(job) => job.save_residuals(model, path, backend),
        }
    }
}
