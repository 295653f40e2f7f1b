//! The memory that a fit takes.

use crate::base::memory;
use crate::base::numbers::counted;
use crate::{Error, ErrorKind, FitOptions, Method, Result};

/// About what so many more points and coefficients take, beside the cloud itself. The coefficients of folds that
/// are fitted side by side add up. The figures are a little below the peaks that were measured.
pub(crate) fn bytes(options: &FitOptions, points: usize, coefficients: usize) -> u64 {
    let per_coefficient = match options.method {
        Method::Auto | Method::Lr | Method::Ls => 400 + 160 * options.degree,
        Method::Wqisa => 40,
        _ => 24,
    };
    (20 * points + per_coefficient * coefficients) as u64
}

/// About the most that a fit takes with its cloud, erring towards more.
pub(super) fn peak(options: &FitOptions, points: usize, folds: usize, coefficients: usize) -> u64 {
    ((72 + 12 * folds) * points) as u64 + bytes(options, 0, folds * coefficients) * 5 / 4
}

pub(super) fn require_for_points(options: &FitOptions, points: usize) -> Result<()> {
    let what = || format!("a fit of {} points", counted(points));
    memory::require(bytes(options, points, 0), what, "give [[memory]] to fit them in tiles")
}

/// For `folds` meshes that grow from one size to another. The first grow from 0.
pub(super) fn require_for_mesh(options: &FitOptions, folds: usize, [from, to]: [usize; 2]) -> Result<()> {
    let cure = if from == 0 { "give fewer [[cells]]" } else { "stop sooner with [[max_coefficients]]" };
    let what = || format!("a mesh of {} coefficients", counted(to));
    if options.shared.room.is_some_and(|(room, points)| peak(options, points, folds, to) > room) {
        let cause = format!("{} of one tile would need more than [[memory]] leaves", what());
        return Err(Error::new(ErrorKind::Memory, cause, "raise that, or give fewer [[tile_points]]"));
    }
    memory::require(bytes(options, 0, folds * to.saturating_sub(from)), what, cure)
}
