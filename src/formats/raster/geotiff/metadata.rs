//! Where a GeoTIFF's cells lie and what its numbers mean, from its tags and from the files beside it.
//!
//! As in GDAL, `NAME.aux.xml` holds over the tags, and a world file counts only where neither gives a place.

use std::path::{Path, PathBuf};

use glam::{DAffine2, DVec2};

use super::image::Image;
use super::{GeoKeys, tags};
use crate::formats::bytes::stream::{Stream, beside};
use crate::formats::raster::xml;
use crate::formats::reader::Description;
use crate::{Error, Positive, Result};

const MOST_SIDE_BYTES: u64 = 1 << 24;

pub(super) struct Metadata {
    /// From a column and a row to the ground. A cell's corners have whole numbers.
    pub to_ground: DAffine2,
    pub no_data: Option<f64>,
    pub scale: f64,
    pub offset: f64,
    pub description: Description,
}

impl Metadata {
    pub fn of(image: &Image, path: &Path) -> Result<Self> {
        let keys = GeoKeys {
            directory: image
                .tag(tags::GEO_KEYS)
                .and_then(|keys| keys.as_u16_slice())
                .unwrap_or_default()
                .to_vec(),
            texts: image.text(tags::GEO_TEXTS).chars().map(one_byte_each).collect::<String>().into_bytes(),
        };
        let item = |attributes: &[&str]| item(image.text(tags::GDAL_METADATA), attributes);
        let of_band = |role: &str| item(&[r#"sample="0""#, &format!(r#"role="{role}""#)]);
        let mut metadata = Self {
            to_ground: placement(image, keys.pixel_is_point()).unwrap_or(DAffine2::NAN),
            no_data: image.text(tags::GDAL_NO_DATA).trim().parse().ok(),
            scale: of_band("scale").and_then(|text| text.parse().ok()).unwrap_or(1.0),
            offset: of_band("offset").and_then(|text| text.parse().ok()).unwrap_or(0.0),
            description: Description::default(),
        };
        keys.describe(&mut metadata.description);
        metadata.take_meaning(of_band("unittype"), item(&[r#"name="POSITIVE""#]));
        if let Some(notes) = beside(path, &[".aux.xml"], &[]) {
            metadata.read_side_file(notes, Self::take_notes)?;
        }
        if !metadata.to_ground.is_finite()
            && let Some(world) = beside(path, &["w"], &["tfw", "wld"])
        {
            metadata.read_side_file(world, Self::take_world_file)?;
            if metadata.description.crs.is_none() {
                metadata.description.take_crs_beside(path)?;
            }
        }
        if !metadata.to_ground.is_finite() || metadata.to_ground.matrix2.determinant() == 0.0 {
            let cure = "put its world file beside it, or give it a place with gdal_translate";
            return Err(Error::format("it does not say where its cells lie", cure));
        }
        Ok(metadata)
    }

    fn read_side_file(&mut self, path: PathBuf, take: impl Fn(&mut Self, &str) -> Result<()>) -> Result<()> {
        let text = Stream::open(&path)?.into_text(MOST_SIDE_BYTES)?;
        self.description.add("side file", path.display().to_string());
        take(self, &String::from_utf8_lossy(&text)).map_err(|error| error.in_file(&*path))
    }

    fn take_meaning(&mut self, unit: Option<&str>, positive: Option<&str>) {
        let Description { units, positive: known, .. } = &mut self.description;
        units.z = unit.and_then(|unit| unit.parse().ok()).or(units.z);
        *known = [Positive::Up, Positive::Down]
            .into_iter()
            .find(|way| positive == Some(&way.to_string()))
            .or(*known);
    }

    /// GDAL's and ArcGIS's `.aux.xml`.
    pub(super) fn take_notes(&mut self, text: &str) -> Result<()> {
        let cure = "mend it, or move it away if it is not needed";
        let document = xml::parse(text).map_err(|cause| Error::format(cause, cure))?;
        let root = document.root_element();
        let is_first_band =
            |node: &xml::Node| node.has_tag_name("PAMRasterBand") && node.attribute("band") == Some("1");
        let band = root.children().find(is_first_band);
        let of_band = |name| band.and_then(|band| xml::child_text(band, name));
        let no_number = |text: &str| Error::format(format!("{:?} is not a number", text.trim()), cure);
        let parsed = |text: &str| text.trim().parse::<f64>().map_err(|_| no_number(text));
        self.no_data = of_band("NoDataValue").map(parsed).transpose()?.or(self.no_data);
        self.scale = of_band("Scale").map_or(Ok(self.scale), parsed)?;
        self.offset = of_band("Offset").map_or(Ok(self.offset), parsed)?;
        if let Some(text) = xml::child_text(root, "GeoTransform") {
            let numbers: Vec<f64> = text.split(',').map(parsed).collect::<Result<_>>()?;
            let &[x, a, b, y, c, d] = &numbers[..] else {
                return Err(Error::format("its GeoTransform is not six numbers", cure));
            };
            self.to_ground = DAffine2::from_cols_array(&[a, c, b, d, x, y]);
        }
        xml::child_text(root, "SRS").inspect(|text| self.description.take_crs(text));
        let positive = root.descendants().find(|node| node.attribute("key") == Some("POSITIVE"));
        self.take_meaning(of_band("UnitType"), positive.and_then(|node| node.text()));
        Ok(())
    }

    /// Its last two numbers are the centre of the first cell. Some locales write decimal commas.
    pub(super) fn take_world_file(&mut self, text: &str) -> Result<()> {
        let numbers = text.split_whitespace().take(6).map_while(|word| word.replace(',', ".").parse().ok());
        let numbers: [f64; 6] = numbers.collect::<Vec<_>>().try_into().map_err(|read: Vec<_>| {
            Error::format("a world file has six numbers, one a line", "mend it")
                .on_line(read.len() as u64 + 1)
        })?;
        self.to_ground = DAffine2::from_cols_array(&numbers) * DAffine2::from_translation(DVec2::splat(-0.5));
        Ok(())
    }
}

/// Keys find their text by counts of bytes, so a byte that was no UTF-8 must stay one byte.
fn one_byte_each(letter: char) -> char {
    if letter == char::REPLACEMENT_CHARACTER { '?' } else { letter }
}

fn placement(image: &Image, pixel_is_point: bool) -> Option<DAffine2> {
    let [scale, tie, matrix] =
        [tags::PIXEL_SCALE, tags::TIE_POINT, tags::TRANSFORMATION].map(|tag| image.doubles(tag));
    let from_raster = match (&scale[..], &tie[..], &matrix[..]) {
        (&[width, height, ..], &[column, row, _, x, y, _], _) => {
            DAffine2::from_cols_array(&[width, 0.0, 0.0, -height, x - column * width, y + row * height])
        }
        (_, _, &[a, b, _, x, c, d, _, y, ..]) => DAffine2::from_cols_array(&[a, c, b, d, x, y]),
        _ => return None,
    };
    Some(from_raster * DAffine2::from_translation(DVec2::splat(if pixel_is_point { -0.5 } else { 0.0 })))
}

/// The text in `<Item name="SCALE" sample="0" role="scale">0.01</Item>`. No XML parser reads it, since a flaw in
/// another item must not lose this one.
fn item<'a>(metadata: &'a str, attributes: &[&str]) -> Option<&'a str> {
    let mut items = metadata.split("<Item").filter_map(|item| item.split_once('>'));
    let (_, rest) = items.find(|(tag, _)| attributes.iter().all(|attribute| tag.contains(attribute)))?;
    rest.split('<').next().map(str::trim)
}
