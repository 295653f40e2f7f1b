//! Refines round key points, and the lone shoals of a shoal-safe surface, so that meeting them disturbs neither
//! the soundings nor each other.

use std::cmp::Ordering;

use glam::DVec3;
use rayon::prelude::*;

use super::state::State;
use super::strategy::{grading, middle};
use crate::Cloud;
use crate::geo::{Neighbours, position};
use crate::heights::methods::history::History;
use crate::heights::methods::problem::Problem;
use crate::maths::spline::{Basis, Segment};

/// What one key point usually takes of a budget.
const COEFFICIENTS_PER_KEY_POINT: usize = 200;
/// The B-spline that meets a key point may cover so many samples, unless the miss exceeds the tolerance.
const FEWEST_SAMPLES: f64 = 4.0;
/// It may cover more while their count times the squared miss is below this many mean squared residuals.
const HARMLESS: f64 = 30.0;
/// Its support spans at most this many distances to the nearest other key point.
const REACH: f64 = 3.0;
/// A sounding that is this many RMS residuals shoaler than the surface is no noise.
const LONE_SHOAL: f64 = 10.0;
/// Even a small model makes room for so many of them.
const FEWEST_SHOALS: usize = 20;
/// In lattice steps.
const NARROWEST_TO_SPLIT: u32 = 4;

/// The part of the budget that the levels must leave.
pub(super) fn reserve(problem: &Problem) -> usize {
    (COEFFICIENTS_PER_KEY_POINT * problem.part.scope.constraints.key_points.len())
        .min(problem.recipe.mesh.budget() / 2)
}

pub(super) fn refined_round<'a>(problem: &Problem, history: &History, mut state: State<'a>) -> State<'a> {
    let all = history.last_level().residuals;
    let mean_square = all.squares / f64::from(all.count);
    let mut points: Vec<(DVec3, f64)> = problem
        .part
        .scope
        .constraints
        .key_points
        .iter()
        .copied()
        .zip(clearances(problem).unwrap_or_default())
        .collect();
    if problem.recipe.shoal_safe {
        state.tabulate();
        let shoals = lone_shoals(problem, &state, &problem.part.cloud, LONE_SHOAL * mean_square.sqrt());
        points.extend(shoals.into_iter().map(|point| (point, f64::INFINITY)));
    }
    for _ in history.levels.len()..=problem.recipe.mesh.max_levels.unwrap_or(usize::MAX) {
        let lines_for =
            |&(point, clearance)| lines_round(problem, &state, point, clearance, HARMLESS * mean_square);
        let lines: Vec<Segment> = points.iter().flat_map(lines_for).collect();
        let Some(refinement) = state.surface.refine_within(&lines, problem.recipe.mesh.budget()) else {
            break;
        };
        (state, _) = state.refined(Some(refinement));
    }
    state
}

/// The soundings that stand furthest above the surface, by at least `least` steps. Lifting a large B-spline over
/// a mast would make a hill.
fn lone_shoals(problem: &Problem, state: &State, soundings: &Cloud, least: f64) -> Vec<DVec3> {
    let (frame, cells, up) = (problem.frame, state.cells(), soundings.reference.positive.sign());
    let mesh = &state.surface.space.mesh;
    let standing_out = |point: &[f64; 3]| {
        let at = frame.region.contains(position(point)).then(|| frame.square(position(point)))?;
        let cell = mesh.cell_at(at);
        let excess =
            up * (frame.height_to_steps(point[2]) - cells.patches[cell].value(cells.rects[cell].local(at)));
        (excess > least.max(1.0)).then_some((excess, DVec3::from(*point)))
    };
    let mut shoals: Vec<(f64, DVec3)> = soundings.points.par_iter().filter_map(standing_out).collect();
    shoals.sort_by(|a, b| b.0.total_cmp(&a.0));
    // They may add about a tenth to a large model.
    let most = FEWEST_SHOALS + state.surface.space.dimension() / (10 * COEFFICIENTS_PER_KEY_POINT);
    shoals.into_iter().take(most).map(|(_, point)| point).collect()
}

/// For each key point, the distance on the ground to the nearest other. `None` without key points.
fn clearances(problem: &Problem) -> Option<Vec<f64>> {
    let on_ground = problem
        .part
        .scope
        .constraints
        .key_points
        .iter()
        .map(|point| problem.frame.on_ground(point.truncate()));
    let neighbours = (on_ground.len() > 0).then(|| Neighbours::new(on_ground.clone()))?;
    Some(
        on_ground
            .map(|at| neighbours.nearest(at, 2).nth(1).map_or(f64::INFINITY, |near| near.distance()))
            .collect(),
    )
}

/// The lines that halve the B-spline that would do most to meet the key point, if that one is too large.
fn lines_round(
    problem: &Problem,
    state: &State,
    point: DVec3,
    clearance: f64,
    harmless: f64,
) -> Vec<Segment> {
    let (surface, square, mut pieces) = (&state.surface, problem.frame.square(point.truncate()), Vec::new());
    let (space, cell) = (&surface.space, surface.space.mesh.cell_at(square));
    space.pieces(cell, &mut pieces);
    let at = space.cells()[cell].local(square);
    let values = pieces.iter().map(|piece| (piece.function as usize, piece.value(at)));
    let miss = problem.frame.height_to_steps(point.z)
        - values.clone().map(|(function, value)| value * surface.coefficients[function]).sum::<f64>();
    // A change beyond the tolerance would take any sample out of it.
    let is_grave = problem.tolerance().is_some_and(|tolerance| miss.abs() > tolerance.fixed);
    let most_covered = if is_grave { 0.0 } else { FEWEST_SAMPLES.max(harmless / (miss * miss)) };
    let size_of = |function: usize| space.splines[function].support().size() * problem.frame.step();
    let disturbs_samples = |function: usize| {
        let counts = space.supports[function].iter().map(|&cell| state.moments.grouping.count(cell as usize));
        f64::from(counts.sum::<u32>()) > most_covered
            && size_of(function).max_element() > problem.part.spacing
    };
    // On a bound, every B-spline over the key point must rise to it, so then the largest that disturbs matters.
    let is_bounded = problem.bounds().iter().any(|bound| bound.is_finite());
    let merit = |(function, value): (usize, f64)| match is_bounded && value > 0.0 {
        true => (disturbs_samples(function), size_of(function).element_product()),
        false => (false, value),
    };
    let (chosen, _) = values
        .max_by(|&a, &b| merit(a).partial_cmp(&merit(b)).unwrap_or(Ordering::Equal))
        .expect("the B-splines over a cell sum to one");

    let (spline, size) = (&space.splines[chosen], size_of(chosen));
    if !disturbs_samples(chosen) && size.max_element() <= REACH * clearance {
        // Among B-splines of one size, the least change has its peak on the key point.
        return (0..2).flat_map(|axis| grading(space, cell, axis)).collect();
    }
    let halving = |axis: usize| {
        let widest = spline.knots[axis].intervals().map(|[start, end]| end - start).max().unwrap_or(0);
        let wide = spline.knots[axis]
            .intervals()
            .filter(move |[start, end]| end - start >= NARROWEST_TO_SPLIT.max(widest / 2 + 1));
        wide.map(move |interval| Segment::across(&spline.support(), axis, middle(interval)))
    };
    (0..2).filter(|&axis| 1.5 * size[axis] >= size.max_element()).flat_map(halving).collect()
}
