//! The schemes: each turns points and normals into a field that is negative inside.

mod balls;
pub(super) mod choice;
mod conditions;
mod function;
mod least;
mod local;
mod quadric;
mod trial;
mod turk_obrien;

use glam::DVec3;

use self::choice::Choice;
pub(super) use self::function::{BATCH, FittedField, Function};
use self::trial::Trial;
use super::input::Data;
use super::{Normals, Options, Scheme, Shift};
use crate::compute::field::{Field, MovingFit, Tangent};
use crate::scan::Neighbourhoods;
use crate::{CancelToken, Error, Result};

/// An interpolant may miss its conditions by this much of the unit box, far less than the finest cell.
const LARGEST_MISS: f64 = 1e-6;

/// `normals` may be empty if the choice has no use for them.
pub(super) fn fit(
    data: &Data,
    normals: &[DVec3],
    near: &Neighbourhoods,
    choice: Choice,
    options: &Options,
    cell: f64,
    cancel: &CancelToken,
) -> Result<FittedField> {
    let side = data.unit_box.side;
    let epsilon = options.epsilon / side;
    if epsilon > 10.0 {
        let cause = format!("an epsilon of {} smooths away points that span {side}", options.epsilon);
        return Err(Error::option(cause, "give it in the unit of the points"));
    }
    if choice.scheme == Scheme::Local {
        let settings = local::Settings {
            cell,
            epsilon,
            is_open: options.open,
            mends_normals: data.given_normals.is_none(),
        };
        return local::fit(near, normals, settings, cancel);
    }
    let whole = global(data, normals, near, choice, options, None)?;
    let Some(trial) = Trial::new(near, cell, cancel)? else { return Ok(whole) };
    cancel.check()?;
    // A scheme may fail on fewer points, and there is then no figure.
    let partial = global(data, normals, near, choice, options, Some(&trial.held_out)).ok();
    let optimism = partial.map(|partial| trial.optimism(trial.error(&partial.function)?, &whole.function));
    Ok(FittedField { optimism: optimism.transpose()?, ..whole })
}

fn global(
    data: &Data,
    normals: &[DVec3],
    near: &Neighbourhoods,
    choice: Choice,
    options: &Options,
    held_out: Option<&[bool]>,
) -> Result<FittedField> {
    let side = data.unit_box.side;
    let (epsilon, offset) = (options.epsilon / side, options.offset.map(|offset| offset / side));
    let sources = conditions::conditions(data, normals, near, choice, offset, held_out)?;
    if !choice.scheme.is_moving() {
        return interpolant(&sources, data.dimension, choice.scheme, !options.no_polynomial)
            .map(FittedField::from);
    }
    let mut moving = MovingFit {
        sources,
        epsilon,
        power: options.weight_power.unwrap_or(if choice.normals == Some(Normals::True) { 2 } else { 1 }),
        is_linear: choice.scheme == Scheme::MlsLinear,
    };
    let shift = options.shift.map(|shift| match shift {
        Shift::By(value) => value / side,
        Shift::Auto => {
            -Field::Moving(moving.clone()).exact(&data.positions).iter().sum::<f64>()
                / data.positions.len() as f64
        }
    });
    // The fit reproduces constants, so this adds the shift to the field.
    moving.sources.iter_mut().for_each(|source| source.value += shift.unwrap_or(0.0));
    let leeway = epsilon + shift.map_or(0.0, f64::abs);
    Ok(FittedField { leeway, shift, ..Function::Staged(Field::Moving(moving)).into() })
}

fn interpolant(
    conditions: &[Tangent],
    dimension: usize,
    scheme: Scheme,
    has_trend: bool,
) -> Result<Function> {
    let function = match scheme {
        Scheme::Least => least::interpolate(conditions, dimension).map(Function::Polynomial),
        _ => Some(Function::Staged(Field::Cubic(turk_obrien::interpolate(conditions, dimension, has_trend)))),
    };
    let positions: Vec<DVec3> = conditions.iter().map(|condition| condition.at).collect();
    let interpolates = |function: &Function| {
        let mut reached = function.exact(&positions).into_iter().zip(conditions);
        reached.all(|(value, condition)| (value - condition.value).abs() <= LARGEST_MISS)
    };
    function.filter(interpolates).ok_or_else(|| {
        Error::points(
            format!("rounding keeps the scheme {scheme} from interpolating these points"),
            "thin out those that nearly coincide, or give [[scheme=mls-linear]] or local",
        )
    })
}
