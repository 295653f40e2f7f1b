//! A cloud, from files or from arrays.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use seafit::{Cloud, ReadOptions, Region};

use crate::arrays::{Bytes, Table, bytes, rows};
use crate::failure::Outcome;
use crate::options::Options;
use crate::run::{Run, Work, perform};

#[pyclass(frozen, module = "seafit._native")]
pub struct Points(pub Arc<Cloud>);

impl Points {
    /// Longitudes move into the range of the region that will be fitted.
    pub fn new(mut cloud: Cloud, region: Option<[f64; 4]>, work: &Work) -> Outcome<Self> {
        work.warn(cloud.warning_messages());
        if let Some(edges) = region {
            cloud.align_longitudes(Region::try_from(edges)?);
        }
        Ok(Self(Arc::new(cloud)))
    }

    pub fn shared(points: Option<&Self>) -> Option<Arc<Cloud>> {
        points.map(|points| points.0.clone())
    }
}

/// For each point 1 if its first `N` coordinates are those of one of `some`, and otherwise 0.
pub fn are_among<const N: usize>(points: &Cloud, some: &Cloud) -> Vec<u8> {
    let bits = |point: &[f64; 3]| -> [u64; N] { std::array::from_fn(|axis| point[axis].to_bits()) };
    let some: HashSet<_> = some.points().iter().map(bits).collect();
    points.points().iter().map(|point| some.contains(&bits(point)).into()).collect()
}

#[pymethods]
impl Points {
    #[staticmethod]
    fn read(run: Run, paths: Vec<PathBuf>, options: String, region: Option<[f64; 4]>) -> PyResult<Self> {
        perform(run, move |work| {
            let cloud =
                Cloud::read_all(&paths, &ReadOptions::parse(&options, work)?, |step| work.show(step))?;
            Self::new(cloud, region, work)
        })
    }

    /// A fourth column holds sigmas. `lines` has names, and for each row a place among them. `header` has the
    /// names of x, y and z, and whether to warn of what they add to the options.
    #[staticmethod]
    fn of(
        run: Run,
        table: Table,
        lines: Option<(Vec<String>, PyBuffer<u32>)>,
        header: ([String; 3], bool),
        options: String,
        region: Option<[f64; 4]>,
    ) -> PyResult<Self> {
        let (py, has_sigmas) = (run.py(), table.shape().last() == Some(&4));
        let (plain, weighted) =
            if has_sigmas { (Vec::new(), rows(py, &table)?) } else { (rows(py, &table)?, Vec::new()) };
        let lines =
            lines.map(|(names, places)| places.to_vec(py).map(|places| (names, places))).transpose()?;
        perform(run, move |work| {
            let cloud = if has_sigmas { Cloud::with_sigmas(weighted)? } else { Cloud::new(plain) };
            let (names, warns) = (header.0.each_ref().map(String::as_str), header.1);
            let mut cloud = cloud.interpreted_by(names, warns, &ReadOptions::parse(&options, work)?)?;
            if let Some((names, places)) = lines {
                cloud = cloud.with_lines(places.iter().map(|&place| &names[place as usize]))?;
            }
            Self::new(cloud, region, work)
        })
    }

    #[staticmethod]
    fn usual_columns(names: Vec<String>) -> Option<[usize; 3]> {
        Cloud::usual_columns(&names)
    }

    fn coordinates(&self, py: Python) -> PyResult<Bytes> {
        bytes(py, self.0.points())
    }

    fn skipped_rows(&self, py: Python) -> PyResult<Bytes> {
        bytes(py, self.0.skipped_rows())
    }
}
