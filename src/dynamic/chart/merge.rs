//! Merges close values of u, and of v, so that the vertices lie on a grid of fewer lines.

use glam::DVec2;

use super::{area, median_edge};
use crate::base::ragged::Ragged;

/// Values merge over this share of the usual edge. The nearest go first.
const REACHES: [f64; 5] = [0.015, 0.03, 0.06, 0.12, 0.2];
/// Values this close differ by rounding only.
const ROUNDING: [f64; 1] = [1e-7];
/// A triangle keeps this share of its area. So none flips, and no two vertices meet.
const LEAST_AREA: f64 = 0.4;

/// The parameters before any merging but that of rounding, and those after it.
pub(in crate::dynamic) fn merged(parameters: &[DVec2], triangles: &[[u32; 3]]) -> [Vec<DVec2>; 2] {
    let corners = Ragged::build(triangles.len(), |triangle, list| list.extend(triangles[triangle]));
    let merger = Merger { given: parameters, triangles, around: corners.transposed(parameters.len()) };
    let edge = median_edge(parameters, triangles);
    let mut moved = parameters.to_vec();
    [&ROUNDING[..], &REACHES].map(|reaches| {
        for reach in reaches {
            (0..2).for_each(|axis| merger.sweep(&mut moved, axis, reach * edge));
        }
        moved.clone()
    })
}

struct Merger<'a> {
    given: &'a [DVec2],
    triangles: &'a [[u32; 3]],
    /// The triangles at each vertex.
    around: Ragged<u32>,
}

impl Merger<'_> {
    /// Joins each line to the one before it where that is allowed. The sides of the square stay as they are.
    fn sweep(&self, moved: &mut [DVec2], axis: usize, reach: f64) {
        let is_free = |&vertex: &usize| 0.0 < moved[vertex][axis] && moved[vertex][axis] < 1.0;
        let mut order: Vec<usize> = (0..moved.len()).filter(is_free).collect();
        order.sort_by(|&a, &b| self.given[a][axis].total_cmp(&self.given[b][axis]));
        let lengths: Vec<usize> =
            order.chunk_by(|&a, &b| moved[a][axis] == moved[b][axis]).map(<[_]>::len).collect();
        let (mut start, mut end) = (0, 0);
        for length in lengths {
            let both = &order[start..end + length];
            let width = self.given[both[both.len() - 1]][axis] - self.given[both[0]][axis];
            if start < end && !(width <= reach && self.join(moved, axis, both)) {
                start = end;
            }
            end += length;
        }
    }

    /// Moves the vertices to their mean, unless a triangle would suffer.
    fn join(&self, moved: &mut [DVec2], axis: usize, vertices: &[usize]) -> bool {
        let mean =
            vertices.iter().map(|&vertex| self.given[vertex][axis]).sum::<f64>() / vertices.len() as f64;
        let before: Vec<f64> =
            vertices.iter().map(|&vertex| std::mem::replace(&mut moved[vertex][axis], mean)).collect();
        let touched = vertices.iter().flat_map(|&vertex| &self.around[vertex]);
        let mut touched = touched.map(|&triangle| &self.triangles[triangle as usize]);
        let is_sound =
            touched.all(|triangle| area(moved, triangle) >= LEAST_AREA * area(self.given, triangle));
        if !is_sound {
            vertices.iter().zip(before).for_each(|(&vertex, value)| moved[vertex][axis] = value);
        }
        is_sound
    }
}
