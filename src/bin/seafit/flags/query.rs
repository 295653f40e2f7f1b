//! What the commands that turn a model into a file share: reading it and its points, and the report.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use seafit::{Backend, Cloud, Grid, GridOptions, GridReport, Model, ModelKind};

use super::backend::BackendFlag;
use super::read::ReadFlags;
use super::time::TimeFlags;
use crate::console::{Console, complain, warn_of};
use crate::outcome::Outcome;

#[derive(Args)]
pub struct QueryFlags {
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json", help_heading = "General")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub read: ReadFlags,
    #[command(flatten)]
    pub backend: BackendFlag,
    #[command(flatten)]
    pub times: TimeFlags,
}

pub struct Query<'a> {
    pub model: &'a Model,
    pub cloud: Option<&'a Cloud>,
    pub backend: &'a Backend,
    sampled: Option<GridReport>,
}

impl Query<'_> {
    pub fn grid(&mut self, options: &GridOptions) -> seafit::Result<Grid> {
        let grid = self.model.grid_with(self.cloud.unwrap_or(&Cloud::default()), options, self.backend)?;
        warn_of(grid.warning_messages());
        self.sampled = Some(grid.report());
        Ok(grid)
    }

    pub fn save_grid(&mut self, options: &GridOptions, path: &Path) -> seafit::Result<GridReport> {
        let saved =
            self.model.save_grid(path, self.cloud.unwrap_or(&Cloud::default()), options, self.backend)?;
        warn_of(saved.warnings);
        Ok(*self.sampled.insert(saved.report))
    }
}

/// Refuses flags that would be passed over in silence.
pub fn only_for_dynamic(model: &Path, flags: &str) -> Outcome {
    if ModelKind::of(model) == Some(ModelKind::Dynamic) || !model.exists() {
        return Ok(());
    }
    Err(format!("{}: it is not a model from seafit dynamic; leave out {flags}", model.display()).into())
}

pub fn only_for_heights(model: &Path, flags: &str) -> Outcome {
    if ModelKind::of(model).is_none_or(|kind| kind == ModelKind::Heights) {
        return Ok(());
    }
    Err(format!("{}: it is not a model from seafit fit; leave out {flags}", model.display()).into())
}

impl QueryFlags {
    pub fn check_outputs<'a>(
        &self,
        output: &Path,
        model: &Path,
        points: &[PathBuf],
        also_read: impl IntoIterator<Item = &'a Path>,
    ) -> Outcome {
        if self.times.any() {
            only_for_dynamic(model, "--time, --from, --to, --step, --separate and --cube")?;
        }
        let outputs: Vec<&Path> = [output].into_iter().chain(self.report.as_deref()).collect();
        let inputs: Vec<&Path> = points
            .iter()
            .map(PathBuf::as_path)
            .chain([model])
            .chain(also_read.into_iter().map(|path| -> &Path { path }))
            .chain(self.read.files())
            .collect();
        Ok(seafit::check_outputs(&outputs, &inputs)?)
    }

    /// `work` writes the output, and may return a summary.
    pub fn run(
        &self,
        model: &Path,
        points: &[PathBuf],
        console: &Console,
        work: impl FnOnce(&mut Query) -> Outcome<Option<String>>,
    ) -> Outcome {
        let start = Instant::now();
        let model = Model::open(model, &self.read.options())?;
        let cloud =
            (!points.is_empty()).then(|| model.adopt(self.read.read_all(points, console)?)).transpose()?;
        if let Some(skipped) = cloud.as_ref().map(Cloud::skipped).filter(|&skipped| skipped > 0) {
            complain("warning", format_args!("{skipped} rows lack a value, and were left out"));
        }
        let reading = start.elapsed().as_secs_f64();
        self.backend.with(|backend| {
            let status = console.status("writing");
            let mut query = Query { model: &model, cloud: cloud.as_ref(), backend, sampled: None };
            let summary = work(&mut query)?;
            drop(status);
            warn_of(query.sampled.iter().flat_map(GridReport::warning_messages));
            if let Some(path) = &self.report {
                let mut report = model.report(cloud.as_ref(), backend)?;
                report.grid = query.sampled;
                report.seconds.extend([("read", reading), ("total", start.elapsed().as_secs_f64())]);
                report.save(path)?;
            }
            Ok(summary.into_iter().try_for_each(|summary| console.summary(summary))?)
        })
    }
}
