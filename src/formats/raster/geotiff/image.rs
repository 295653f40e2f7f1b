//! The first image of a TIFF: its tags, and the numbers of its bands.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use tiff_reader::constants::TAG_NEW_SUBFILE_TYPE;
use tiff_reader::source::TiffSource;
use tiff_reader::{ExtraSample, Ifd, OpenOptions, TagValue, TiffError, TiffFile, filters};

use super::blocks::Blocks;
use crate::formats::bytes::stream::Stream;
use crate::formats::layer::Window;
use crate::{Error, Result};

/// The most that one strip or tile unpacks to.
const MOST_BLOCK_BYTES: usize = 1 << 28;
/// The kind of image that masks the first one at its full size.
const MASK: u64 = 4;

pub(super) struct Image {
    file: TiffFile,
    /// Columns and rows.
    pub size: [usize; 2],
}

impl Image {
    pub fn open(stream: Stream) -> Result<Self> {
        let (file, length) = stream.into_file()?;
        let options = OpenOptions { decode_output_bytes: MOST_BLOCK_BYTES, ..OpenOptions::default() };
        let bytes = Arc::new(Bytes { file: Mutex::new(file), length });
        let file = TiffFile::from_source_with_options(bytes, options).map_err(refusal)?;
        Ok(Self { size: size_of(file.ifd(0).map_err(refusal)?), file })
    }

    /// Of the file, in bytes.
    pub fn length(&self) -> u64 {
        self.file.source().len()
    }

    fn first(&self) -> &Ifd {
        &self.file.ifds()[0]
    }

    pub fn tag(&self, code: u16) -> Option<&TagValue> {
        self.first().tag(code).map(|tag| &tag.value)
    }

    pub fn doubles(&self, code: u16) -> Vec<f64> {
        self.tag(code).and_then(TagValue::as_f64_vec).unwrap_or_default()
    }

    /// Bytes that are not UTF-8 become the replacement character.
    pub fn text(&self, code: u16) -> &str {
        self.tag(code).and_then(TagValue::as_str).unwrap_or_default()
    }

    /// Whether it holds colours, or less than a byte a cell.
    pub fn is_picture(&self) -> bool {
        let is_grey = self.first().photometric_interpretation().is_none_or(|kind| kind <= 1);
        !is_grey || self.first_band().encoding().is_ok_and(|(_, bits)| bits < 8)
    }

    pub fn first_band(&self) -> Band<'_> {
        Band { file: &self.file, image: self.first(), index: 0 }
    }

    /// The bands whose zeros hide cells: an alpha band, and an internal mask.
    pub fn masks(&self) -> Result<Vec<Band<'_>>> {
        let extras = self.first().extra_samples().map_err(refusal)?;
        let is_alpha =
            |extra| matches!(extra, &ExtraSample::AssociatedAlpha | &ExtraSample::UnassociatedAlpha);
        let colours = usize::from(self.first().samples_per_pixel()).saturating_sub(extras.len());
        let alpha = extras
            .iter()
            .position(is_alpha)
            .map(|extra| Band { index: colours + extra, ..self.first_band() });
        let is_mask = |image: &&Ifd| {
            let kind = image.tag(TAG_NEW_SUBFILE_TYPE).and_then(|tag| tag.value.as_u64());
            kind == Some(MASK) && size_of(image) == self.size
        };
        let mask =
            self.file.ifds()[1..].iter().find(is_mask).map(|image| Band { image, ..self.first_band() });
        Ok(alpha.into_iter().chain(mask).collect())
    }

    pub fn blocks(&self) -> Result<Blocks> {
        Blocks::of(self.first()).ok_or_else(|| damaged("it lists too few strips or tiles"))
    }
}

fn size_of(image: &Ifd) -> [usize; 2] {
    [image.width() as usize, image.height() as usize]
}

#[derive(Clone, Copy)]
pub(super) struct Band<'a> {
    file: &'a TiffFile,
    image: &'a Ifd,
    index: usize,
}

impl Band<'_> {
    const UNSIGNED: u16 = 1;
    const SIGNED: u16 = 2;
    const FLOAT: u16 = 3;

    /// The kind of number, and its bits.
    fn encoding(&self) -> Result<(u16, u16)> {
        let [kinds, bits] =
            [self.image.sample_format(), self.image.bits_per_sample()].map(|all| all.map_err(refusal));
        Ok((*kinds?.first().unwrap_or(&Self::UNSIGNED), *bits?.first().unwrap_or(&1)))
    }

    /// A number as the band would hold it.
    pub fn rounded(&self, value: f64) -> f64 {
        match self.encoding() {
            Ok((Self::FLOAT, 16)) => half::f16::from_f64(value).into(),
            Ok((Self::FLOAT, 32)) => (value as f32).clamp(f32::MIN, f32::MAX).into(),
            _ => value,
        }
    }

    /// Row by row.
    pub fn read(&self, window @ [columns, rows]: &Window) -> Result<Vec<f64>> {
        fn numbers<const N: usize>(bytes: &[u8], number: impl Fn([u8; N]) -> f64) -> Vec<f64> {
            bytes.as_chunks().0.iter().map(|&bytes| number(bytes)).collect()
        }
        let (Self { file, image, index }, encoding) = (*self, self.encoding()?);
        if encoding == (Self::FLOAT, 16) {
            return self.read_halves(window).map_err(refusal);
        }
        let read = file.read_band_window_bytes_from_ifd(
            image,
            index,
            rows.start,
            columns.start,
            rows.len(),
            columns.len(),
        );
        let bytes = &read.map_err(refusal)?;
        Ok(match encoding {
            (Self::UNSIGNED, ..=8) => numbers(bytes, |it| u8::from_ne_bytes(it).into()),
            (Self::UNSIGNED, 9..=16) => numbers(bytes, |it| u16::from_ne_bytes(it).into()),
            (Self::UNSIGNED, 32) => numbers(bytes, |it| u32::from_ne_bytes(it).into()),
            (Self::UNSIGNED, 64) => numbers(bytes, |it| u64::from_ne_bytes(it) as f64),
            (Self::SIGNED, 8) => numbers(bytes, |it| i8::from_ne_bytes(it).into()),
            (Self::SIGNED, 16) => numbers(bytes, |it| i16::from_ne_bytes(it).into()),
            (Self::SIGNED, 32) => numbers(bytes, |it| i32::from_ne_bytes(it).into()),
            (Self::SIGNED, 64) => numbers(bytes, |it| i64::from_ne_bytes(it) as f64),
            (Self::FLOAT, 32) => numbers(bytes, |it| f32::from_ne_bytes(it).into()),
            (Self::FLOAT, 64) => numbers(bytes, f64::from_ne_bytes),
            (_, bits) => return Err(refusal(TiffError::UnsupportedBitsPerSample(bits))),
        })
    }

    /// The decoder's own feature for half precision needs an older `half` than wgpu allows.
    fn read_halves(&self, [columns, rows]: &Window) -> tiff_reader::error::Result<Vec<f64>> {
        let Self { file, image, index } = *self;
        let too_few = || TiffError::Other("a strip or tile is missing or short".to_owned());
        let blocks = Blocks::of(image).ok_or_else(too_few)?;
        let is_planar = image.planar_configuration() == 2;
        let (plane, band, bands) =
            if is_planar { (index, 0, 1) } else { (0, index, image.samples_per_pixel()) };
        let row_bytes = 2 * blocks.size[0] * usize::from(bands.max(1));
        let requested = row_bytes.saturating_mul(blocks.size[1]);
        if requested > MOST_BLOCK_BYTES {
            return Err(TiffError::DecodeOutputTooLarge { requested, limit: MOST_BLOCK_BYTES });
        }
        let mut cells = vec![f64::NAN; columns.len() * rows.len()];
        for [west, north] in blocks.stored_in(&[columns.clone(), rows.clone()]) {
            let [offset, length] = blocks.place(plane, west, north).ok_or_else(too_few)?;
            let packed = file.source().read_exact_at(offset, length as usize)?;
            let mut bytes = filters::decompress(image.compression(), &packed, 0, None, requested)?;
            let mut stored_rows = bytes.chunks_exact_mut(row_bytes);
            for row in north..rows.end.min(north + blocks.size[1]) {
                let stored = stored_rows.next().ok_or_else(too_few)?;
                filters::fix_endianness_and_predict(stored, 16, bands, file.byte_order(), image.predictor())?;
                let halves = stored.as_chunks().0.iter().skip(band).step_by(bands.max(1).into());
                let line =
                    &mut cells[(row - rows.start) * columns.len()..][west - columns.start..columns.len()];
                line.iter_mut()
                    .zip(halves)
                    .for_each(|(cell, &it)| *cell = half::f16::from_ne_bytes(it).into());
            }
        }
        Ok(cells)
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::format(format!("the TIFF is cut short or damaged ({cause})"), "copy the file again")
}

fn refusal(error: TiffError) -> Error {
    let cure = "rewrite it with gdal_translate -b 1 -ot Float32 -co TILED=YES -co COMPRESS=DEFLATE";
    match error {
        TiffError::UnsupportedCompression(_)
        | TiffError::UnsupportedPredictor(_)
        | TiffError::UnsupportedBitsPerSample(_)
        | TiffError::UnsupportedSampleFormat(_) => {
            Error::format(format!("this kind of TIFF is not read ({error})"), cure)
        }
        TiffError::DecodeOutputTooLarge { requested, .. } => {
            let [needed, limit] = [requested, MOST_BLOCK_BYTES].map(|bytes| bytes.div_ceil(1 << 20));
            Error::format(format!("a strip or tile takes {needed} MiB, and the limit is {limit} MiB"), cure)
        }
        _ => damaged(error),
    }
}

/// An open file. The decoder's own source wants a path, which a spooled pipe lacks.
struct Bytes {
    file: Mutex<File>,
    length: u64,
}

impl TiffSource for Bytes {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_exact_at(&self, offset: u64, count: usize) -> tiff_reader::error::Result<Vec<u8>> {
        if offset.saturating_add(count as u64) > self.length {
            return Err(TiffError::OffsetOutOfBounds { offset, length: count as u64, data_len: self.length });
        }
        let (mut file, mut bytes) =
            (self.file.lock().unwrap_or_else(|held| held.into_inner()), vec![0; count]);
        let read = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes));
        read.map(|()| bytes).map_err(|error| TiffError::Io(error, "the file".to_owned()))
    }
}
