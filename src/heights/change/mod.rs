//! What changed between two surveys of the same ground.

mod picture;
mod report;
#[cfg(test)]
mod tests;
mod volumes;

use glam::DVec2;

pub use self::report::ChangeReport;
use self::volumes::Cells;
use crate::base::stopwatch::Stopwatch;
use crate::geo::{Reference, cells_inside};
use crate::report::RunRecord;
use crate::{Backend, Band, Border, Error, Grid, GridOptions, Model, Result};

/// One model minus another, from [`diff`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The change of z. Its band [`Band::Uncertainty`] is the level of detection.
    pub grid: Grid,
    /// The volumes, and how sure they are.
    pub report: ChangeReport,
}

/// `after` minus `before`, in the unit and the direction of the former's z, where both have their footprint. A
/// change is detected where it exceeds the root of the two models' squared uncertainties.
///
/// A border narrows the area further, and `unmasked` widens it to the common domain.
///
/// # Errors
/// If the models have different reference systems or directions of z, lack an uncertainty or do not overlap; if
/// the options ask for bands or a mask by distance; or if the GPU fails.
pub fn diff(before: &Model, after: &Model, options: &GridOptions, backend: &Backend) -> Result<Change> {
    let (mut clock, traffic) = (Stopwatch::start(), backend.traffic());
    options.check(None)?;
    if options.max_distance.is_some() || options.bands.iter().any(|&band| band != Band::Uncertainty) {
        let cause = "a change has its level of detection as its only band, and no points to mask by";
        return Err(Error::option(cause, "leave out [[bands]] and [[mask_distance]]"));
    }
    check_alike(before, after)?;
    let lengths =
        [before.checked_uncertainty()?, after.checked_uncertainty()?].map(|own| own.correlation_length);
    // Coarser cells than the surveys call for would count the rim in full or not at all.
    let fine = common_grid(before, after, &GridOptions { region: options.region, ..GridOptions::default() })?;
    let asked = common_grid(before, after, options)?;
    let is_fine = asked.spacing.x <= fine.spacing.x;
    let mut grid = filled(asked, [before, after], options, backend)?;
    let mut finer = (!is_fine).then(|| filled(fine, [before, after], options, backend)).transpose()?;
    clock.lap("grid");

    // Ground beyond the border still shows how errors are correlated.
    let correlation_area =
        Cells::of(finer.as_ref().unwrap_or(&grid)).correlation_area(lengths[0].max(lengths[1]));
    if let Some(border) = &options.border {
        [&mut grid].into_iter().chain(&mut finer).try_for_each(|grid| keep_inside(grid, border))?;
    }
    let volumes = Cells::of(finer.as_ref().unwrap_or(&grid)).volumes(correlation_area).ok_or_else(|| {
        let cure = "check the models and [[mask_polygon]], or add [[no_mask]]";
        Error::points("no cell lies on the footprints of both models", cure)
    })?;
    clock.lap("volumes");
    let run = RunRecord::new(backend.gpu_use(traffic)).timed_by(clock);
    Ok(Change { report: ChangeReport::new(volumes, &grid, run), grid })
}

/// With the change, and the level of detection as its band.
fn filled(
    mut grid: Grid,
    [before, after]: [&Model; 2],
    options: &GridOptions,
    backend: &Backend,
) -> Result<Grid> {
    let z_factor = after.header.reference.z_factor_from(&before.header.reference);
    let place = |cell: usize| {
        let centre = grid.centre_of(cell);
        let is_known = |model: &Model| options.unmasked || model.footprint.contains(model.in_range(centre));
        if is_known(after) && is_known(before) { centre } else { DVec2::NAN }
    };
    let changes = grid.layer(|first, count| {
        let [earlier, later] =
            [before, after].map(|model| model.heights(count, |index| place(first + index), backend));
        Ok(later?.into_iter().zip(earlier?).map(|(later, earlier)| later - z_factor * earlier).collect())
    })?;
    let levels = grid.layer(|first, count| {
        let place = |index: usize| {
            if changes[first + index].is_nan() { DVec2::NAN } else { grid.centre_of(first + index) }
        };
        let [earlier, later] = [before, after].map(|model| model.half_widths(count, place, backend));
        Ok(later?.into_iter().zip(earlier?).map(|(later, earlier)| later.hypot(z_factor * earlier)).collect())
    })?;
    (grid.values, grid.bands) = (changes, vec![(Band::Uncertainty, levels)]);
    Ok(grid)
}

fn keep_inside(grid: &mut Grid, border: &Border) -> Result<()> {
    for (cell, _) in cells_inside(grid, border)?.into_iter().enumerate().filter(|&(_, is_inside)| !is_inside)
    {
        (grid.values[cell], grid.bands[0].1[cell]) = (f32::NAN, f32::NAN);
    }
    Ok(())
}

/// Nothing is guessed: depths that were read as heights would give a change of twice the depth.
fn check_alike(before: &Model, after: &Model) -> Result<()> {
    let [earlier, later] = [before, after].map(|model| &model.header.reference);
    let refuse =
        |difference: String, cure: &str| Err(Error::points(format!("the models differ: {difference}"), cure));
    let units = earlier.units().xy.zip(later.units().xy);
    match earlier.crs.as_ref().zip(later.crs.as_ref()) {
        Some((first, second)) if !first.agrees_with(second) => refuse(
            format!("the first is in {}, and the second in {}", first.described(), second.described()),
            match first.has_zero_of(second) {
                true => "fit one of them again with [[to_crs]]",
                false => "heights are not shifted between datums; bring the points of both to one",
            },
        ),
        _ if earlier.geographic != later.geographic || units.is_some_and(|(a, b)| !a.is_about(b)) => {
            refuse("their x and y are in different units".into(), "fit one of them again with [[to_crs]]")
        }
        _ if (earlier.metres_per_z() / later.metres_per_z() / later.z_factor_from(earlier).abs() - 1.0)
            .abs()
            > 1e-3 =>
        {
            refuse(
                "only one of them states the unit of z, and the other seems to have another".into(),
                "fit the other again with [[z_unit]]",
            )
        }
        _ if earlier.positive != later.positive && !earlier.is_opposite(later) => refuse(
            format!("z is positive {} in the first, and {} in the second", earlier.positive, later.positive),
            "fit one of them again, with the sign of z changed or with [[positive]] if they do agree",
        ),
        _ if earlier.shoal_safe != later.shoal_safe => refuse(
            "only one is shoal-safe, and its lift would count as change".into(),
            "fit it again without [[shoal_safe]]",
        ),
        _ => Ok(()),
    }
}

/// Over the common domain, by default with the cells of the sparser survey.
fn common_grid(before: &Model, after: &Model, options: &GridOptions) -> Result<Grid> {
    let (first, second) = (after.align(before.domain()), after.domain());
    let common = first.clipped([second.min(), second.max()]).ok_or_else(|| {
        let cause = format!("the models do not overlap: the first covers {first}, and the second {second}");
        Error::points(cause, "check that both are in the same coordinates")
    })?;
    let sparser = if before.point_spacing() > after.point_spacing() { before } else { after };
    let mut grid = sparser.blank_grid_on(sparser.align(common), options)?;
    let crs = after.crs().or(before.crs()).cloned();
    grid.reference = Reference { crs, shoal_safe: false, ..after.header.reference.clone() };
    grid.name = "change";
    Ok(grid)
}
