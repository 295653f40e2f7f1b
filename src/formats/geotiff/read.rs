//! The first band of a GeoTIFF as points, one at the centre of each cell.

use std::fs::File;
use std::io::BufReader;

use glam::{DAffine2, DVec2};
use tiff::decoder::{ChunkType, Decoder, DecodingResult};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError, TiffResult};

use super::GeoKeys;
use super::keys::{GDAL_METADATA, positive_item};
use crate::formats::reader::{Description, MOST_POINTS, Sink};
use crate::formats::source::Source;
use crate::{CancelToken, Error, Positive, Progress, Result};

type Tiff = Decoder<BufReader<File>>;

/// Hands on x, y and z of each cell, with NaN for no data.
pub(crate) fn read(source: Source, sink: Sink, progress: &mut dyn FnMut(Progress)) -> Result<Description> {
    let cancel = source.cancel.clone();
    let (file, length) = source.into_file()?;
    let mut tiff = Decoder::new(BufReader::new(file)).map_err(refusal)?;
    let (columns, rows) = tiff.dimensions().map_err(refusal)?;
    if u64::from(columns) * u64::from(rows) > MOST_POINTS {
        let cause = format!("it claims {columns} by {rows} cells, and the limit is {MOST_POINTS}");
        return Err(Error::format(cause, "cut it into tiles"));
    }
    if !matches!(tiff.colortype(), Ok(ColorType::Gray(8..) | ColorType::Multiband { bit_depth: 8.., .. })) {
        return Err(Error::format("it is a picture, and holds no heights", "give a GeoTIFF of heights"));
    }
    let keys = geo_keys(&mut tiff).map_err(refusal)?;
    let Some(to_ground) = placement(&mut tiff, keys.pixel_is_point()).map_err(refusal)? else {
        return Err(Error::format(
            "it does not say where its cells lie",
            "give it a place with gdal_translate",
        ));
    };
    let metadata = text(&mut tiff, Tag::from_u16_exhaustive(GDAL_METADATA)).map_err(refusal)?;
    let band = HeightBand {
        to_ground,
        no_data: text(&mut tiff, Tag::GdalNodata).map_err(refusal)?.trim().parse().unwrap_or(f64::NAN),
        scale: first_band_item(&metadata, "scale").unwrap_or(1.0),
        offset: first_band_item(&metadata, "offset").unwrap_or(0.0),
    };
    let mut report =
        |share: f64| progress(Progress::Reading { bytes: (share * length as f64) as u64, total: length });
    band.read(&mut tiff, sink, &mut report, &cancel).map_err(refusal)?;
    cancel.check()?;

    let mut description = Description::default();
    description.add("format", format!("GeoTIFF of {columns} by {rows} cells, first band"));
    description.positive =
        [Positive::Up, Positive::Down].into_iter().find(|&way| metadata.contains(&positive_item(way)));
    keys.describe(&mut description);
    Ok(description)
}

fn refusal(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(_) | TiffError::LimitsExceeded => Error::format(
            format!("this kind of TIFF is not read ({error})"),
            "rewrite it with gdal_translate -b 1 -co TILED=YES -co COMPRESS=DEFLATE",
        ),
        _ => Error::format(format!("the TIFF is cut short or damaged ({error})"), "copy the file again"),
    }
}

fn doubles(tiff: &mut Tiff, tag: Tag) -> TiffResult<Vec<f64>> {
    tiff.find_tag(tag)?.map_or(Ok(Vec::new()), |value| value.into_f64_vec())
}

fn text(tiff: &mut Tiff, tag: Tag) -> TiffResult<String> {
    // Text in a code page does not decode, and is no reason to refuse the heights.
    Ok(tiff.find_tag(tag).ok().flatten().map(|value| value.into_string()).transpose()?.unwrap_or_default())
}

fn geo_keys(tiff: &mut Tiff) -> TiffResult<GeoKeys> {
    Ok(GeoKeys {
        directory: tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default(),
        texts: text(tiff, Tag::GeoAsciiParamsTag)?.into_bytes(),
    })
}

/// From a cell's column and row to its centre.
fn placement(tiff: &mut Tiff, pixel_is_point: bool) -> TiffResult<Option<DAffine2>> {
    let (scale, tie) = (doubles(tiff, Tag::ModelPixelScaleTag)?, doubles(tiff, Tag::ModelTiepointTag)?);
    let from_raster = match (&scale[..], &tie[..], &doubles(tiff, Tag::ModelTransformationTag)?[..]) {
        (&[width, height, ..], &[column, row, _, x, y, _], _) => {
            DAffine2::from_cols_array(&[width, 0.0, 0.0, -height, x - column * width, y + row * height])
        }
        (_, _, &[a, b, _, x, c, d, _, y, ..]) => DAffine2::from_cols_array(&[a, c, b, d, x, y]),
        _ => return Ok(None),
    };
    let to_centre = DAffine2::from_translation(DVec2::splat(if pixel_is_point { 0.0 } else { 0.5 }));
    Ok(Some(from_raster * to_centre).filter(|affine| affine.is_finite()))
}

/// The number in `<Item name="SCALE" sample="0" role="scale">0.01</Item>`.
fn first_band_item(metadata: &str, role: &str) -> Option<f64> {
    let mut items = metadata.split("<Item").filter_map(|item| item.split_once('>'));
    let (_, rest) =
        items.find(|(tag, _)| tag.contains("sample=\"0\"") && tag.contains(&format!("role=\"{role}\"")))?;
    rest.split('<').next()?.trim().parse().ok()
}

struct HeightBand {
    to_ground: DAffine2,
    no_data: f64,
    scale: f64,
    offset: f64,
}

impl HeightBand {
    fn read(
        &self,
        tiff: &mut Tiff,
        sink: Sink,
        progress: &mut dyn FnMut(f64),
        cancel: &CancelToken,
    ) -> TiffResult<()> {
        let ((columns, rows), (width, height)) = (tiff.dimensions()?, tiff.chunk_dimensions());
        let across = columns.div_ceil(width);
        let chunks = across * rows.div_ceil(height);
        let is_tiled = tiff.get_chunk_type() == ChunkType::Tile;
        let sizes =
            tiff.get_tag_u64_vec(if is_tiled { Tag::TileByteCounts } else { Tag::StripByteCounts })?;
        let mut values = Vec::new();
        // A sparse file leaves out the chunks without data.
        let filled = (0..chunks).filter(|&chunk| sizes.get(chunk as usize) != Some(&0));
        for chunk in filled.take_while(|_| !cancel.is_cancelled()) {
            let samples = self.heights(tiff.read_chunk(chunk)?);
            let corner = DVec2::new(f64::from(chunk % across * width), f64::from(chunk / across * height));
            let (width, height) = tiff.chunk_data_dimensions(chunk);
            let bands = samples.len() / (width as usize * height as usize);
            for (row, samples) in samples.chunks(bands * width as usize).enumerate() {
                values.clear();
                for (column, &z) in samples.iter().step_by(bands).enumerate() {
                    let centre =
                        self.to_ground.transform_point2(corner + DVec2::new(column as f64, row as f64));
                    values.extend([centre.x, centre.y, z]);
                }
                sink(&values);
            }
            progress(f64::from(chunk + 1) / f64::from(chunks));
        }
        Ok(())
    }

    fn heights(&self, samples: DecodingResult) -> Vec<f64> {
        let is_single = matches!(samples, DecodingResult::F32(_));
        let no_data =
            if is_single { (self.no_data as f32).clamp(f32::MIN, f32::MAX).into() } else { self.no_data };
        let height =
            |stored: f64| if stored == no_data { f64::NAN } else { stored * self.scale + self.offset };
        macro_rules! converted {
            ($($kind:ident)*) => {
                match samples {
                    DecodingResult::F16(all) => all.into_iter().map(|stored| height(stored.into())).collect(),
                    DecodingResult::F64(all) => all.into_iter().map(height).collect(),
                    $(DecodingResult::$kind(all) => all.into_iter().map(|stored| height(stored as f64)).collect(),)*
                }
            };
        }
        converted!(U8 U16 U32 U64 I8 I16 I32 I64 F32)
    }
}
