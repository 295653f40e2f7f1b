//! Patches over a quad mesh.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use seafit::ReadOptions;
use seafit::multipatch::{self, ExportOptions, Residuals, Scan, Site, Surface};

use crate::arrays::{Bytes, Table, bytes, rows};
use crate::failure::Outcome;
use crate::options::Options;
use crate::points::Points;
use crate::products::{Mesh, Told, told};
use crate::run::{Run, Work, perform};

#[pyclass(frozen, module = "seafit._native")]
pub struct Patches {
    surface: Arc<Surface>,
    /// Of the fitted points, or of those that were measured.
    residuals: Option<Arc<Residuals>>,
}

#[derive(FromPyObject)]
enum Cage {
    File(PathBuf),
    Polygons(Vec<[f64; 3]>, Vec<Vec<u32>>),
}

impl Cage {
    fn mesh(self) -> seafit::Result<multipatch::Mesh> {
        match self {
            Self::File(path) => multipatch::Mesh::read(path),
            Self::Polygons(vertices, faces) => multipatch::Mesh::new(&vertices, &faces),
        }
    }
}

/// From rows of a face, u and v.
fn sites(py: Python, table: &Table) -> PyResult<Vec<Site>> {
    let is_face = |face: f64| face >= 0.0 && face.fract() == 0.0;
    let site =
        |[face, u, v]: [f64; 3]| Site { face: if is_face(face) { face as u32 } else { u32::MAX }, u, v };
    Ok(rows(py, table)?.into_iter().map(site).collect())
}

fn fit(scan: &Scan, mesh: Option<&multipatch::Mesh>, options: &str, work: &Work) -> Outcome<(Patches, Told)> {
    let options = multipatch::Options::parse(options, work)?;
    let fit = multipatch::fit(scan, mesh, &options, &work.backend, |step| work.show(step))?;
    work.warn(&fit.report.warning_messages());
    let patches = Patches { surface: Arc::new(fit.surface), residuals: Some(Arc::new(fit.residuals)) };
    Ok((patches, told(&fit.report, &fit.report)?))
}

impl From<Surface> for Patches {
    fn from(surface: Surface) -> Self {
        Self { surface: Arc::new(surface), residuals: None }
    }
}

#[pymethods]
impl Patches {
    #[staticmethod]
    fn fit(
        run: Run,
        points: &Points,
        places: Option<Table>,
        cage: Option<Cage>,
        options: String,
    ) -> PyResult<(Self, Told)> {
        let (cloud, sites) = (points.0.clone(), places.map(|table| sites(run.py(), &table)).transpose()?);
        perform(run, move |work| {
            let cloud = Arc::unwrap_or_clone(cloud);
            let scan = if let Some(sites) = sites { Scan::with_sites(cloud, sites) } else { cloud.into() };
            fit(&scan, cage.map(Cage::mesh).transpose()?.as_ref(), &options, work)
        })
    }

    /// Of a file whose `columns` hold each point's face, u and v.
    #[staticmethod]
    fn fit_file(
        run: Run,
        path: PathBuf,
        columns: String,
        read: String,
        cage: Cage,
        options: String,
    ) -> PyResult<(Self, Told)> {
        perform(run, move |work| {
            let mesh = cage.mesh()?;
            let scan =
                Scan::read(path, &serde_json::from_str(&columns)?, &mesh, &ReadOptions::parse(&read, work)?)?;
            work.warn(scan.cloud().warning_messages());
            fit(&scan, Some(&mesh), &options, work)
        })
    }

    #[staticmethod]
    fn load(run: Run, path: PathBuf) -> PyResult<Self> {
        perform(run, move |_| Ok(Surface::load(path)?.into()))
    }

    #[staticmethod]
    fn from_bytes(run: Run, file: &[u8]) -> PyResult<Self> {
        let file = file.to_owned();
        perform(run, move |_| Ok(Surface::from_bytes(&file)?.into()))
    }

    fn to_bytes(&self, run: Run) -> PyResult<Vec<u8>> {
        let surface = self.surface.clone();
        perform(run, move |_| Ok(surface.to_bytes()))
    }

    fn save(&self, run: Run, path: PathBuf) -> PyResult<()> {
        let surface = self.surface.clone();
        perform(run, move |_| Ok(surface.save(path)?))
    }

    fn save_step(&self, run: Run, options: String, path: PathBuf) -> PyResult<()> {
        let surface = self.surface.clone();
        perform(run, move |work| Ok(surface.save_step(path, &ExportOptions::parse(&options, work)?)?))
    }

    fn describe(&self, run: Run) -> PyResult<(Told, &'static str)> {
        let surface = self.surface.clone();
        perform(run, move |work| Ok((told(&surface, &surface.report(None, &work.backend))?, "{}")))
    }

    fn nets(&self, py: Python) -> PyResult<Bytes> {
        bytes(py, &self.surface.nets().collect::<Vec<_>>())
    }

    /// The position and the normal at each site.
    fn evaluate(&self, run: Run, places: Table) -> PyResult<Bytes> {
        let (surface, sites) = (self.surface.clone(), sites(run.py(), &places)?);
        let points: Vec<_> = perform(run, move |work| {
            Ok(surface.evaluate(&sites, &work.backend)?.iter().map(|at| [at.position, at.normal]).collect())
        })?;
        bytes(run.py(), &points)
    }

    /// The same surface, with the residuals of other points.
    fn measured(&self, run: Run, points: &Points) -> PyResult<Self> {
        let (surface, cloud) = (self.surface.clone(), points.0.clone());
        perform(run, move |work| {
            Ok(Self { residuals: Some(surface.residuals(&cloud, &work.backend)?.into()), surface })
        })
    }

    fn distances(&self, py: Python) -> PyResult<Option<Bytes>> {
        self.residuals.as_ref().map(|residuals| bytes(py, residuals.distances())).transpose()
    }

    /// Places among the distances.
    fn strays(&self) -> Vec<usize> {
        self.residuals.iter().flat_map(|residuals| residuals.strays()).copied().collect()
    }

    fn save_mesh(&self, run: Run, path: PathBuf) -> PyResult<()> {
        let surface = self.surface.clone();
        perform(run, move |_| Ok(surface.mesh().save(path)?))
    }

    fn triangles(&self, run: Run, options: String) -> PyResult<Mesh> {
        let surface = self.surface.clone();
        perform(run, move |work| {
            Ok(Mesh(surface.triangles(&ExportOptions::parse(&options, work)?, &work.backend)?.into()))
        })
    }

    fn draw(&self, run: Run, errors: bool, options: String, path: PathBuf) -> PyResult<()> {
        let (surface, residuals) = (self.surface.clone(), self.residuals.clone().filter(|_| errors));
        perform(run, move |work| {
            Ok(surface
                .picture(residuals.as_deref(), &ExportOptions::parse(&options, work)?, &work.backend)?
                .save(path)?)
        })
    }
}
