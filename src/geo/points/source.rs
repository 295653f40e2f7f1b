//! One input of a survey, whatever its format.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::rows::{Fate, Rows};

/// A file or an array that gave a cloud some of its points.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source {
    /// Its place among the survey's inputs, from 0. A tile lists only the sources that reach it.
    pub number: usize,
    /// An array has an empty name.
    pub name: String,
    /// Its points in the cloud, which are its kept rows in order.
    pub points: Range<usize>,
    /// A row is what its reader counts: a row of a table, a LAS record, a beam, a vertex or a cell.
    pub rows: Rows,
    /// The standard deviation of its points, unless the cloud has one for each.
    pub sigma: Option<f64>,
    /// The mean that levelling took off its z. It is `None` before levelling.
    pub offset: Option<f64>,
}

impl Source {
    /// The only source of a cloud.
    pub fn of(rows: Rows) -> Self {
        Self { points: 0..rows.count(Fate::Kept), rows, ..Self::default() }
    }

    /// What it gives to the subset of a cloud that has these points, in rising order.
    pub(super) fn subset(&self, points: &[usize]) -> Self {
        let Range { start, end } = self.points;
        let [first, last] = [start, end].map(|limit| points.partition_point(|&point| point < limit));
        let rows = self.rows.subset(points[first..last].iter().map(|point| point - start));
        Self { name: self.name.clone(), points: first..last, rows, ..*self }
    }
}
