//! The GeoTIFF keys that give a reference system. LAS files use them too.

use std::collections::BTreeMap;

use crate::formats::reader::Description;
use crate::geo::Reference;
use crate::{Crs, Positive};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const CITATION: u16 = 1026;
const GEOGRAPHIC_CRS: u16 = 2048;
const ANGULAR_UNIT: u16 = 2054;
const PROJECTED_CRS: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_CRS: u16 = 4096;

const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
const DEGREE: u16 = 9102;
const USER_DEFINED: u16 = 32767;
/// Where a key's value is, if it is not in the directory.
const IN_TEXTS: u16 = 34737;
/// GDAL and ArcGIS keep well-known text in a citation, after these words.
const WKT_MARK: &str = "ESRI PE String = ";
/// The codes of units, and what PROJ calls them.
const UNITS: [(u16, &str); 3] = [(9001, "+units=m"), (9002, "+units=ft"), (9003, "+units=us-ft")];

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
        match reference.crs.as_ref().map(|crs| (crs, crs.epsg())) {
            Some((crs, Some(epsg))) => {
                keys.insert(crs_key, [0, 1, epsg]);
                keys.extend(crs.vertical_epsg().map(|epsg| (VERTICAL_CRS, [0, 1, epsg])));
            }
            Some((crs, None)) => {
                texts = format!("{WKT_MARK}{}|", crs.definition().replace('|', " ")).into_bytes();
                keys.insert(MODEL_TYPE, [0, 1, USER_DEFINED]);
                keys.insert(PROJECTED_CITATION, [IN_TEXTS, texts.len() as u16, 0]);
            }
            None if reference.geographic => keys.extend([(ANGULAR_UNIT, [0, 1, DEGREE])]),
            None => return None,
        }
        let header = [1, 1, 0, keys.len() as u16];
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
        let [count, start] = self.entry(key, IN_TEXTS)?.map(usize::from);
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
        description.crs = self.by_code().or_else(|| self.by_citation());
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
        // The first GeoTIFF gave the codes of ellipsoids and datums here.
        let crs = Crs::from_epsg(epsg, self.code(VERTICAL_CRS).filter(|code| !(5001..=5106).contains(code)));
        let unit = UNITS.iter().find(|unit| is_projected && self.short(LINEAR_UNIT) == Some(unit.0));
        let keeps_unit = |(proj4, unit): (&str, &(u16, &str))| proj4.split(' ').any(|term| term == unit.1);
        crs.proj4().zip(unit).is_none_or(keeps_unit).then_some(crs)
    }

    fn by_citation(&self) -> Option<Crs> {
        let mut citations = [PROJECTED_CITATION, CITATION].into_iter().filter_map(|key| self.text(key));
        citations.find_map(|text| text.split_once(WKT_MARK)?.1.trim_end_matches(['|', '\0']).parse().ok())
    }
}

/// GDAL's tag for the names of bands, their scales and free items, as XML.
pub(super) const GDAL_METADATA: u16 = 42112;

/// The item that tells heights from depths.
pub(super) fn positive_item(positive: Positive) -> String {
    format!(r#"<Item name="POSITIVE">{positive}</Item>"#)
}
