//! The memory that a fit takes.

use crate::base::memory;
use crate::base::numbers::counted;
use crate::heights::options::Recipe;
use crate::heights::survey::Scope;
use crate::{Error, ErrorKind, Method, Result};

/// Beside the cloud itself. This and the bytes of a coefficient are a little below the peaks that were measured.
const BYTES_PER_POINT: usize = 20;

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
    ((72 + 12 * folds) * points) as u64 + bytes_of(recipe, folds * coefficients) * 5 / 4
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
