//! Height fields, their differences and the comparison of their methods.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use seafit::{Cloud, CompareOptions, Fit, FitOptions, GridOptions, Model, PlotOptions, ReadOptions, Report};
use serde_json::json;

use crate::arrays::{Bytes, Table, bytes, rows};
use crate::failure::Outcome;
use crate::options::Options;
use crate::points::{Points, are_among};
use crate::products::{Grid, Mesh, Told, told};
use crate::run::{Run, Work, perform};

#[pyclass(frozen, module = "seafit._native")]
pub struct Heights(Arc<Made>);

struct Made {
    model: Model,
    /// A model that was loaded has none of these.
    report: Option<Report>,
    spikes: Cloud,
    on_land: Cloud,
}

impl Made {
    /// The points as the model would have them, or none.
    fn adopt(&self, points: Option<Arc<Cloud>>) -> Outcome<Cloud> {
        Ok(points.map(|cloud| self.model.adopt(Arc::unwrap_or_clone(cloud))).transpose()?.unwrap_or_default())
    }

    fn grid(&self, options: &GridOptions, cloud: &Cloud, work: &Work) -> Outcome<Grid> {
        let grid = self.model.grid_with(cloud, options, &work.backend)?;
        self.report.iter().for_each(|report| work.warn(&report.grid_warnings(&grid)));
        Ok(Grid::new(grid, work))
    }
}

impl Heights {
    pub fn fitted(Fit { model, report, spikes, on_land, .. }: Fit, work: &Work) -> Self {
        work.warn(&report.warning_messages());
        Self(Arc::new(Made { model, report: Some(report), spikes, on_land }))
    }

    fn loaded(model: Model) -> Self {
        Self(Arc::new(Made { model, report: None, spikes: Cloud::default(), on_land: Cloud::default() }))
    }
}

pub fn fit_options(json: &str, key_points: Option<Arc<Cloud>>, work: &Work) -> Outcome<FitOptions> {
    let mut options = FitOptions::parse(json, work)?;
    options.key_points = key_points.map(Arc::unwrap_or_clone).unwrap_or_default();
    Ok(options)
}

#[pymethods]
impl Heights {
    #[staticmethod]
    fn fit(run: Run, points: &Points, options: String, key_points: Option<&Points>) -> PyResult<Self> {
        let (cloud, key_points) = (points.0.clone(), Points::shared(key_points));
        perform(run, move |work| {
            let options = fit_options(&options, key_points, work)?;
            Ok(Self::fitted(seafit::fit(&cloud, &options, &work.backend, |step| work.show(step))?, work))
        })
    }

    #[staticmethod]
    fn load(run: Run, path: PathBuf, options: String) -> PyResult<Self> {
        perform(run, move |work| Ok(Self::loaded(Model::open(path, &ReadOptions::parse(&options, work)?)?)))
    }

    #[staticmethod]
    fn from_bytes(run: Run, file: &[u8]) -> PyResult<Self> {
        let file = file.to_owned();
        perform(run, move |_| Ok(Self::loaded(Model::from_bytes(&file)?)))
    }

    fn to_bytes(&self, run: Run) -> PyResult<Vec<u8>> {
        let made = self.0.clone();
        perform(run, move |_| Ok(made.model.to_bytes()))
    }

    fn save(&self, run: Run, path: PathBuf, as_g2: bool) -> PyResult<()> {
        let made = self.0.clone();
        perform(run, move |_| Ok(if as_g2 { made.model.save_g2(path) } else { made.model.save(path) }?))
    }

    fn describe(&self, run: Run) -> PyResult<(Told, String)> {
        let made = self.0.clone();
        perform(run, move |work| {
            let model = &made.model;
            let facts = json!({
                "domain": model.domain(),
                "crs": model.crs(),
                "positive": model.positive(),
                "z_unit": model.z_unit(),
                "is_fresh": made.report.is_some(),
                "has_uncertainty": model.uncertainty(&[], &work.backend).is_ok(),
            });
            let told = match &made.report {
                Some(report) => told(report, report),
                None => told(model, &model.report(None, &work.backend)?),
            };
            Ok((told?, facts.to_string()))
        })
    }

    fn evaluate(&self, run: Run, quantity: String, positions: Table) -> PyResult<Bytes> {
        let (made, positions) = (self.0.clone(), rows(run.py(), &positions)?);
        let values = perform(run, move |work| {
            Ok(match &*quantity {
                "uncertainty" => made.model.uncertainty(&positions, &work.backend),
                "variance" => made.model.variance(&positions),
                _ => made.model.evaluate(&positions, &work.backend),
            }?)
        })?;
        bytes(run.py(), &values)
    }

    fn residuals(&self, run: Run, points: &Points) -> PyResult<Bytes> {
        let (made, points) = (self.0.clone(), Some(points.0.clone()));
        let values =
            perform(run, move |work| Ok(made.model.residuals(&made.adopt(points)?, &work.backend)?))?;
        bytes(run.py(), &values)
    }

    /// For each of the points, whether it is among the `spikes`, or those `on_land`.
    fn left_out(&self, run: Run, kind: String, points: &Points) -> PyResult<Bytes> {
        let (made, points) = (self.0.clone(), Some(points.0.clone()));
        let flags = perform(run, move |_| {
            let points = made.adopt(points)?;
            // Land is a matter of position, and its z may not have been levelled.
            Ok(match &*kind {
                "spikes" => are_among::<3>(&points, &made.spikes),
                _ => are_among::<2>(&points, &made.on_land),
            })
        })?;
        bytes(run.py(), &flags)
    }

    fn save_grid(&self, run: Run, options: String, points: Option<&Points>, path: PathBuf) -> PyResult<()> {
        let (made, points) = (self.0.clone(), Points::shared(points));
        perform(run, move |work| {
            let options = GridOptions::parse(&options, work)?;
            options.check_name(&path)?;
            let saved = made.model.save_grid(path, &made.adopt(points)?, &options, &work.backend)?;
            work.warn(&[saved.warnings, saved.report.warning_messages()].concat());
            made.report.iter().for_each(|report| work.warn(&report.overshoot(&saved.report)));
            Ok(())
        })
    }

    /// The report of a grid, without sampling it.
    fn place(&self, run: Run, options: String) -> PyResult<String> {
        let made = self.0.clone();
        perform(run, move |work| {
            Ok(serde_json::to_string(&made.model.grid_report(&GridOptions::parse(&options, work)?)?)?)
        })
    }

    fn window(&self, run: Run, options: String, columns: [usize; 2], rows: [usize; 2]) -> PyResult<Grid> {
        let (made, window) = (self.0.clone(), [columns, rows].map(|[first, end]| first..end));
        perform(run, move |work| {
            Ok(Grid(
                made.model.grid_window(&GridOptions::parse(&options, work)?, window, &work.backend)?.into(),
            ))
        })
    }

    fn grid(&self, run: Run, options: String, points: Option<&Points>) -> PyResult<Grid> {
        let (made, points) = (self.0.clone(), Points::shared(points));
        perform(run, move |work| {
            let options = GridOptions::parse(&options, work)?;
            made.grid(&options, &made.adopt(points)?, work)
        })
    }

    fn triangles(&self, run: Run, options: String, points: Option<&Points>) -> PyResult<Mesh> {
        let (made, points) = (self.0.clone(), Points::shared(points));
        perform(run, move |work| {
            let options = GridOptions::parse(&options, work)?;
            let cloud = made.adopt(points)?;
            made.model.check_triangles(&cloud, &options)?;
            Ok(Mesh(Arc::new(made.model.triangles(&made.grid(&options, &cloud, work)?.0, &work.backend)?)))
        })
    }

    fn draw(
        &self,
        run: Run,
        kind: String,
        options: String,
        points: Option<&Points>,
        path: PathBuf,
    ) -> PyResult<()> {
        let (made, points) = (self.0.clone(), Points::shared(points));
        perform(run, move |work| {
            let (model, mut options) = (&made.model, PlotOptions::parse(&options, work)?);
            options.region = options.region.map(|region| model.align(region));
            let picture = match &*kind {
                "errors" => model.heatmap(&made.adopt(points)?, &options, &work.backend),
                "uncertainty" => model.uncertainty_map(&options, &work.backend),
                "mesh" => model.mesh(&options),
                _ => model.relief(&options, &work.backend),
            };
            Ok(picture?.save(path)?)
        })
    }
}

#[pyclass(frozen, module = "seafit._native")]
pub struct Change(Arc<seafit::Change>);

#[pymethods]
impl Change {
    #[staticmethod]
    fn between(run: Run, before: &Heights, after: &Heights, options: String) -> PyResult<(Self, Grid, Told)> {
        let (before, after) = (before.0.clone(), after.0.clone());
        perform(run, move |work| {
            let options = GridOptions::parse(&options, work)?;
            let change = seafit::diff(&before.model, &after.model, &options, &work.backend)?;
            let (grid, told) = (Grid::new(change.grid.clone(), work), told(&change.report, &change.report)?);
            Ok((Self(Arc::new(change)), grid, told))
        })
    }

    fn draw(&self, run: Run, options: String, path: PathBuf) -> PyResult<()> {
        let change = self.0.clone();
        perform(run, move |work| Ok(change.picture(&PlotOptions::parse(&options, work)?)?.save(path)?))
    }
}

#[pyclass(frozen, module = "seafit._native")]
pub struct Comparison(Arc<seafit::Comparison>);

#[pymethods]
impl Comparison {
    #[staticmethod]
    fn of(
        run: Run,
        points: &Points,
        test: Option<&Points>,
        options: String,
        fits: String,
    ) -> PyResult<(Self, Told)> {
        let (cloud, test) = (points.0.clone(), Points::shared(test));
        perform(run, move |work| {
            let mut options = CompareOptions::parse(&options, work)?;
            options.test = test.map(Arc::unwrap_or_clone);
            options.fit = FitOptions::parse(&fits, work)?;
            let comparison = seafit::compare(&cloud, &options, &work.backend, |step| work.show(step))?;
            let told = told(&comparison, &comparison)?;
            Ok((Self(Arc::new(comparison)), told))
        })
    }

    fn draw(&self, run: Run, path: PathBuf) -> PyResult<()> {
        let comparison = self.0.clone();
        perform(run, move |_| Ok(comparison.picture().save(path)?))
    }
}
