//! Cuts the zero level of local fits down to the sheet that the points cover.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::contour::LevelSet;
use super::topology::Components;
use crate::base::statistics::extremes;
use crate::compute::field::{Blend, LocalFit};
use crate::scan::Neighbourhoods;
use crate::{CancelToken, Result};

/// Where the fits weigh less, the level is only the end of their balls.
const LEAST_WEIGHT: f64 = 0.01;
/// Where they put the surface further off than this, in radii, the level runs between two sheets.
const MOST_DISCORD: f64 = 0.2;
/// The hull of a neighbourhood is bounded in twice so many directions.
const DIRECTIONS: u32 = 12;

/// The border runs half a cell beyond the outermost points, and bridges gaps up to about a neighbourhood.
pub(super) fn trimmed(
    contour: &LevelSet,
    blend: &Blend,
    near: &Neighbourhoods,
    cell: f64,
    cancel: &CancelToken,
) -> Result<LevelSet> {
    let turns: Vec<DVec2> =
        (0..DIRECTIONS).map(|step| DVec2::from_angle(PI * f64::from(step) / f64::from(DIRECTIONS))).collect();
    let excess =
        |&at: &DVec3| beyond_points(at, blend, near, &turns).map_or(cell, |distance| distance - cell / 2.0);
    let (mut sheet, border) = clipped(contour, &cancel.map(&contour.vertices, excess)?);

    // An island or a hole that is smaller than a neighbourhood is an accident of the sampling.
    let radius = |at: DVec3| near.radius(at).max(cell);
    let parts = Components::of(&sheet);
    let mut verdicts = vec![None; parts.all.len()];
    let mut is_kept: Vec<bool> = (parts.of_vertex.iter().zip(&sheet.vertices))
        .map(|(&part, &at)| {
            let size = parts.all[part as usize].size;
            *verdicts[part as usize].get_or_insert_with(|| size > 0.0 && size > PI * radius(at).powi(2) / 2.0)
        })
        .collect();
    let rims = LevelSet { dimension: 2, vertices: sheet.vertices.clone(), corners: border }.chains();
    for (rim, is_closed) in rims {
        let (first, edges) =
            (rim[0] as usize, || rim.iter().copied().zip(rim.iter().copied().cycle().skip(1)));
        let length: f64 = edges().map(|(from, to)| sheet.vertex(from).distance(sheet.vertex(to))).sum();
        let is_hole = parts.all[parts.of_vertex[first] as usize].size > length * length / TAU;
        if is_closed && is_kept[first] && is_hole && length < TAU * radius(sheet.vertices[first]) {
            let hub =
                sheet.add_vertex(rim.iter().map(|&at| sheet.vertex(at)).sum::<DVec3>() / rim.len() as f64);
            sheet.corners.extend(edges().flat_map(|(from, to)| [to, from, hub]));
            is_kept.push(true);
        }
    }
    Ok(sheet.restricted(|vertex| is_kept[vertex]))
}

/// How far a place is outside the convex hull of the points around it, as seen along the normal. `None` if the
/// fits do not put a surface there.
fn beyond_points(at: DVec3, blend: &Blend, near: &Neighbourhoods, turns: &[DVec2]) -> Option<f64> {
    let (mut total, mut discord, mut normal, mut centres) = (0.0, 0.0, DVec3::ZERO, Vec::new());
    blend.visit_near(at, |fit| {
        let offset = (at - fit.centre) / fit.radius;
        let weight = LocalFit::weight(offset.length_squared());
        total += weight;
        discord += weight * fit.quadric.value(offset).abs();
        normal += weight * fit.quadric.gradient(offset);
        centres.extend((weight > 0.0).then_some(fit.centre));
    });
    let normal =
        normal.try_normalize().filter(|_| total >= LEAST_WEIGHT && discord <= MOST_DISCORD * total)?;
    let mut around: Vec<DVec3> =
        near.around(at).iter().map(|neighbour| near.positions[neighbour.index]).collect();
    let (along, across) = normal.any_orthonormal_pair();
    let beyond = |points: &[DVec3]| {
        let clearance = |turn: &DVec2| {
            let direction = turn.x * along + turn.y * across;
            let [low, high] = extremes(points.iter().map(|&point| (point - at).dot(direction)));
            low.max(-high)
        };
        turns.iter().map(clearance).reduce(f64::max)
    };
    beyond(&around).filter(|&distance| distance < 0.0).or_else(|| {
        // Beside a dense part, the nearest points are all on that side, and only the balls tell of the other.
        around.extend(centres.into_iter().filter(|&centre| centre.distance(at) <= near.radius(centre)));
        beyond(&around)
    })
}

/// The part where the excess is negative, with all the old vertices, and the segments of its new border.
fn clipped(mesh: &LevelSet, excess: &[f64]) -> (LevelSet, Vec<u32>) {
    let mut sheet = LevelSet { dimension: 3, vertices: mesh.vertices.clone(), corners: Vec::new() };
    let (mut on_edges, mut border) = (HashMap::new(), Vec::new());
    let is_inside = |vertex: u32| excess[vertex as usize] < 0.0;
    for triangle in mesh.elements() {
        let (mut polygon, mut cut) = (Vec::with_capacity(4), [None; 2]);
        for (from, to) in (0..3).map(|side| (triangle[side], triangle[(side + 1) % 3])) {
            polygon.extend(is_inside(from).then_some(from));
            if is_inside(from) != is_inside(to) {
                let vertex = *on_edges.entry([from.min(to), from.max(to)]).or_insert_with(|| {
                    let share = excess[from as usize] / (excess[from as usize] - excess[to as usize]);
                    sheet.add_vertex(mesh.vertex(from).lerp(mesh.vertex(to), share.clamp(0.02, 0.98)))
                });
                polygon.push(vertex);
                cut[usize::from(is_inside(to))] = Some(vertex);
            }
        }
        sheet
            .corners
            .extend((2..polygon.len()).flat_map(|last| [polygon[0], polygon[last - 1], polygon[last]]));
        border.extend(cut.into_iter().flatten());
    }
    (sheet, border)
}
