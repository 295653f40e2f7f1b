//! Closed curves and watertight meshes.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use seafit::Column;
use seafit::implicit::{self, DrawOptions, PlacedPoint, Points, Shape};

use crate::arrays::{Bytes, Table, bytes, rows};
use crate::failure::Outcome;
use crate::options::Options;
use crate::products::{Mesh, Told, told};
use crate::run::{Run, Work, perform};

#[pyclass(frozen, module = "seafit._native")]
pub struct Reconstruction(Arc<implicit::Reconstruction>);

/// A file, or rows of x, y, z and a value.
type Constraints = (Option<PathBuf>, Table);

fn reconstruct(
    run: Run,
    points: impl FnOnce() -> Outcome<Points> + Send + 'static,
    (file, table): Constraints,
    options: String,
) -> PyResult<(Reconstruction, Told)> {
    let constraints = rows(run.py(), &table)?;
    perform(run, move |work: &Work| {
        let mut points = points()?;
        file.iter().try_for_each(|path| points.read_constraints(path))?;
        constraints.iter().for_each(|&[x, y, z, value]| points.constrain([x, y, z], value));
        let result =
            implicit::reconstruct(&points, &implicit::Options::parse(&options, work)?, &work.backend)?;
        work.warn(&result.report.warning_messages());
        let told = told(&result.report, &result.report)?;
        Ok((Reconstruction(Arc::new(result)), told))
    })
}

#[pymethods]
impl Reconstruction {
    #[staticmethod]
    fn of_file(
        run: Run,
        path: PathBuf,
        columns: String,
        constraints: Constraints,
        options: String,
    ) -> PyResult<(Self, Told)> {
        let read = move || {
            Ok(Points::read(path, serde_json::from_str::<Option<Vec<Column>>>(&columns)?.as_deref())?)
        };
        reconstruct(run, read, constraints, options)
    }

    /// Two columns are an outline, and three a scan.
    #[staticmethod]
    fn of_table(
        run: Run,
        positions: Table,
        normals: Option<Table>,
        constraints: Constraints,
        options: String,
    ) -> PyResult<(Self, Told)> {
        let py = run.py();
        let points = if positions.shape().last() == Some(&2) {
            Points::outline(&rows(py, &positions)?, normals.map(|all| rows(py, &all)).transpose()?.as_deref())
        } else {
            Points::scan(&rows(py, &positions)?, normals.map(|all| rows(py, &all)).transpose()?.as_deref())
        };
        reconstruct(run, move || Ok(points), constraints, options)
    }

    /// The vertices of each, and whether it is closed.
    fn curves(&self, py: Python) -> PyResult<Vec<(Bytes, bool)>> {
        let Shape::Curves(curves) = &self.0.shape else { return Ok(Vec::new()) };
        curves.iter().map(|curve| Ok((bytes(py, &curve.vertices)?, curve.closed))).collect()
    }

    fn mesh(&self) -> Option<Mesh> {
        if let Shape::Mesh(mesh) = &self.0.shape { Some(Mesh(Arc::new(mesh.clone()))) } else { None }
    }

    /// For each distinct point its row, position, normal, component, distance and angle, and 1 for a stray.
    fn points(&self, py: Python) -> PyResult<Bytes> {
        let row = |point: &PlacedPoint| {
            let ([x, y, z], [nx, ny, nz]) = (point.position, point.normal.unwrap_or([f64::NAN; 3]));
            let component = point.component.map_or(-1.0, |component| component as f64);
            let (angle, stray) = (point.angle.unwrap_or(f64::NAN), point.left_out.into());
            [point.index as f64, x, y, z, nx, ny, nz, component, point.distance, angle, stray]
        };
        bytes(py, &self.0.points.iter().map(row).collect::<Vec<_>>())
    }

    fn evaluate(&self, run: Run, positions: Table) -> PyResult<Bytes> {
        let (result, positions) = (self.0.clone(), rows(run.py(), &positions)?);
        bytes(run.py(), &perform(run, move |_| Ok(result.values(&positions)))?)
    }

    fn save(&self, run: Run, options: String, path: PathBuf) -> PyResult<()> {
        let result = self.0.clone();
        perform(run, move |work| Ok(result.save(path, &DrawOptions::parse(&options, work)?)?))
    }
}
