//! Positions from one horizontal system to another. Heights are not touched.

use glam::DVec2;
use proj_core::{
    AreaOfInterest, Coord, CrsDef, DatumToWgs84, Ellipsoid, GeographicCrsDef, LinearUnit, ProjectedCrsDef,
    ProjectionMethod, SelectionOptions, Transform,
};
use rayon::prelude::*;

use super::{Crs, Horizontal, Kind, Unit};
use crate::base::statistics::quantile;
use crate::{CancelToken, Error, Result};

/// A map that stretches lengths by more than this is hardly the one meant. UTM does 14 degrees from its meridian.
const MOST_STRETCH: f64 = 0.03;
const ROWS_PER_TASK: usize = 1 << 14;
const BY_OTHER_MEANS: &str = "reproject with PROJ or GDAL first";

/// Moves the x and y of each row, and returns warnings. A row whose position is missing stays as it is.
pub(crate) fn reproject<const N: usize>(
    rows: &mut [[f64; N]],
    from: &Crs,
    to: &Crs,
    cancel: &CancelToken,
) -> Result<Vec<String>> {
    middle_of(rows).map_or(Ok(Vec::new()), |near| reproject_near(near, rows, from, to, cancel))
}

fn position<const N: usize>(row: &[f64; N]) -> Option<DVec2> {
    Some(DVec2::new(row[0], row[1])).filter(|position| position.is_finite())
}

/// The position nearest to the median of a sample, so that a stray one does not choose the operation.
pub(crate) fn middle_of<const N: usize>(rows: &[[f64; N]]) -> Option<DVec2> {
    let sample: Vec<DVec2> = rows.iter().step_by(1 + rows.len() / 1000).filter_map(position).collect();
    let middle = DVec2::from([0, 1].map(|axis| quantile(sample.iter().map(|at| at[axis]), 0.5)));
    let nearest = sample.iter().min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)));
    nearest.copied().or_else(|| rows.iter().find_map(position))
}

/// As [`reproject`], by the operation that is best at one position.
pub(crate) fn reproject_near<const N: usize>(
    near: DVec2,
    rows: &mut [[f64; N]],
    from: &Crs,
    to: &Crs,
    cancel: &CancelToken,
) -> Result<Vec<String>> {
    let reprojection = Reprojection::new(from, to, near)?;
    let failures = rows.par_chunks_mut(ROWS_PER_TASK).map(|rows| {
        cancel.check()?;
        for row in rows {
            let Some(at) = position(row) else { continue };
            let moved = reprojection.transforms.iter().try_fold(at, |at, transform| moved(transform, at));
            row[..2].copy_from_slice(&moved.ok_or_else(|| outside(at, to))?.to_array());
        }
        Ok(())
    });
    failures.find_first(Result::is_err).unwrap_or(Ok(()))?;
    let stretch = reprojection.stretch.map(|stretch| {
        format!(
            "{to} distorts lengths there by {:.0} %; check that it suits the place",
            100.0 * stretch.abs()
        )
    });
    Ok(reprojection.datum_shift.into_iter().chain(stretch).collect())
}

/// Longitudes and latitudes on the system's own datum.
pub(crate) fn in_degrees(positions: &[DVec2], crs: &Crs) -> Option<Vec<DVec2>> {
    let unprojection = System::of(crs).ok()?.unprojection().ok()?;
    positions.iter().map(|&position| moved(&unprojection, position)).collect()
}

struct Reprojection {
    transforms: Vec<Transform>,
    /// Between datums, the operation and its accuracy.
    datum_shift: Option<String>,
    /// By what share the target stretches lengths near the positions, if that is suspicious.
    stretch: Option<f64>,
}

impl Reprojection {
    /// Of the operations between two datums, it takes the best one for a position `near`, in the source's terms.
    fn new(from: &Crs, to: &Crs, near: DVec2) -> Result<Self> {
        let (source, target) = (System::of(from)?, System::of(to)?);
        let place = source.unprojection().ok().and_then(|to_degrees| moved(&to_degrees, near));
        let place = place.ok_or_else(|| outside(near, from))?;
        let (transforms, datum_shift) = if source.has_datum_of(&target) {
            let target = target.definition.clone().with_datum(source.definition.datum().clone());
            (Transform::from_crs_defs(&source.definition, &target).ok().map(|only| vec![only]), None)
        } else {
            across_datums(&source.definition, &target.definition, place).unzip()
        };
        let transforms = transforms.ok_or_else(|| {
            let cause = format!(
                "no operation of known accuracy leads from the datum of {from} to that of {to} at longitude {:.2}, \
                 latitude {:.2}",
                place.x, place.y
            );
            Error::option(cause, format!("choose a system on the same datum, or {BY_OTHER_MEANS}"))
        })?;
        let stretch = target.stretch_at(place).filter(|stretch| stretch.abs() > MOST_STRETCH);
        Ok(Self { transforms, datum_shift, stretch })
    }
}

fn outside(position: DVec2, crs: &Crs) -> Error {
    Error::points(
        format!("the position {} {} has no place in {crs}", position.x, position.y),
        "check the systems, and that x comes before y",
    )
}

fn moved(transform: &Transform, DVec2 { mut x, y }: DVec2) -> Option<DVec2> {
    if x.abs() > 180.0 && transform.source_crs().is_geographic() {
        x -= 360.0 * (x / 360.0).round();
    }
    transform.convert((x, y)).ok().map(DVec2::from).filter(|position| position.is_finite())
}

struct System {
    horizontal: Horizontal,
    definition: CrsDef,
}

impl System {
    fn of(crs: &Crs) -> Result<Self> {
        let refusal = |cause: &str| Error::option(format!("the CRS {crs} {cause}"), BY_OTHER_MEANS);
        let horizontal = crs.horizontal().ok_or_else(|| refusal("is not known"))?;
        // The registry would measure from Greenwich all the same.
        if !horizontal.is_from_greenwich {
            return Err(refusal("does not measure longitudes in degrees from Greenwich"));
        }
        // A text may bear a code and yet have another unit or origin.
        let coded = crs.horizontal_epsg().filter(|&code| {
            Crs::from_epsg(code, None).horizontal().is_some_and(|of_code| of_code.agrees_with(&horizontal))
        });
        let registered = coded.and_then(|code| proj_core::lookup_epsg(code.into()));
        let definition = registered.or_else(|| defined(&horizontal)).filter(is_supported);
        Ok(Self {
            definition: definition.ok_or_else(|| refusal("is not one that seafit can reproject"))?,
            horizontal,
        })
    }

    /// Two datums without a code are the same if they have one name and one ellipsoid.
    fn has_datum_of(&self, other: &Self) -> bool {
        match [self, other].map(|system| system.definition.datum().epsg()) {
            [0, 0] => {
                self.horizontal.datum_name == other.horizontal.datum_name
                    && self.horizontal.has_ellipsoid_of(&other.horizontal)
            }
            [ours, theirs] => ours == theirs,
        }
    }

    /// To longitude and latitude on its own datum.
    fn unprojection(&self) -> proj_core::Result<Transform> {
        Transform::from_crs_defs(&self.definition, &geographic(self.definition.datum().clone()))
    }

    fn stretch_at(&self, place: DVec2) -> Option<f64> {
        const STEP: f64 = 1e-4;
        let metres = self.definition.as_projected()?.linear_unit_to_meter();
        let project = self.unprojection().ok()?.inverse().ok()?;
        let [here, nearby] = [place, place - DVec2::Y * STEP.copysign(place.y)].map(|at| moved(&project, at));
        let on_ground =
            self.definition.datum().ellipsoid().m_radius(place.y.to_radians()) * STEP.to_radians();
        Some(here?.distance(nearby?) * metres / on_ground - 1.0)
    }
}

/// Two projections are left out, which versions of PROJ place kilometres apart.
fn is_supported(system: &CrsDef) -> bool {
    use ProjectionMethod::{EquidistantCylindrical, LambertAzimuthalEqualAreaSpherical};
    let method = system.as_projected().map(ProjectedCrsDef::method);
    !system.is_geocentric()
        && !matches!(method, Some(EquidistantCylindrical { .. } | LambertAzimuthalEqualAreaSpherical { .. }))
}

fn geographic(datum: proj_core::Datum) -> CrsDef {
    CrsDef::Geographic(GeographicCrsDef::new(0, datum, ""))
}

fn defined(system: &Horizontal) -> Option<CrsDef> {
    let datum = system.datum.and_then(proj_core::lookup_datum_epsg).or_else(|| {
        let ellipsoid = match system.ellipsoid? {
            [radius, 0.0] => Ellipsoid::sphere(radius),
            [axis, inverse_flattening] => Ellipsoid::from_a_rf(axis, inverse_flattening),
        };
        proj_core::Datum::new(ellipsoid.ok()?, DatumToWgs84::Identity).ok()
    })?;
    if system.kind == Kind::Geographic {
        return Some(geographic(datum));
    }
    let unit = LinearUnit::from_meters_per_unit(system.unit.map_or(1.0, Unit::metres)).ok()?;
    Some(CrsDef::Projected(ProjectedCrsDef::new(0, datum, system.projection.as_ref()?.for_proj()?, unit, "")))
}

/// A change of datum by one of EPSG's operations.
struct Step {
    transform: Transform,
    name: String,
    /// In metres.
    accuracy: f64,
}

/// One operation, or two through WGS 84, whichever is the more accurate.
fn across_datums(source: &CrsDef, target: &CrsDef, place: DVec2) -> Option<(Vec<Transform>, String)> {
    let wgs84 = proj_core::lookup_epsg(4326)?;
    let direct = step(source, target, place).map(|step| vec![step]);
    let indirect =
        [(source, &wgs84), (&wgs84, target)].into_iter().map(|(from, to)| step(from, to, place)).collect();
    let accuracy = |steps: &Vec<Step>| steps.iter().map(|step| step.accuracy).sum::<f64>();
    let steps =
        [direct, indirect].into_iter().flatten().min_by(|a, b| accuracy(a).total_cmp(&accuracy(b)))?;
    let names: Vec<String> = steps.iter().map(|step| format!("{:?}", step.name)).collect();
    let told = format!(
        "the datum is changed by {}, with an accuracy of {} m",
        names.join(" and "),
        accuracy(&steps) as f32
    );
    Some((steps.into_iter().map(|step| step.transform).collect(), told))
}

/// The best operation between just these datums that needs no grid of shifts. Left to itself, `proj-core` takes all
/// datums near WGS 84 for one, and has a thinned copy of Canada's grid; it would claim too fine an accuracy for both.
fn step(source: &CrsDef, target: &CrsDef, place: DVec2) -> Option<Step> {
    let datums = [source, target].map(|system| Some(system.datum().epsg()));
    let area = AreaOfInterest::geographic_point(Coord::new(place.x, place.y));
    let options = SelectionOptions::new().with_area_of_interest(area).require_exact_area_match();
    let candidates =
        proj_core::operation_candidates_between_with_selection_options(source, target, &options).ok()?;
    candidates.into_iter().find_map(|operation| {
        let is_apt =
            [operation.source_datum_epsg, operation.target_datum_epsg] == datums && datums[0] != datums[1];
        let chosen = operation.id.filter(|_| is_apt && !operation.uses_grids && !operation.deprecated)?;
        let options = options.clone().with_operation(chosen);
        let transform = Transform::from_crs_defs_with_selection_options(source, target, options).ok()?;
        Some(Step { transform, name: operation.name, accuracy: operation.accuracy?.meters })
    })
}
