//! The grid on the square, and the passes along u and v that turn its kriged values into control points.

use faer::Mat;
use glam::DVec2;
use rayon::prelude::*;

use super::curve::Curves;
use crate::dynamic::Method;
use crate::dynamic::chart::{Locator, StationMesh, lines};
use crate::dynamic::fitting::completion::KrigedField;
use crate::{CancelToken, Result};

pub(super) const DEGREE: usize = 3;
/// The most grid values, and the most layers, that are solved together.
const BATCH: [usize; 2] = [1 << 23, 256];

/// Where the vertices lie in the square.
pub(in crate::dynamic) struct Parametrisation {
    /// With the stations first.
    pub parameters: Vec<DVec2>,
    pub stations: usize,
    /// Their different values of u and of v.
    pub lines: [Vec<f64>; 2],
    pub cancel: CancelToken,
    to_ground: Locator,
}

impl Parametrisation {
    pub fn new(mesh: &StationMesh, parameters: Vec<DVec2>, cancel: &CancelToken) -> Self {
        Self {
            stations: mesh.outline.start,
            lines: [0, 1].map(|axis| lines(&parameters, axis)),
            to_ground: Locator::new(&parameters, &mesh.vertices, &mesh.triangles),
            parameters,
            cancel: cancel.clone(),
        }
    }

    /// The control points along u and v with a knot at every line.
    pub fn full_size(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| lines.len() + DEGREE - 1)
    }
}

pub(in crate::dynamic) struct ParameterGrid<'a> {
    pub parametrisation: &'a Parametrisation,
    pub curves: [Curves; 2],
    /// For each row, the stations on it with their columns.
    stations: Vec<Vec<(usize, usize)>>,
}

/// For each control point along u, those along v by layers.
pub(in crate::dynamic) struct Sheets(pub Vec<Mat<f64>>);

impl Sheets {
    /// The control points of a layer, along u first.
    pub fn points(&self, layer: usize) -> impl Iterator<Item = f64> + Clone {
        (0..self.0[0].nrows()).flat_map(move |up| self.0.iter().map(move |column| column[(up, layer)]))
    }
}

impl<'a> ParameterGrid<'a> {
    pub fn new(parametrisation: &'a Parametrisation, breaks: &[Vec<f64>; 2]) -> Self {
        let curves = [0, 1].map(|axis| Curves::new(DEGREE, &breaks[axis], &parametrisation.lines[axis]));
        let mut stations = vec![Vec::new(); curves[1].sites.len()];
        for (station, at) in parametrisation.parameters[..parametrisation.stations].iter().enumerate() {
            stations[curves[1].site(at.y)].push((station, curves[0].site(at.x)));
        }
        Self { parametrisation, curves, stations }
    }

    /// The control points along u and v.
    pub fn size(&self) -> [usize; 2] {
        self.curves.each_ref().map(|curves| curves.axis.dimension())
    }

    /// How many layers to solve together.
    pub fn batch(&self) -> usize {
        (BATCH[0] / (self.curves[0].sites.len() * self.curves[1].sites.len())).clamp(1, BATCH[1])
    }

    pub fn solve(&self, field: &KrigedField, method: Method) -> Result<Sheets> {
        let columns: Vec<usize> = (0..self.curves[0].sites.len()).collect();
        self.passes(method, |row| self.kriged(field, row, &columns))
    }

    /// The spline at a station.
    pub fn at_station(&self, sheets: &Sheets, station: usize, layer: usize) -> f64 {
        let ([along_u, along_v], at) = (&self.curves, self.parametrisation.parameters[station]);
        let row = along_v.site(at.y);
        along_u.value(along_u.site(at.x), |across| along_v.value(row, |up| sheets.0[across][(up, layer)]))
    }

    /// Some rising columns of a row of the grid, by layers.
    pub(super) fn kriged(&self, field: &KrigedField, row: usize, columns: &[usize]) -> Mat<f64> {
        let node = |&column: &usize| DVec2::new(self.curves[0].sites[column], self.curves[1].sites[row]);
        let on_ground = |at: DVec2| self.parametrisation.to_ground.image(at).unwrap_or(DVec2::NAN);
        let mut values = field.at(&columns.iter().map(node).map(on_ground).collect::<Vec<_>>());
        for (station, column) in &self.stations[row] {
            if let Ok(place) = columns.binary_search(column) {
                values.row_mut(place).copy_from(field.values.row(*station));
            }
        }
        values
    }

    /// A control point of the first pass is a key point of the second where a station lies in its support.
    pub(super) fn passes(&self, method: Method, row_of: impl Fn(usize) -> Mat<f64> + Sync) -> Result<Sheets> {
        let [along_u, along_v] = &self.curves;
        let keys = |axis: usize, of_stations: Vec<usize>| match method {
            Method::Kpi => of_stations,
            Method::Ls => Vec::new(),
            Method::Full => {
                self.parametrisation.lines[axis].iter().map(|&line| self.curves[axis].site(line)).collect()
            }
        };
        let first_pass = |(row, stations): (usize, &Vec<(usize, usize)>)| {
            self.parametrisation.cancel.check()?;
            along_u.fit(row_of(row).as_ref(), &keys(0, stations.iter().map(|station| station.1).collect()))
        };
        let rows: Vec<Mat<f64>> =
            self.stations.par_iter().enumerate().map(first_pass).collect::<Result<_>>()?;
        let second_pass = |(point, lines): (usize, Vec<f64>)| {
            self.parametrisation.cancel.check()?;
            let samples = Mat::from_fn(rows.len(), rows[0].ncols(), |row, layer| rows[row][(point, layer)]);
            along_v
                .fit(samples.as_ref(), &keys(1, lines.into_iter().map(|line| along_v.site(line)).collect()))
        };
        let columns = self.parametrisation.keys_along_v(&along_u.axis.breaks);
        columns.into_par_iter().enumerate().map(second_pass).collect::<Result<_>>().map(Sheets)
    }
}

impl Parametrisation {
    /// For each line of v, the rising values of u of the stations on it.
    pub(super) fn keys_along_u(&self) -> Vec<Vec<f64>> {
        let mut stations = self.parameters[..self.stations].to_vec();
        stations.sort_by(|a, b| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
        stations.chunk_by(|a, b| a.y == b.y).map(|row| row.iter().map(|at| at.x).collect()).collect()
    }

    /// For each B-spline on these breaks of u, the rising values of v of the stations in its support.
    pub(super) fn keys_along_v(&self, breaks: &[f64]) -> Vec<Vec<f64>> {
        let mut supported = vec![Vec::new(); breaks.len() + DEGREE - 1];
        for &at in &self.parameters[..self.stations] {
            let span = breaks.partition_point(|&start| start <= at.x) - 1;
            // The last B-spline of a span is zero at its start.
            let count = DEGREE + usize::from(at.x > breaks[span]);
            supported[span..span + count].iter_mut().for_each(|stations| stations.push(at));
        }
        supported.iter().map(|stations| lines(stations, 1)).collect()
    }
}
