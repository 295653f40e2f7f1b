//! The memory that a fit takes.

use crate::base::memory;
use crate::base::numbers::counted;
use crate::heights::options::{Recipe, Scoring, ValidationPlan};
use crate::heights::survey::Scope;
use crate::{Error, ErrorKind, Method, Result, Validation};

/// Beside the cloud itself. This and the bytes of a coefficient are a little below the peaks that were measured.
const BYTES_PER_POINT: usize = 20;

/// A fold that is fitted on its own has a copy of each point, and lists of their rows.
const BYTES_TO_REFIT: usize = 80;
/// wQISA keeps the points, and has samples of its own.
const BYTES_OFF_LATTICE: usize = 110;
/// A robust fit has a weight for each point, and looks for spikes among their neighbours.
const BYTES_OF_TRUST: usize = 24;
/// A shoal-safe lift lists the soundings that stand out, and has a constraint or two for each coefficient.
const BYTES_TO_LIFT: [usize; 2] = [64, 700];

/// The coefficients of folds that are fitted side by side add up.
fn bytes_of(recipe: &Recipe, coefficients: usize) -> u64 {
    let each = match recipe.method {
        Method::Auto | Method::Lr | Method::Ls => 540 + 160 * recipe.mesh.degree,
        Method::Wqisa => 40,
        _ => 24,
    };
    (each * coefficients) as u64
}

/// About the most that a fit takes with its cloud, erring towards more.
pub(crate) fn peak(recipe: &Recipe, points: usize, folds: usize, coefficients: usize) -> u64 {
    let ValidationPlan { tune_on, scoring, .. } = recipe.validation;
    let is_matched = matches!(tune_on, Validation::Auto | Validation::Matched) && scoring != Scoring::Refit;
    let refits = scoring != Scoring::None && (!is_matched || recipe.shoal_safe);
    let extras = [
        (refits, BYTES_TO_REFIT),
        (!recipe.method.is_on_lattice(), BYTES_OFF_LATTICE),
        (recipe.robust, BYTES_OF_TRUST),
    ];
    let per_point =
        72 + 12 * folds + extras.iter().filter(|extra| extra.0).map(|extra| extra.1).sum::<usize>();
    let lift =
        if recipe.shoal_safe { BYTES_TO_LIFT[0] * points + BYTES_TO_LIFT[1] * coefficients } else { 0 };
    (per_point * points + lift) as u64 + bytes_of(recipe, folds * coefficients) * 5 / 4
}

pub(crate) fn require_for_points(points: usize) -> Result<()> {
    let what = || format!("a fit of {} points", counted(points));
    memory::require((BYTES_PER_POINT * points) as u64, what, "give [[memory]] to fit them in tiles")
}

/// For `folds` meshes that grow from one size to another. The first grow from 0.
pub(super) fn require_for_mesh(
    recipe: &Recipe,
    scope: &Scope,
    folds: usize,
    [from, to]: [usize; 2],
) -> Result<()> {
    let cure = if from == 0 { "give fewer [[cells]]" } else { "stop sooner with [[max_coefficients]]" };
    let what = || format!("a mesh of {} coefficients", counted(to));
    if scope.room.is_some_and(|(room, points)| peak(recipe, points, folds, to) > room) {
        let cause = format!("{} of one tile would need more than [[memory]] leaves", what());
        return Err(Error::new(ErrorKind::Memory, cause, "raise that, or give fewer [[tile_points]]"));
    }
    memory::require(bytes_of(recipe, folds * to.saturating_sub(from)), what, cure)
}
