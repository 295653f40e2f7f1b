//! The GeoTIFF keys that give a reference system. LAS files use them too.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::tags::GEO_TEXTS;
use crate::formats::reader::Description;
use crate::geo::{Datum, Reference, Vertical};
use crate::{Crs, Positive, Unit};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const CITATION: u16 = 1026;
const GEOGRAPHIC_CRS: u16 = 2048;
const ANGULAR_UNIT: u16 = 2054;
const PROJECTED_CRS: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_CITATION: u16 = 4097;
const VERTICAL_DATUM: u16 = 4098;
const VERTICAL_UNIT: u16 = 4099;

const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
const DEGREE: u16 = 9102;
/// The metre, the foot and the US survey foot.
const USUAL_LENGTHS: [u16; 3] = [9001, 9002, 9003];
const USER_DEFINED: u16 = 32767;
/// The first GeoTIFF had the codes of ellipsoids and of datums in place of those of vertical systems.
const OLD_ELLIPSOIDS: RangeInclusive<u16> = 5001..=5033;
const OLD_DATUMS: RangeInclusive<u16> = 5101..=5106;
/// GDAL and ArcGIS keep well-known text in a citation, after these words.
const WKT_MARK: &str = "ESRI PE String = ";

#[derive(Default)]
pub(crate) struct GeoKeys {
    /// A header and then the keys, four numbers each: the key, where its value is, its count, and the value.
    pub directory: Vec<u16>,
    pub texts: Vec<u8>,
}

impl GeoKeys {
    /// For a raster whose pixels are areas. Plain positions get no keys, or readers would make up a system.
    pub fn of(reference: &Reference) -> Option<Self> {
        let (model, crs_key) =
            if reference.geographic { (GEOGRAPHIC, GEOGRAPHIC_CRS) } else { (PROJECTED, PROJECTED_CRS) };
        let mut keys = BTreeMap::from([(MODEL_TYPE, [0, 1, model]), (RASTER_TYPE, [0, 1, PIXEL_IS_AREA])]);
        let mut texts = Vec::new();
        let mut cite = |text: String| {
            let start = texts.len() as u16;
            texts.extend(text.replace('|', " ").bytes().chain(*b"|"));
            [GEO_TEXTS, texts.len() as u16 - start, start]
        };
        let crs = reference.output_crs();
        match crs.as_ref().map(|crs| (crs, crs.horizontal_epsg())) {
            Some((crs, Some(epsg))) => {
                keys.insert(crs_key, [0, 1, epsg]);
                let code = crs.vertical_epsg().or(crs.ellipsoidal_epsg());
                if let Some(code) = code.or_else(|| code_in_another_unit(&crs.vertical()?)) {
                    keys.insert(VERTICAL_CRS, [0, 1, code]);
                    // GDAL names the pair of systems by it, or else calls this one unknown.
                    keys.extend(Vertical::from_epsg(code).map(|coded| (VERTICAL_CITATION, cite(coded.name))));
                } else if let Some(Vertical { name, datum, unit, .. }) = crs.vertical() {
                    let level = if let Datum::Level(code) = datum { code } else { USER_DEFINED };
                    keys.extend([(VERTICAL_CRS, [0, 1, USER_DEFINED]), (VERTICAL_DATUM, [0, 1, level])]);
                    keys.insert(VERTICAL_CITATION, cite(name));
                    keys.extend(unit.epsg().map(|code| (VERTICAL_UNIT, [0, 1, code])));
                }
            }
            Some((crs, None)) => {
                keys.insert(MODEL_TYPE, [0, 1, USER_DEFINED]);
                keys.insert(PROJECTED_CITATION, cite(format!("{WKT_MARK}{}", crs.definition())));
            }
            None if reference.geographic => keys.extend([(ANGULAR_UNIT, [0, 1, DEGREE])]),
            None => return None,
        }
        // GDAL shows a vertical system only from GeoTIFF 1.1 on.
        let revision = crs.is_some_and(|crs| crs.vertical().is_some() || crs.vertical_epsg().is_some());
        let header = [1, 1, revision.into(), keys.len() as u16];
        let entries =
            keys.into_iter().flat_map(|(key, [location, count, value])| [key, location, count, value]);
        Some(Self { directory: header.into_iter().chain(entries).collect(), texts })
    }

    fn entry(&self, key: u16, location: u16) -> Option<[u16; 2]> {
        let mut entries = self.directory.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[..2] == [key, location]).map(|entry| [entry[2], entry[3]])
    }

    fn short(&self, key: u16) -> Option<u16> {
        self.entry(key, 0).map(|[_, value]| value)
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.short(key).filter(|code| (1024..USER_DEFINED).contains(code))
    }

    fn text(&self, key: u16) -> Option<String> {
        let [count, start] = self.entry(key, GEO_TEXTS)?.map(usize::from);
        Some(
            String::from_utf8_lossy(self.texts.get(start..(start + count).min(self.texts.len()))?)
                .into_owned(),
        )
    }

    /// Whether a pixel's coordinates are those of its centre, and not of its corner.
    pub fn pixel_is_point(&self) -> bool {
        self.short(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    pub fn describe(&self, description: &mut Description) {
        let (crs, vertical) = (self.by_code().or_else(|| self.by_citation()), self.vertical());
        description.crs =
            crs.map(|crs| if vertical.is_some() { crs.with_vertical(vertical.as_ref()) } else { crs });
        description.units.z = self.z_unit().or(vertical.map(|vertical| vertical.unit));
        description.units.xy = self.unit(LINEAR_UNIT).filter(|_| description.crs.is_none());
        description.geographic = self.short(MODEL_TYPE) == Some(GEOGRAPHIC);
        if description.crs.is_none()
            && [PROJECTED_CRS, GEOGRAPHIC_CRS].iter().any(|&key| self.short(key).is_some())
        {
            description
                .warnings
                .push("its CRS has no EPSG code and no WKT; label the outputs with [[crs]]".to_owned());
        }
    }

    fn by_code(&self) -> Option<Crs> {
        let is_projected = self.short(PROJECTED_CRS).is_some() || self.short(MODEL_TYPE) == Some(PROJECTED);
        let epsg = self.code(if is_projected { PROJECTED_CRS } else { GEOGRAPHIC_CRS })?;
        let is_old = |code: &u16| OLD_ELLIPSOIDS.contains(code) || OLD_DATUMS.contains(code);
        let crs = Crs::from_epsg(epsg, self.code(VERTICAL_CRS).filter(|code| !is_old(code)));
        let units = crs.horizontal().and_then(|horizontal| horizontal.unit).zip(self.unit(LINEAR_UNIT));
        units.is_none_or(|(of_code, stated)| of_code == stated).then_some(crs)
    }

    fn unit(&self, key: u16) -> Option<Unit> {
        Unit::from_epsg(self.short(key)?)
    }

    /// The unit of z, which holds even where the code of the vertical system has another.
    pub fn z_unit(&self) -> Option<Unit> {
        self.unit(VERTICAL_UNIT)
    }

    fn vertical(&self) -> Option<Vertical> {
        let code = self.short(VERTICAL_CRS)?;
        if let Some(coded) = Vertical::from_epsg(code) {
            let (unit, positive) = (self.z_unit().unwrap_or(coded.unit), coded.positive);
            return Some(coded.expressed(unit, positive));
        }
        let citation = self.text(VERTICAL_CITATION).map(|text| text.trim_end_matches(['|', '\0']).to_owned());
        let datum = match code {
            _ if OLD_DATUMS.contains(&code) => Datum::Level(code),
            _ if OLD_ELLIPSOIDS.contains(&code) => Datum::Ellipsoid,
            USER_DEFINED => self.code(VERTICAL_DATUM).map_or(Datum::named(citation.as_ref()?), Datum::Level),
            _ => return None,
        };
        let name = citation
            .unwrap_or_else(|| if datum == Datum::Ellipsoid { "ellipsoidal" } else { "unnamed" }.into());
        let positive = if name.contains(" depth") { Positive::Down } else { Positive::Up };
        Some(Vertical::above(&name, datum, self.z_unit()?, positive))
    }

    fn by_citation(&self) -> Option<Crs> {
        let mut citations = [PROJECTED_CITATION, CITATION].into_iter().filter_map(|key| self.text(key));
        citations.find_map(|text| text.split_once(WKT_MARK)?.1.trim_end_matches(['|', '\0']).parse().ok())
    }
}

/// Keys cannot spell out a depth, nor a unit without a code. EPSG's system with the same datum and direction then
/// stands in, and the band tells the unit.
fn code_in_another_unit(vertical: &Vertical) -> Option<u16> {
    let Vertical { name, datum, unit, positive, .. } = vertical;
    (*positive == Positive::Down || unit.epsg().is_none()).then_some(())?;
    let mut units = USUAL_LENGTHS.into_iter().filter_map(Unit::from_epsg);
    units.find_map(|unit| Vertical::above(name, *datum, unit, *positive).epsg)
}
