//! What the coordinates of several files mean, and how they are brought into one system and one unit.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize, Serializer};

use super::{ReadOptions, bare_degrees};

use crate::formats::reader::Description;
use crate::geo::{
    AreaOfUse, Datum, Reference, Screen, Units, Vertical, lost_bottom, middle_of, reproject, reproject_near,
    snap_to_degrees,
};
use crate::{Cloud, Crs, Error, LineSource, Positive, Result, Unit};

const NOT_SHIFTED: &str =
    "heights are not shifted between datums; if the file's label is wrong, add [[ignore_file_crs]]";
const OR_A_SYSTEM: &str = "their system with [[crs]]";

/// A file that has been read.
#[derive(Serialize, Deserialize)]
pub(super) struct InputFile {
    #[serde(serialize_with = "as_text")]
    pub name: PathBuf,

    pub description: Description,
    /// Its points in the cloud.
    pub range: Range<usize>,
}

/// A name need not be Unicode, and JSON must be.
fn as_text<S: Serializer>(name: &Path, out: S) -> std::result::Result<S::Ok, S::Error> {
    out.collect_str(&name.display())
}

impl InputFile {
    /// What the numbers of its lines stand for, if lines are asked for.
    pub fn line_names(&mut self, options: &ReadOptions) -> Option<Vec<String>> {
        options.lines.as_ref().map(|source| match source {
            LineSource::Files => vec![self.name.display().to_string()],
            LineSource::Column(_) => std::mem::take(&mut self.description.line_names),
        })
    }

    /// Whether it may be an echo sounder's log.
    pub fn may_have_lost_bottom(&self, points: &[[f64; 3]]) -> bool {
        let is_below_zero = || points.first().is_some_and(|point| point[2] < 0.0);
        self.description.may_be_log && (self.description.positive != Some(Positive::Up) || is_below_zero())
    }

    /// Leaves out the markers and null fixes of the cloud's last source, which must go before its unit is converted.
    pub fn screen(&mut self, options: &ReadOptions, cloud: &mut Cloud, source: usize) {
        if options.keep_markers {
            return;
        }
        for find in [Screen::for_markers, Screen::for_null_fixes] {
            let screen = find(&cloud.points[self.range.start..]);
            screen.apply(cloud, source);
            self.description.warnings.extend(screen.warnings());
        }
        self.range.end = cloud.points.len();
        let points = &cloud.points[self.range.clone()];
        self.description
            .warnings
            .extend(self.may_have_lost_bottom(points).then(|| lost_bottom(points)).flatten());
    }

    /// Settles what one file says with what the options say.
    pub fn interpret(&mut self, options: &ReadOptions, points: &[[f64; 3]]) {
        self.description.crs.take_if(|_| options.ignore_file_crs);
        if self.description.crs.take_if(|crs| crs.is_geocentric()).is_some() {
            self.warn("its CRS is geocentric, and cannot label a map; it is left off");
        }
        // A file that names only the zero of its depths adds that to the degrees that it is said to be in.
        if let Some(zero) = self.tidal_datum(options).filter(|_| self.description.crs.is_none()) {
            let given = options.crs.as_ref().filter(|crs| crs.is_geographic());
            self.description.crs = given.map(|crs| crs.with_vertical(Some(&zero)));
        }
        let vertical = self.vertical(options);
        if options.positive.is_none() {
            self.settle_direction(vertical.as_ref(), &points[self.range.clone()]);
        }
        self.description.warnings.extend(self.doubt_of_place(options, &points[self.range.clone()]));
        let crs = self.crs(options).cloned();
        let by_crs =
            Units { xy: Units::default().or_those_of(crs.as_ref()).xy, z: vertical.map(|it| it.unit) };
        let stated = self.description.units;
        let axes = [
            ("x and y", stated.xy, by_crs.xy),
            ("z", stated.z.filter(|_| options.z_unit.is_none()), by_crs.z),
        ];
        for (axes, stated, by_crs) in axes {
            if let Some((stated, by_crs)) = stated.zip(by_crs).filter(|(a, b)| !a.is_about(*b)) {
                self.warn(format!("it gives {axes} in {stated}, and the CRS in {by_crs}; {stated} is taken"));
            }
        }
        let units = Units { z: options.z_unit.or(stated.z), ..stated }.or_those_of(crs.as_ref());
        self.description.units = Units { z: units.z.or(by_crs.z), ..units };
    }

    fn warn(&mut self, text: impl Into<String>) {
        self.description.warnings.push(text.into());
    }

    /// Its own, or else the one that was given.
    fn crs<'a>(&'a self, options: &'a ReadOptions) -> Option<&'a Crs> {
        self.description.crs.as_ref().or(options.crs.as_ref())
    }

    fn vertical(&self, options: &ReadOptions) -> Option<Vertical> {
        [&self.description.crs, &options.crs].into_iter().flatten().find_map(Crs::vertical)
    }

    fn tidal_datum(&self, options: &ReadOptions) -> Option<Vertical> {
        Vertical::of_level(
            self.description.tidal_datum.as_ref().filter(|_| !options.ignore_file_crs)?,
            Positive::Down,
        )
    }

    /// Which way z points in the file, if anything tells.
    fn direction(&self, options: &ReadOptions) -> Option<Positive> {
        options.positive.or(self.description.positive).or_else(|| Some(self.vertical(options)?.positive))
    }

    /// A warning if its positions lie far from where their system is used, or may have the latitude first.
    fn doubt_of_place(&self, options: &ReadOptions, points: &[[f64; 3]]) -> Option<String> {
        let (crs, middle, Description { columns, units, .. }) =
            (self.crs(options)?, middle_of(points)?, &self.description);
        // Other errors and warnings tell of degrees or units that belie the system.
        let is_belied = match crs.horizontal()?.unit {
            Some(unit) => {
                options.geographic.unwrap_or(self.description.geographic)
                    || units.xy.is_some_and(|own| !own.is_about(unit))
            }
            None => !snap_to_degrees(&mut middle.to_array()),
        };
        let area = AreaOfUse::of(crs).filter(|_| !is_belied)?;
        let with = |[x, y]: [usize; 2]| {
            Some(format!(
                "[[columns={},{},{}]]",
                columns.get(x)? + 1,
                columns.get(y)? + 1,
                columns.get(2)? + 1
            ))
        };
        let swap = with([1, 0]).filter(|_| self.description.has_columns);
        let swap = swap.map_or("exchange x and y".to_owned(), |columns| format!("give {columns}"));
        let is_open = crs.is_geographic() && self.description.is_by_order && options.geographic.is_none();
        area.warning(middle, &swap).or_else(|| {
            let may_be_swapped = is_open && points.iter().all(|point| point[0].abs() <= 90.0) && area.holds([middle.y, middle.x].into());
            let confirm = with([0, 1]).filter(|_| may_be_swapped)?;
            Some(format!(
                "no header tells the order of its degrees, so it is placed at longitude {:.2}, latitude {:.2}; confirm that with {confirm}, or {swap} if the latitude comes first",
                middle.x, middle.y
            ))
        })
    }

    fn settle_direction(&mut self, vertical: Option<&Vertical>, points: &[[f64; 3]]) {
        let is_negative = || 2 * points.iter().filter(|point| point[2] < 0.0).count() > points.len();
        let of_depths = vertical.filter(|vertical| vertical.positive == Positive::Down);
        // Many files call negative heights "depth".
        if self.description.has_columns && self.description.positive == Some(Positive::Down) && is_negative()
        {
            self.description.positive = Some(Positive::Up);
            self.description.add("depths", "mostly negative, so they are read as heights");
        } else if let Some(Vertical { name, .. }) = of_depths {
            // LAS has heights only for want of a word to the contrary.
            if self.description.positive != Some(Positive::Up) || self.description.assumes_heights {
                self.description.positive = Some(Positive::Down);
                if is_negative() {
                    self.warn(format!(
                        "z is read as {name}, yet is mostly negative; give [[positive=up]] for heights"
                    ));
                }
            } else if self.description.has_columns {
                self.warn(format!(
                    "it calls z a height, and the CRS {name}; give [[positive=down]] for depths"
                ));
            }
        }
    }

    fn check_degrees(&self, points: &mut [[f64; 3]], otherwise: &str) -> Result<()> {
        check_degrees(&mut points[self.range.clone()], otherwise).map_err(|error| error.in_file(&*self.name))
    }

    /// The system that its positions are reprojected from, and whether that is only assumed.
    fn source_crs(&self, options: &ReadOptions) -> Result<(Crs, bool)> {
        let geographic = options.geographic.unwrap_or(self.description.geographic);
        let given = options.crs.clone().filter(|crs| !geographic || crs.is_geographic());
        match self.description.crs.clone().or(given) {
            Some(crs) => Ok((crs, false)),
            None if geographic => Ok((Crs::wgs84(), true)),
            None => Err(Error::option("it does not say which CRS it is in", "give that with [[crs]]")),
        }
    }

    /// Reprojects some of its points by the operation that suits the `probes`, so that all get the same.
    pub fn reproject_as(
        &self,
        probes: &[[f64; 3]],
        points: &mut [[f64; 3]],
        options: &ReadOptions,
        to: &Crs,
    ) -> Result<()> {
        let (from, _) = self.source_crs(options)?;
        if from.is_geographic() {
            check_degrees(&mut *points, OR_A_SYSTEM)?;
        }
        match middle_of(probes).filter(|_| !from.has_positions_of(to)) {
            Some(near) => reproject_near(near, points, &from, to, &options.cancel).map(drop),
            None => Ok(()),
        }
    }

    fn reproject(&mut self, options: &ReadOptions, to: &Crs, points: &mut [[f64; 3]]) -> Result<()> {
        let (from, is_assumed) = self.source_crs(options)?;
        if is_assumed {
            self.warn("its degrees are taken to be those of WGS 84; give [[crs]] if they are not");
        }
        if from.is_geographic() {
            self.check_degrees(points, OR_A_SYSTEM)?;
        }
        if from.has_positions_of(to) {
            return Ok(());
        }
        let (Units { xy, z }, points) = (self.description.units, &mut points[self.range.clone()]);
        let own_unit = from.horizontal().and_then(|horizontal| horizontal.unit);
        if let Some((stated, own)) = xy.zip(own_unit).filter(|(stated, own)| !stated.is_about(*own)) {
            let cause = format!("its x and y are in {stated}, and those of {from} in {own}");
            return Err(Error::points(cause, "give a [[crs]] in that unit"));
        }
        self.description.warnings.extend(reproject(points, &from, to, &options.cancel)?);
        self.description.add("reprojected", format!("from {from}"));
        // Without a unit of its own z goes by that of x and y, which is about to change.
        let new_unit = to.horizontal().and_then(|horizontal| horizontal.unit).unwrap_or(Unit::METRE);
        if let Some(unit) = own_unit.filter(|unit| z.is_none() && !unit.is_about(new_unit)) {
            self.warn(format!("z is taken to be in {unit}, as x and y were; give [[z_unit]] if it is not"));
            self.description.units.z = Some(unit);
        }
        Ok(())
    }

    /// Turns heights into depths or back, if its own direction is not the one asked for. Returns the factor.
    fn convert_direction(
        &mut self,
        options: &ReadOptions,
        others: Option<Positive>,
        to: &Vertical,
        cloud: &mut Cloud,
    ) -> f64 {
        let [wanted, opposite] =
            if to.positive == Positive::Down { ["depths", "heights"] } else { ["heights", "depths"] };
        match self.direction(options).or(others) {
            Some(from) if from != to.positive => {
                cloud.scale_z(self.range.clone(), -1.0);
                self.warn(format!("its {opposite} are negated, to be the {wanted} of {}", to.name));
                return -1.0;
            }
            Some(_) => {}
            None => {
                let above = cloud.points[self.range.clone()]
                    .iter()
                    .filter(|point| to.positive.sign() * point[2] > 0.0);
                if 2 * above.count() > self.range.len() {
                    let other = if to.positive == Positive::Down { Positive::Up } else { Positive::Down };
                    self.warn(format!(
                        "it does not say which way z points, and is taken to hold {wanted}, most of them above the datum; give [[positive={other}]] if they are {opposite}"
                    ));
                }
            }
        }
        1.0
    }

    /// Returns the factor.
    fn convert_z(&mut self, to: Unit, cloud: &mut Cloud) -> f64 {
        match self.description.units.z {
            Some(from) if !from.is_about(to) => {
                cloud.scale_z(self.range.clone(), from.metres() / to.metres());
                self.warn(format!("its z is converted from {from} to {to}"));
                return from.metres() / to.metres();
            }
            None if to != Unit::METRE => {
                self.warn(format!("it gives no unit of z, which is taken to be {to}"))
            }
            _ => {}
        }
        1.0
    }
}

pub(super) fn check_degrees<'a>(
    points: impl IntoIterator<Item = &'a mut [f64; 3]>,
    otherwise: &str,
) -> Result<()> {
    let wild = points.into_iter().find_map(|point| (!snap_to_degrees(point)).then_some(*point));
    wild.map_or(Ok(()), |[x, y, _]| {
        let cure = bare_degrees::other_form(x, y).map_or_else(
            || format!("give [[columns]] with the longitude first, or {otherwise} if these are not degrees"),
            |form| format!("{form}; or give {otherwise} if they are not degrees"),
        );
        Err(Error::points(format!("{x} {y} is not a longitude and a latitude"), cure))
    })
}

/// An error if the files cannot be used together.
pub(super) fn check(options: &ReadOptions, files: &[InputFile]) -> Result<()> {
    common_crs(options, files)
        .and(common_positive(options, files))
        .and_then(|_| check_tidal_datums(options, files))
}

/// Files without a CRS may yet differ in the zero of their depths.
fn check_tidal_datums(options: &ReadOptions, files: &[InputFile]) -> Result<()> {
    let given = [(&options.to_crs, "[[to_crs]]"), (&options.crs, "[[crs]]")];
    let given =
        given.into_iter().filter_map(|(crs, option)| Some((crs.as_ref()?.vertical()?, option.to_owned())));
    let zero_of =
        |file: &InputFile| file.tidal_datum(options).or_else(|| file.description.crs.as_ref()?.vertical());
    let declared = files.iter().filter_map(|file| Some((zero_of(file)?, file.name.display().to_string())));
    let mut bare = files.iter().filter(|file| file.description.crs.is_none());
    let Some((own, file)) = bare.find_map(|file| file.tidal_datum(options).zip(Some(file))) else {
        return Ok(());
    };
    given.chain(declared).find(|(other, _)| !other.agrees_with(&own)).map_or(Ok(()), |(other, origin)| {
        let cause = format!("its z is in {}, and not in the {} of {origin}", own.name, other.name);
        Err(Error::points(cause, NOT_SHIFTED).in_file(&*file.name))
    })
}

/// Brings the cloud's points into one system and one unit, and labels it. Returns the factor of each file's z.
pub(super) fn unify(options: &ReadOptions, files: &mut [InputFile], cloud: &mut Cloud) -> Result<Vec<f64>> {
    let (crs, positive) = (common_crs(options, files)?, common_positive(options, files)?);
    check_tidal_datums(options, files)?;
    let mut contours = Vec::new();
    for file in &mut *files {
        for mut ring in std::mem::take(&mut file.description.closed_contours) {
            if let Some(to) = &options.to_crs {
                let probes = [ring[0]];
                file.reproject_as(&probes, &mut ring, options, to)
                    .map_err(|error| error.in_file(&*file.name))?;
            }
            contours.push(ring.iter().map(|&[x, y, _]| [x, y]).collect());
        }
    }
    cloud.closed_contours = contours.into();
    let (geographic, xy) = if let Some(to) = &options.to_crs {
        for file in &mut *files {
            file.reproject(options, to, &mut cloud.points).map_err(|error| error.in_file(&*file.name))?;
        }
        (to.is_geographic(), None)
    } else if is_geographic(options, files, crs.as_ref())? {
        files.iter().try_for_each(|file| file.check_degrees(&mut cloud.points, "[[planar]]"))?;
        (true, None)
    } else {
        (false, common_xy_unit(files)?)
    };
    let asked = options.to_crs.as_ref().and_then(Crs::vertical);
    let z = asked.as_ref().map(|asked| asked.unit).or(files.iter().find_map(|file| file.description.units.z));
    let others = files.iter().find_map(|file| file.direction(options));
    let convert = |file: &mut InputFile| {
        let sign = asked.as_ref().map_or(1.0, |to| file.convert_direction(options, others, to, cloud));
        sign * z.map_or(1.0, |unit| file.convert_z(unit, cloud))
    };
    let z_factors = files.iter_mut().map(convert).collect();
    // What the CRS says is not stated twice.
    let by_crs = Units::default().or_those_of(crs.as_ref());
    let stated = Units { xy: xy.filter(|_| xy != by_crs.xy), z: z.filter(|_| z != by_crs.z) };
    cloud.reference = Reference { crs, geographic, positive, stated, shoal_safe: false };
    Ok(z_factors)
}

/// The horizontal system that all share or are reprojected to, with the vertical one that any has.
fn common_crs(options: &ReadOptions, files: &[InputFile]) -> Result<Option<Crs>> {
    let given = [(&options.to_crs, "[[to_crs]]"), (&options.crs, "[[crs]]")];
    let given = given.into_iter().filter_map(|(crs, option)| Some((crs.as_ref()?, option.to_owned())));
    let declared = files
        .iter()
        .filter_map(|file| Some((file.description.crs.as_ref()?, file.name.display().to_string())));
    let (options_count, all) = (given.clone().count(), given.chain(declared).collect::<Vec<_>>());
    let Some(first) = all.first() else { return Ok(None) };
    let with_zero = all.iter().filter(|(crs, _)| crs.vertical_epsg().is_some() || crs.vertical().is_some());
    let zero = with_zero.min_by_key(|(crs, _)| crs.vertical().is_some_and(|it| it.is_nameless()));
    for (index, (crs, origin)) in all.iter().enumerate() {
        let ((other, other_origin), cure) = match zero {
            _ if options.to_crs.is_none() && !crs.has_positions_of(first.0) => {
                (first, "reproject with [[to_crs]], or add [[ignore_file_crs]] if the file's label is wrong")
            }
            Some(zero) if !crs.has_zero_of(zero.0) => (zero, NOT_SHIFTED),
            _ => continue,
        };
        let [crs, other] = [crs, other].map(|crs| crs.described());
        let clash = Error::points(format!("its CRS, {crs}, is not the {other} of {other_origin}"), cure);
        return Err(match index < options_count {
            true => Error::option(
                format!("{crs} and {other} differ in the datum of z"),
                "heights are not shifted",
            ),
            false => clash.in_file(Path::new(origin)),
        });
    }
    Ok(Some(match zero {
        Some((crs, _)) if crs.has_positions_of(first.0) => (*crs).clone(),
        Some((crs, _)) => {
            first.0.with_vertical(crs.vertical().filter(|it| survives(it, crs, first.0)).as_ref())
        }
        None => first.0.clone(),
    }))
}

/// Heights above one datum's ellipsoid are not those above another's.
fn survives(vertical: &Vertical, from: &Crs, to: &Crs) -> bool {
    let [from, to] = [from, to].map(|crs| crs.horizontal().and_then(|horizontal| horizontal.datum));
    vertical.datum != Datum::Ellipsoid || from == to
}

fn common_positive(options: &ReadOptions, files: &[InputFile]) -> Result<Positive> {
    let says = |positive| files.iter().find(|file| file.description.positive == Some(positive));
    let asked = options.to_crs.as_ref().and_then(Crs::vertical).map(|vertical| vertical.positive);
    let are_all_known = || files.iter().all(|file| file.direction(options).is_some());
    let own = match (options.positive, says(Positive::Down), says(Positive::Up)) {
        // Each file is converted on its own.
        _ if asked.is_some() && are_all_known() => Ok(Positive::Up),
        (Some(given), ..) => Ok(given),
        (None, Some(depths), Some(heights)) => Err(Error::points(
            format!("it holds depths, and {} holds heights", heights.name.display()),
            "change the sign in one of them, or give [[positive]] if they do agree",
        )
        .in_file(&*depths.name)),
        (None, Some(_), None) => Ok(Positive::Down),
        (None, None, _) => Ok(Positive::Up),
    };
    own.map(|own| asked.unwrap_or(own))
}

fn common_xy_unit(files: &[InputFile]) -> Result<Option<Unit>> {
    let mut units = files.iter().filter_map(|file| Some((file.description.units.xy?, &file.name)));
    let Some((first, origin)) = units.next() else { return Ok(None) };
    units.find(|(unit, _)| !unit.is_about(first)).map_or(Ok(Some(first)), |(unit, name)| {
        let cause = format!("its x and y are in {unit}, and those of {} in {first}", origin.display());
        Err(Error::points(cause, "convert one of them, or mend its header").in_file(&**name))
    })
}

fn is_geographic(options: &ReadOptions, files: &[InputFile], crs: Option<&Crs>) -> Result<bool> {
    let is_declared = files.iter().any(|file| file.description.geographic);
    let geographic = options.geographic.unwrap_or(is_declared || crs.is_some_and(Crs::is_geographic));
    match crs {
        Some(crs) if crs.is_geographic() && !geographic => {
            Err(Error::option(format!("the CRS {crs} is in degrees"), "leave out [[planar]]"))
        }
        Some(crs) if crs.is_planar() && geographic => Err(Error::points(
            format!("the positions are said to be degrees, and the CRS {crs} is not in degrees"),
            "give a geographic CRS such as EPSG:4326, [[to_crs]] to project them, or [[planar]] if they are not degrees",
        )),
        _ => Ok(geographic),
    }
}
