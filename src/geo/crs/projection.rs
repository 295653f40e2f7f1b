//! A map projection, whichever dialect of well-known text spells it.
//!
//! `proj-wkt` has a parser too. It refuses EPSG's own name for Lambert's conic and ESRI's for Gauss-Krüger, and
//! takes a parameter whose name it does not know for zero.

use proj_core::ProjectionMethod;

use super::wkt::{Node, key};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Albers,
    AzimuthalEquidistant,
    Cassini,
    /// With the false origin at the natural one, which is EPSG's variant A.
    HotineNatural,
    HotineCentre,
    /// With axes to the east and north.
    Krovak,
    LambertAzimuthal,
    LambertConic,
    Mercator,
    ObliqueStereographic,
    PolarStereographic,
    Polyconic,
    TransverseMercator,
    WebMercator,
}

/// The names of OGC, EPSG and ESRI.
const METHODS: [(Method, &str); 14] = [
    (Method::Albers, "albers albersconicequalarea albersequalarea"),
    (Method::AzimuthalEquidistant, "azimuthalequidistant modifiedazimuthalequidistant"),
    (Method::Cassini, "cassini cassinisoldner"),
    (
        Method::HotineNatural,
        "hotineobliquemercator hotineobliquemercatorvarianta hotineobliquemercatorazimuthnaturalorigin \
         rectifiedskeworthomorphicnaturalorigin",
    ),
    (
        Method::HotineCentre,
        "hotineobliquemercatorazimuthcenter hotineobliquemercatorvariantb rectifiedskeworthomorphiccenter",
    ),
    (Method::Krovak, "krovak krovaknorthorientated"),
    (Method::LambertAzimuthal, "lambertazimuthalequalarea"),
    (
        Method::LambertConic,
        "lambertconformalconic lambertconformalconic1sp lambertconformalconic2sp lambertconicconformal1sp \
         lambertconicconformal2sp",
    ),
    (Method::Mercator, "mercator mercator1sp mercator2sp mercatorvarianta mercatorvariantb"),
    (Method::ObliqueStereographic, "obliquestereographic doublestereographic"),
    (
        Method::PolarStereographic,
        "polarstereographic polarstereographicvarianta polarstereographicvariantb stereographicnorthpole \
         stereographicsouthpole",
    ),
    (Method::Polyconic, "polyconic americanpolyconic"),
    (Method::TransverseMercator, "transversemercator gausskruger"),
    (Method::WebMercator, "popularvisualisationpseudomercator mercatorauxiliarysphere"),
];

/// Angles are in degrees, and lengths in metres.
#[derive(Clone, Debug, Default)]
pub(crate) struct Projection {
    /// `None` for any other, and for one with a parameter that is not understood.
    pub method: Option<Method>,
    pub longitude: f64,
    pub latitude: f64,
    pub scale: f64,
    /// The standard parallels, in rising order. A lone one comes twice.
    pub parallels: [f64; 2],
    pub false_origin: [f64; 2],
    pub azimuth: f64,
    /// From the rectified grid to the skew one.
    pub skew: f64,
    /// The values of all parameters but those of 0 and 1, which some writers leave out, in rising order.
    figures: Vec<f64>,
}

impl Projection {
    /// `metres` and `degrees` are the sizes of the system's units, which a parameter without its own is in.
    pub(super) fn of(system: &Node, metres: f64, degrees: f64) -> Option<Self> {
        let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
        let name = key(conversion.child(&["PROJECTION", "METHOD"])?.name());
        let method = METHODS.iter().find(|(_, names)| names.split(' ').any(|own| own == name));
        let mut projection = Self { method: method.map(|known| known.0), scale: 1.0, ..Self::default() };
        let (mut parallels, mut skew, mut is_mirrored) = (Vec::new(), None, false);
        for parameter in conversion.children(&["PARAMETER"]) {
            let (name, number, unit) =
                (key(parameter.name()), *parameter.numbers.first()?, parameter.unit_size());
            let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
            let value = match () {
                () if has(&["easting", "northing", "height"]) => number * unit.unwrap_or(metres),
                () if has(&["scal"]) => number * unit.unwrap_or(1.0),
                () => number * unit.map_or(degrees, degrees_of),
            };
            match () {
                () if has(&["easting"]) => projection.false_origin[0] = value,
                () if has(&["northing"]) => projection.false_origin[1] = value,
                () if has(&["scalefactor"]) => projection.scale = value,
                () if has(&["standardparallel"]) => parallels.push(value),
                () if has(&["longitudeof", "centralmeridian"]) => projection.longitude = value,
                () if has(&["azimuth", "coneaxis"]) => projection.azimuth = value,
                () if has(&["latitudeof"]) => projection.latitude = value,
                () if has(&["rectified", "xyplanerotation"]) => skew = Some(value),
                () if has(&["xscale", "yscale"]) && value.abs() == 1.0 => is_mirrored |= value < 0.0,
                () if value != 0.0 => projection.method = None,
                () => {}
            }
            projection.figures.extend(Some(value).filter(|&value| value != 0.0 && value != 1.0));
        }
        projection.figures.sort_by(f64::total_cmp);
        projection.figures.dedup();
        projection.skew = skew.unwrap_or(projection.azimuth);
        // Krovak's axes point south and west, unless the text names others or, as ESRI's does, mirrors and turns them.
        if name == "krovak" && (is_mirrored && skew == Some(90.0) || system.axis(&["east"]).is_some()) {
            projection.skew = projection.azimuth;
        } else if name == "krovak" || is_mirrored {
            projection.method = None;
        }
        if name == "stereographic" && projection.latitude.abs() == 90.0 {
            projection.method = Some(Method::PolarStereographic);
        }
        // The first version has no name for the web's Mercator, so GDAL appends PROJ's definition.
        if system.child(&["EXTENSION"]).is_some_and(|more| more.source.contains("+a=6378137 +b=6378137")) {
            projection.method = projection.method.map(|_| Method::WebMercator);
        }
        parallels.sort_by(f64::total_cmp);
        projection.parallels =
            [parallels.first(), parallels.last()].map(|given| *given.unwrap_or(&projection.latitude));
        Some(projection)
    }

    /// Dialects differ in whether they give the origin's latitude, a lone parallel, or the scale that it implies.
    pub(super) fn normalised(mut self, ellipsoid: Option<[f64; 2]>) -> Self {
        match self.method {
            Some(Method::PolarStereographic) => self.latitude = 90f64.copysign(self.parallels[0]),
            Some(Method::Mercator) if self.latitude != 0.0 => self.method = None,
            Some(Method::Mercator) => {
                let flattening = ellipsoid.filter(|it| it[1] != 0.0).map_or(0.0, |it| 1.0 / it[1]);
                let (sine, cosine) = std::mem::take(&mut self.parallels)[0].to_radians().sin_cos();
                self.scale *= cosine / (1.0 - flattening * (2.0 - flattening) * sine * sine).sqrt();
            }
            _ => {}
        }
        self
    }

    /// To about a centimetre on the ground. Where a method is unknown, only the figures can be compared.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        self.is_within(0.01, other)
    }

    /// To about so many metres on the ground.
    pub(super) fn is_within(&self, metres: f64, other: &Self) -> bool {
        let Some((ours, theirs)) = self.method.zip(other.method) else {
            let are_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-8 * a.abs();
            return self.figures.len() == other.figures.len()
                && self.figures.iter().zip(&other.figures).all(are_close);
        };
        let [own, others] = [self, other]
            .map(|it| [it.longitude, it.latitude, it.parallels[0], it.parallels[1], it.azimuth, it.skew]);
        ours == theirs
            && own
                .iter()
                .zip(others)
                .all(|(a, b)| ((a - b + 180.0).rem_euclid(360.0) - 180.0).abs() < 1e-5 * metres)
            && (0..2).all(|axis| (self.false_origin[axis] - other.false_origin[axis]).abs() < metres)
            && (self.scale - other.scale).abs() < 1e-6 * metres
    }

    pub(super) fn for_proj(&self) -> Option<ProjectionMethod> {
        use ProjectionMethod as Proj;
        let Self { longitude: lon0, latitude: lat0, scale: k0, parallels: [lat1, lat2], azimuth, .. } = *self;
        let [false_easting, false_northing] = self.false_origin;
        Some(match self.method? {
            Method::Albers => Proj::AlbersEqualArea { lon0, lat0, lat1, lat2, false_easting, false_northing },
            Method::AzimuthalEquidistant => {
                Proj::AzimuthalEquidistant { lon0, lat0, false_easting, false_northing }
            }
            Method::Cassini if k0 == 1.0 => {
                Proj::CassiniSoldner { lon0, lat0, false_easting, false_northing }
            }
            Method::Cassini => return None,
            method @ (Method::HotineNatural | Method::HotineCentre) => Proj::HotineObliqueMercator {
                latc: lat0,
                lonc: lon0,
                azimuth,
                rectified_grid_angle: self.skew,
                k0,
                false_easting,
                false_northing,
                variant_b: method == Method::HotineCentre,
            },
            Method::Krovak => Proj::KrovakNorthOrientated {
                lon0,
                lat0,
                co_latitude_cone_axis: azimuth,
                lat_pseudo_standard_parallel: lat1,
                k0,
                false_easting,
                false_northing,
            },
            Method::LambertAzimuthal => {
                Proj::LambertAzimuthalEqualArea { lon0, lat0, false_easting, false_northing }
            }
            Method::LambertConic => {
                Proj::LambertConformalConic { lon0, lat0, lat1, lat2, k0, false_easting, false_northing }
            }
            Method::Mercator => Proj::Mercator { lon0, lat_ts: lat1, k0, false_easting, false_northing },
            Method::ObliqueStereographic => {
                Proj::ObliqueStereographic { lon0, lat0, k0, false_easting, false_northing }
            }
            Method::PolarStereographic => {
                Proj::PolarStereographic { lon0, lat_ts: lat1, k0, false_easting, false_northing }
            }
            Method::Polyconic => Proj::AmericanPolyconic { lon0, lat0, false_easting, false_northing },
            Method::TransverseMercator => {
                Proj::TransverseMercator { lon0, lat0, k0, false_easting, false_northing }
            }
            Method::WebMercator if [lon0, false_easting, false_northing] == [0.0; 3] => Proj::WebMercator,
            Method::WebMercator => return None,
        })
    }
}

/// The size of an angular unit in degrees. Texts round the degree's radians, which must not move a pole.
pub(super) fn degrees_of(radians: f64) -> f64 {
    Some(radians.to_degrees()).filter(|degrees| (degrees - 1.0).abs() > 1e-6).unwrap_or(1.0)
}
