//! Positions from one horizontal system to another. Heights are not touched.

use glam::DVec2;
use proj_core::{
    AreaOfInterest, Coord, CoordinateOperation, CrsDef, DatumToWgs84, Ellipsoid, GeographicCrsDef,
    HelmertParams, LinearUnit, OperationMethod, ProjectedCrsDef, ProjectionMethod, SelectionOptions,
    Transform,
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
            across_datums(&source, &target, place).unzip()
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

pub(super) struct System {
    pub horizontal: Horizontal,
    definition: CrsDef,
    /// Whether its text gives the way to WGS 84, which then holds over EPSG's.
    is_bound: bool,
}

impl System {
    fn of(crs: &Crs) -> Result<Self> {
        let refusal = |cause: &str| Error::option(format!("the CRS {crs} {cause}"), BY_OTHER_MEANS);
        let horizontal = crs.horizontal().ok_or_else(|| refusal("is not known"))?;
        // The registry would measure from Greenwich all the same.
        if !horizontal.is_from_greenwich {
            return Err(refusal("does not measure longitudes in degrees from Greenwich"));
        }
        let system = Self::however_rough(crs).filter(|system| is_supported(&system.definition));
        system.ok_or_else(|| refusal("is not one that seafit can reproject"))
    }

    /// Also one that places positions only roughly, which is enough to tell its scale.
    pub fn however_rough(crs: &Crs) -> Option<Self> {
        let horizontal = crs.horizontal().filter(|horizontal| horizontal.kind != Kind::Geocentric)?;
        // A text may bear a code and yet round its figures.
        let coded = crs.horizontal_epsg().filter(|&code| {
            Crs::from_epsg(code, None).horizontal().is_some_and(|of_code| of_code.agrees_with(&horizontal))
        });
        let registered = coded.and_then(|code| proj_core::lookup_epsg(code.into()));
        // Beside a known datum, a shift of zeros is only a writer's habit.
        let is_meant =
            horizontal.has_shift() || (horizontal.to_wgs84.is_some() && horizontal.datum.is_none());
        let is_bound =
            is_meant && crs.tree().as_ref().and_then(Horizontal::of).is_some_and(|it| it.to_wgs84.is_some());
        Some(Self { definition: registered.or_else(|| defined(&horizontal))?, horizontal, is_bound })
    }

    /// Two datums without a code are the same if they have one name and one ellipsoid.
    fn has_datum_of(&self, other: &Self) -> bool {
        match [self, other].map(|system| system.definition.datum().epsg()) {
            [0, 0] => {
                self.horizontal.datum_name == other.horizontal.datum_name
                    && self.horizontal.may_have_datum_of(&other.horizontal)
            }
            [ours, theirs] => ours == theirs,
        }
    }

    /// To longitude and latitude on its own datum.
    fn unprojection(&self) -> proj_core::Result<Transform> {
        Transform::from_crs_defs(&self.definition, &geographic(self.definition.datum().clone()))
    }

    /// The function from a position to its longitude and latitude.
    pub fn unprojector(&self) -> Option<impl Fn(DVec2) -> Option<DVec2> + use<>> {
        let unprojection = self.unprojection().ok()?;
        Some(move |position| moved(&unprojection, position))
    }

    /// The longitude and latitude of a position. Far off its map, a projection's series do not lead back.
    pub fn place(&self, position: DVec2) -> Option<DVec2> {
        let unprojection = self.unprojection().ok()?;
        let place = moved(&unprojection, position)?;
        (moved(&unprojection.inverse().ok()?, place)?.distance(position) < 1e3).then_some(place)
    }

    /// Its change of datum to WGS 84, or from there.
    fn wgs84_step(&self, is_forward: bool, place: DVec2) -> Option<Step> {
        let wgs84 = proj_core::lookup_epsg(4326)?;
        let own = match self.horizontal.to_wgs84.filter(|_| self.is_bound) {
            Some([dx, dy, dz, rx, ry, rz, ds]) => {
                let shift = DatumToWgs84::Helmert(HelmertParams::new(dx, dy, dz, rx, ry, rz, ds).ok()?);
                self.definition
                    .clone()
                    .with_datum(proj_core::Datum::new(self.definition.datum().ellipsoid(), shift).ok()?)
            }
            None => self.definition.clone(),
        };
        let (from, to) = if is_forward { (&own, &wgs84) } else { (&wgs84, &own) };
        if !self.is_bound && own.datum().epsg() != wgs84.datum().epsg() {
            return step(from, to, place);
        }
        let (name, accuracy) =
            if self.is_bound { (Some("the TOWGS84 of the WKT".into()), f64::NAN) } else { (None, 0.0) };
        let options = self
            .is_bound
            .then(|| own_shift(from, to))
            .into_iter()
            .fold(SelectionOptions::new(), SelectionOptions::with_coordinate_operation);
        let transform = Transform::from_crs_defs_with_selection_options(from, to, options).ok()?;
        Some(Step { transform, name, accuracy })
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

/// The operation that the two datums declare for themselves.
fn own_shift(source: &CrsDef, target: &CrsDef) -> CoordinateOperation {
    let [source_to_wgs84, target_to_wgs84] = [source, target].map(|system| system.datum().to_wgs84().clone());
    CoordinateOperation {
        id: None,
        name: "TOWGS84".to_owned(),
        source_crs_epsg: None,
        target_crs_epsg: None,
        source_datum_epsg: None,
        target_datum_epsg: None,
        accuracy: None,
        areas_of_use: Default::default(),
        deprecated: false,
        preferred: true,
        approximate: false,
        superseded: false,
        domain: proj_core::OperationDomain::HorizontalOnly,
        method: OperationMethod::DatumShift { source_to_wgs84, target_to_wgs84 },
    }
}

/// A change of datum.
struct Step {
    transform: Transform,
    /// `None` if both ends are on WGS 84.
    name: Option<String>,
    /// In metres. It is NaN if it is not known.
    accuracy: f64,
}

/// One operation, or two through WGS 84, whichever is the more accurate. A text's own shift leaves only the second way.
fn across_datums(source: &System, target: &System, place: DVec2) -> Option<(Vec<Transform>, String)> {
    let is_free = !source.is_bound && !target.is_bound;
    let direct = is_free.then(|| step(&source.definition, &target.definition, place)).flatten();
    let indirect = [source.wgs84_step(true, place), target.wgs84_step(false, place)].into_iter().collect();
    let accuracy = |steps: &Vec<Step>| steps.iter().map(|step| step.accuracy).sum::<f64>();
    let ways = [direct.map(|step| vec![step]), indirect].into_iter().flatten();
    let steps = ways.min_by(|a, b| accuracy(a).total_cmp(&accuracy(b)))?;
    let names: Vec<&str> = steps.iter().filter_map(|step| step.name.as_deref()).collect();
    let metres = accuracy(&steps) as f32;
    let accuracy = if metres.is_nan() { "that is not known".to_owned() } else { format!("of {metres} m") };
    let told = format!("the datum is changed by {}, with an accuracy {accuracy}", names.join(" and "));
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
    let mut steps = candidates.into_iter().filter_map(|operation| {
        let is_apt =
            [operation.source_datum_epsg, operation.target_datum_epsg] == datums && datums[0] != datums[1];
        let chosen = operation.id.filter(|_| is_apt && !operation.uses_grids && !operation.deprecated)?;
        let options = options.clone().with_operation(chosen);
        let transform = Transform::from_crs_defs_with_selection_options(source, target, options).ok()?;
        let is_null = match proj_core::lookup_operation(chosen).map(|it| it.method) {
            Some(OperationMethod::Helmert { params }) => params == HelmertParams::identity(),
            method => matches!(method, Some(OperationMethod::Identity)),
        };
        let name = Some(format!("{:?}", operation.name));
        Some((Step { transform, name, accuracy: operation.accuracy?.meters }, is_null))
    });
    // Of two that are as accurate, PROJ takes the one that moves nothing, as from WGS 84 to GDA2020.
    let (best, is_null) = steps.next()?;
    let null = (!is_null).then(|| steps.find(|(step, is_null)| *is_null && step.accuracy == best.accuracy));
    Some(null.flatten().map_or(best, |(step, _)| step))
}
