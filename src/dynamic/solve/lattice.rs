//! The grid on the square, and the passes along u and v that turn its kriged values into control points.

use faer::Mat;
use glam::DVec2;
use rayon::prelude::*;

use super::curve::Curves;
use crate::Result;
use crate::dynamic::Method;
use crate::dynamic::chart::{Locator, Mesh, lines};
use crate::dynamic::completion::Field;

pub(super) const DEGREE: usize = 3;
/// Layers are solved together until their grids hold this many values, or they are this many.
const BATCH: [usize; 2] = [1 << 23, 256];

/// Where the vertices lie in the square.
pub(in crate::dynamic) struct Layout {
    /// With the stations first.
    pub parameters: Vec<DVec2>,
    pub stations: usize,
    /// Their different values of u and of v.
    pub lines: [Vec<f64>; 2],
    to_ground: Locator,
}

impl Layout {
    pub fn new(mesh: &Mesh, parameters: Vec<DVec2>) -> Self {
        Self {
            stations: mesh.outline.start,
            lines: [0, 1].map(|axis| lines(&parameters, axis)),
            to_ground: Locator::new(&parameters, &mesh.vertices, &mesh.triangles),
            parameters,
        }
    }

    /// The control points along u and v with a knot at every line.
    pub fn full_size(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| lines.len() + DEGREE - 1)
    }
}

pub(in crate::dynamic) struct Lattice<'a> {
    pub layout: &'a Layout,
    pub curves: [Curves; 2],
    /// For each row, the stations on it with their columns.
    stations: Vec<Vec<(usize, usize)>>,
}

/// For each control point along u, those along v by layers.
pub(in crate::dynamic) struct Sheets(pub Vec<Mat<f64>>);

/// How far a spline is from the kriged grid.
pub(in crate::dynamic) struct Departure {
    pub largest: f64,
    /// For each span of u and of v, the sum of the fourth powers, in which a swing stands out.
    pub by_span: [Vec<f64>; 2],
}

impl<'a> Lattice<'a> {
    pub fn new(layout: &'a Layout, breaks: &[Vec<f64>; 2]) -> Self {
        let curves = [0, 1].map(|axis| Curves::new(DEGREE, &breaks[axis], &layout.lines[axis]));
        let mut stations = vec![Vec::new(); curves[1].sites.len()];
        for (station, at) in layout.parameters[..layout.stations].iter().enumerate() {
            stations[curves[1].site(at.y)].push((station, curves[0].site(at.x)));
        }
        Self { layout, curves, stations }
    }

    /// The control points along u and v.
    pub fn size(&self) -> [usize; 2] {
        self.curves.each_ref().map(|curves| curves.axis.dimension())
    }

    /// How many layers to solve together.
    pub fn batch(&self) -> usize {
        (BATCH[0] / (self.curves[0].sites.len() * self.curves[1].sites.len())).clamp(1, BATCH[1])
    }

    pub fn solve(&self, field: &Field, method: Method) -> Result<Sheets> {
        self.passes(method, |row| self.kriged(field, row))
    }

    pub fn departure(&self, field: &Field, method: Method) -> Result<Departure> {
        let [along_u, along_v] = &self.curves;
        let grid: Vec<Mat<f64>> =
            (0..along_v.sites.len()).into_par_iter().map(|row| self.kriged(field, row)).collect();
        let sheets = self.passes(method, |row| grid[row].clone())?;
        let of_row = |(row, kriged): (usize, &Mat<f64>)| {
            let mut worst = vec![0f64; kriged.nrows()];
            for layer in 0..kriged.ncols() {
                let points: Vec<f64> =
                    sheets.0.iter().map(|sheet| along_v.value(row, |point| sheet[(point, layer)])).collect();
                for (column, worst) in worst.iter_mut().enumerate() {
                    *worst = worst
                        .max((along_u.value(column, |point| points[point]) - kriged[(column, layer)]).abs());
                }
            }
            worst
        };
        let worst: Vec<Vec<f64>> = grid.par_iter().enumerate().map(of_row).collect();
        let mut departure = Departure {
            largest: 0.0,
            by_span: self.curves.each_ref().map(|curves| vec![0.0; curves.axis.span_count()]),
        };
        for (worst, (in_v, _)) in worst.iter().zip(&along_v.bases) {
            for (worst, (in_u, _)) in worst.iter().zip(&along_u.bases) {
                departure.largest = departure.largest.max(*worst);
                departure.by_span[0][*in_u] += worst.powi(4);
                departure.by_span[1][*in_v] += worst.powi(4);
            }
        }
        Ok(departure)
    }

    /// The spline at a station.
    pub fn at_station(&self, sheets: &Sheets, station: usize, layer: usize) -> f64 {
        let ([along_u, along_v], at) = (&self.curves, self.layout.parameters[station]);
        let row = along_v.site(at.y);
        along_u.value(along_u.site(at.x), |across| along_v.value(row, |up| sheets.0[across][(up, layer)]))
    }

    /// A row of the grid, by layers.
    fn kriged(&self, field: &Field, row: usize) -> Mat<f64> {
        let v = self.curves[1].sites[row];
        let on_ground = |&u: &f64| self.layout.to_ground.image(DVec2::new(u, v)).unwrap_or(DVec2::NAN);
        let mut values = field.at(&self.curves[0].sites.iter().map(on_ground).collect::<Vec<_>>());
        for &(station, column) in &self.stations[row] {
            values.row_mut(column).copy_from(field.values.row(station));
        }
        values
    }

    /// A control point of the first pass is a key point of the second where a station lies in its support.
    fn passes(&self, method: Method, row_of: impl Fn(usize) -> Mat<f64> + Sync) -> Result<Sheets> {
        let [along_u, along_v] = &self.curves;
        let keys = |axis: usize, of_stations: Vec<usize>| match method {
            Method::Kpi => of_stations,
            Method::Ls => Vec::new(),
            Method::Full => {
                self.layout.lines[axis].iter().map(|&line| self.curves[axis].site(line)).collect()
            }
        };
        let first_pass = |(row, stations): (usize, &Vec<(usize, usize)>)| {
            along_u.fit(row_of(row).as_ref(), &keys(0, stations.iter().map(|station| station.1).collect()))
        };
        let rows: Vec<Mat<f64>> =
            self.stations.par_iter().enumerate().map(first_pass).collect::<Result<_>>()?;
        let second_pass = |(point, lines): (usize, Vec<f64>)| {
            let samples = Mat::from_fn(rows.len(), rows[0].ncols(), |row, layer| rows[row][(point, layer)]);
            along_v
                .fit(samples.as_ref(), &keys(1, lines.into_iter().map(|line| along_v.site(line)).collect()))
        };
        let columns = self.layout.keys_along_v(&along_u.axis.breaks);
        columns.into_par_iter().enumerate().map(second_pass).collect::<Result<_>>().map(Sheets)
    }
}

impl Layout {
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
