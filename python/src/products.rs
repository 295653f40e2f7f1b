//! What any kind of surface yields: grids, contours, meshes and reports.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use seafit::{Band, ContourOptions, TriangleMesh};
use serde::Serialize;

use crate::arrays::{Bytes, bytes};
use crate::failure::{Failure, Outcome};
use crate::options::Options;
use crate::run::{Run, Work, perform};

/// A summary for people, and a report as JSON.
pub type Told = (String, String);

pub fn told(summary: &dyn Display, report: &impl Serialize) -> Outcome<Told> {
    Ok((summary.to_string(), serde_json::to_string(report)?))
}

#[pyclass(frozen, module = "seafit._native")]
pub struct Grid(pub Arc<seafit::Grid>);

impl Grid {
    pub fn new(grid: seafit::Grid, work: &Work) -> Self {
        work.warn(grid.warning_messages());
        work.warn(&grid.report().warning_messages());
        Self(Arc::new(grid))
    }
}

#[pymethods]
impl Grid {
    /// Its report and its labels.
    fn describe(&self, run: Run) -> PyResult<(String, String)> {
        let grid = self.0.clone();
        perform(run, move |_| Ok((serde_json::to_string(&grid.report())?, grid.labels().to_string())))
    }

    /// The heights, or a band.
    fn layer(&self, py: Python, band: Option<String>) -> PyResult<Bytes> {
        let band: Option<Band> = serde_json::from_value(band.into()).map_err(Failure::from)?;
        bytes(py, band.map_or(self.0.values(), |band| self.0.band(band).unwrap_or_default()))
    }

    fn contours(&self, run: Run, options: String) -> PyResult<Contours> {
        let grid = self.0.clone();
        perform(run, move |work| {
            Ok(Contours(Arc::new(grid.contours(&ContourOptions::parse(&options, work)?)?)))
        })
    }

    fn save(&self, run: Run, path: PathBuf) -> PyResult<()> {
        let grid = self.0.clone();
        perform(run, move |_| Ok(grid.save(path)?))
    }
}

#[pyclass(frozen, module = "seafit._native")]
pub struct Contours(Arc<seafit::Contours>);

#[pymethods]
impl Contours {
    fn lines(&self, py: Python) -> PyResult<Vec<(f64, Bytes)>> {
        self.0.lines().iter().map(|line| Ok((line.level, bytes(py, &line.positions)?))).collect()
    }

    fn save(&self, run: Run, path: PathBuf) -> PyResult<()> {
        let contours = self.0.clone();
        perform(run, move |_| Ok(contours.save(path)?))
    }
}

#[pyclass(frozen, module = "seafit._native")]
pub struct Mesh(pub Arc<TriangleMesh>);

#[pymethods]
impl Mesh {
    /// The vertices and the triangles.
    fn arrays(&self, py: Python) -> PyResult<(Bytes, Bytes)> {
        Ok((bytes(py, self.0.vertices())?, bytes(py, self.0.triangles())?))
    }

    /// Returns what the positions of an STL file are relative to.
    fn save(&self, run: Run, path: PathBuf) -> PyResult<[f64; 3]> {
        let mesh = self.0.clone();
        perform(run, move |_| Ok(mesh.save(path).map(|()| mesh.stl_origin())?))
    }
}
