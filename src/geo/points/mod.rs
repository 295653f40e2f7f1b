//! The points as they were given.

pub(super) mod extent;
pub(super) mod left_out;
mod lines;
mod longitudes;
pub(super) mod numbering;
mod origins;
pub(super) mod rows;
pub(super) mod screening;
pub(super) mod source;
pub(super) mod summary;
pub(super) mod synthetic;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;

use self::rows::{Fate, Rows};
use self::source::Source;
use super::{Crs, Lines, Positive, Reference, Region, Unit};
use crate::base::message::Messages;
use crate::base::random::Random;
use crate::base::statistics::median;
use crate::{Error, Message, Result};

/// Measured points: x east, y north, z as given. Every coordinate is finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cloud {
    pub(crate) points: Vec<[f64; 3]>,
    pub(crate) sigmas: Option<Vec<f64>>,
    pub(crate) lines: Option<Lines>,
    /// In the order of their points.
    pub(crate) sources: Vec<Source>,
    /// The ground within these rings is mapped, however far it is from a point.
    pub(crate) closed_contours: Arc<[Vec<[f64; 2]>]>,
    /// Which of a caller's rows were skipped, so that what is given later for each row can be matched.
    skipped_rows: Vec<usize>,
    pub(crate) reference: Reference,
    /// How its files were understood, as names and values.
    pub(crate) facts: Vec<(&'static str, String)>,
    pub(crate) warnings: Messages,
    /// The file that errors about these points should name.
    source: Option<PathBuf>,
}

impl Cloud {
    /// Takes the points. Those with a coordinate that is not finite are left out, and counted in
    /// [`skipped`](Self::skipped).
    pub fn new(mut points: Vec<[f64; 3]>) -> Self {
        let sources = vec![drop_unfinite(&mut points)];
        Self { points, sources, ..Self::default() }.listing_skipped_rows()
    }

    /// Takes rows of x, y, z and the standard deviation of z. A point weighs 1 / sigma² in a fit.
    ///
    /// # Errors
    /// If a sigma is zero or negative.
    pub fn with_sigmas(mut rows: Vec<[f64; 4]>) -> Result<Self> {
        if let Some(index) = rows.iter().position(|row| row[3] <= 0.0) {
            return Err(Error::points(
                format!("point {} has a sigma of {}", index + 1, rows[index][3]),
                "a sigma is a standard deviation, and must be above zero",
            ));
        }
        let sources = vec![drop_unfinite(&mut rows)];
        let (points, sigmas) = rows.iter().map(|&[x, y, z, sigma]| ([x, y, z], sigma)).unzip();
        Ok(Self { points, sigmas: Some(sigmas), sources, ..Self::default() }.listing_skipped_rows())
    }

    /// Labels the points, and all that is made from them, with a coordinate reference system. One of depths makes z
    /// positive down.
    #[must_use]
    pub fn with_crs(mut self, crs: Crs) -> Self {
        self.reference.geographic |= crs.is_geographic();
        if crs.positive() == Positive::Down {
            self.reference.positive = Positive::Down;
        }
        self.reference.crs = Some(crs);
        self.unwrap_longitudes();
        self
    }

    /// The coordinate reference system, if it is known.
    pub fn crs(&self) -> Option<&Crs> {
        self.reference.crs.as_ref()
    }

    /// Says whether z is a height or a depth.
    #[must_use]
    pub fn with_positive(mut self, positive: Positive) -> Self {
        self.reference.positive = positive;
        self
    }

    /// Says which unit z is in.
    #[must_use]
    pub fn with_z_unit(mut self, unit: Unit) -> Self {
        self.reference.stated.z = Some(unit);
        self
    }

    /// Changes the unit or the direction of z, and of its sigma and offset, in the rows of some whole sources.
    pub(crate) fn scale_z(&mut self, rows: Range<usize>, factor: f64) {
        self.points[rows.clone()].iter_mut().for_each(|point| point[2] *= factor);
        let of_points = self.sigmas.iter_mut().flat_map(|sigmas| &mut sigmas[rows.clone()]);
        of_points.for_each(|sigma| *sigma *= factor.abs());
        let sources = self.sources.iter_mut().filter(|source| !source.points.is_empty());
        for source in sources.filter(|source| rows.contains(&source.points.start)) {
            source.sigma = source.sigma.map(|sigma| sigma * factor.abs());
            source.offset = source.offset.map(|offset| offset * factor);
        }
    }

    /// The points, in the order given.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// What the user should know of the files that were read, a sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options in its own way.
    pub fn warning_messages(&self) -> &[Message] {
        self.warnings.messages()
    }

    /// Which columns were read, in each way that the files have them.
    pub(crate) fn columns(&self) -> Vec<String> {
        let mut seen = std::collections::HashSet::new();
        let told = self.facts.iter().filter(|(name, value)| *name == "columns" && seen.insert(value));
        told.map(|(_, value)| value.clone()).collect()
    }

    /// The sigma that has weight 1.
    pub(crate) fn median_sigma(&self) -> f64 {
        let some = || (0..self.points.len()).step_by(self.points.len().div_ceil(1 << 16));
        if self.has_sigmas() { median(some().filter_map(|point| self.sigma_of(point))) } else { 1.0 }
    }

    /// The points in these rows. They keep their sources only if the rows rise. It counts nothing as left out.
    pub(crate) fn subset(&self, rows: &[usize]) -> Self {
        let sources = if rows.is_sorted() { &self.sources[..] } else { &[] };
        Self {
            points: rows.iter().map(|&row| self.points[row]).collect(),
            sigmas: self.sigmas.as_ref().map(|sigmas| rows.iter().map(|&row| sigmas[row]).collect()),
            lines: self.lines.as_ref().map(|Lines { names, of_row }| Lines {
                names: names.clone(),
                of_row: rows.iter().map(|&row| of_row[row]).collect(),
            }),
            sources: sources.iter().map(|source| source.subset(rows)).collect(),
            reference: self.reference.clone(),
            closed_contours: self.closed_contours.clone(),
            source: self.source.clone(),
            ..Self::default()
        }
    }

    /// One point of each `run` in the order given, if it is in the region. It is taken at random, since every
    /// n-th might be one beam of a swath.
    pub(crate) fn sample(&self, region: Region, run: usize) -> impl Iterator<Item = &[f64; 3]> {
        let mut random = Random::new(0);
        let some =
            self.points.chunks(run).map(move |run| &run[(random.uniform() * run.len() as f64) as usize]);
        some.filter(move |point| region.contains(position(point)))
    }

    /// The rows whose points lie in the region.
    pub(crate) fn rows_in(&self, region: Region) -> Vec<usize> {
        (0..self.points.len()).filter(|&row| region.contains(position(&self.points[row]))).collect()
    }

    /// For each row, the first one with the same position.
    pub(crate) fn first_twins(&self) -> Vec<u32> {
        let bits = |(row, point): (usize, &[f64; 3])| {
            ([point[0], point[1]].map(|value| (value + 0.0).to_bits()), row as u32)
        };
        let mut sorted: Vec<_> = self.points.par_iter().enumerate().map(bits).collect();
        sorted.par_sort_unstable();
        let mut firsts = vec![0; sorted.len()];
        for twins in sorted.chunk_by(|a, b| a.0 == b.0) {
            twins.iter().for_each(|&(_, row)| firsts[row as usize] = twins[0].1);
        }
        firsts
    }

    pub(crate) fn named(self, source: &Path) -> Self {
        Self { source: Some(source.to_owned()), ..self }
    }

    pub(crate) fn source(&self) -> Option<&Path> {
        self.source.as_deref()
    }
}

/// Drops the rows with a value that is not finite, and returns the source of the others.
fn drop_unfinite<const N: usize>(values: &mut Vec<[f64; N]>) -> Source {
    let is_finite = |row: &[f64; N]| row.iter().all(|value| value.is_finite());
    let mut rows = Rows::all_kept(values.len());
    if !values.par_iter().all(is_finite) {
        rows.judge(|row| if is_finite(&values[row]) { Fate::Kept } else { Fate::Missing });
        values.retain(is_finite);
    }
    Source::of(rows)
}

#[inline]
pub(crate) fn position(point: &[f64; 3]) -> DVec2 {
    DVec2::new(point[0], point[1])
}
