//! Chooses the strength of the smoothing on the held-out samples.

use super::Fitted;
use super::state::solve_equations;
use crate::Result;
use crate::heights::fit::job::Job;
use crate::heights::fit::least_squares::{NormalEquations, Smoothing};
use crate::heights::fit::stopping::errors;
use crate::spline::Basis;

const STRIDE: f64 = 3.0;
const MOST_STRIDES: i32 = 6;
/// A smaller fall of the error ends the search: held-out points lie beside others, and know nothing of gaps.
const WORTHWHILE_FALL: f64 = 0.015;

/// Walks to stronger or weaker smoothing while the held-out error falls, and leaves `fitted` solved
/// with the best. The equations are linear in the strength, so two assemblies give them all.
pub(super) fn choose_smoothing(job: &mut Job, fitted: &mut Fitted, smoothing: &mut Smoothing) -> Result<()> {
    let (state, start) = (&mut fitted.state, *smoothing);
    let (Some(usual), Some(moments), Some(grouping), Some(best), Some(stronger)) = (
        state.equations.take(),
        &state.moments,
        &state.groups.held_out,
        &mut fitted.measurement.held_out,
        start.scaled(STRIDE),
    ) else {
        return Ok(());
    };
    let space = &state.surface.space;
    let (mut equations, mut assembled) = (NormalEquations::assemble(space, moments, &stronger), STRIDE);
    job.clock.lap("assembly");
    for direction in [1, -1] {
        let mut moved = false;
        for factor in (1..=MOST_STRIDES).map(|strides| STRIDE.powi(direction * strides)) {
            equations
                .stretch_from(&usual, (factor - 1.0) / (std::mem::replace(&mut assembled, factor) - 1.0));
            let mut coefficients = state.surface.coefficients.clone();
            solve_equations(job, &equations, &mut coefficients);
            let trial = job.total_residuals(space.cells(), &space.patches(&coefficients), grouping)?;
            if (1.0 - errors(&trial) / errors(best)).element_sum() / 2.0 < WORTHWHILE_FALL {
                break;
            }
            (state.surface.coefficients, *best, moved) = (coefficients, trial, true);
            *smoothing = start.scaled(factor).unwrap_or(start);
        }
        if moved {
            break;
        }
    }
    Ok(())
}
