//! Grids as GeoTIFF: float32, north up, a pixel as an area, and NaN as no data.
//!
//! The strips are deflated on all threads and written first. Their size then tells whether the directory
//! after them must be that of a BigTIFF.

use std::io::{self, Seek, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use tiff::tags::Tag;

use super::GeoKeys;
use super::keys::{GDAL_METADATA, positive_item};
use crate::Grid;

const CELLS_PER_STRIP: usize = 1 << 15;
const STRIPS_PER_BATCH: usize = 256;
/// Room for the header of either kind.
const HEADER_BYTES: u64 = 16;
const DEFLATE: u16 = 8;
const BLACK_IS_ZERO: u16 = 1;
const FLOAT: u16 = 3;
const FLOAT_PREDICTOR: u16 = 3;

pub(crate) fn write(grid: &Grid, out: &mut (impl Write + Seek)) -> io::Result<()> {
    write_with_limit(grid, out, u32::MAX.into())
}

/// A file that would be longer than `classic_bytes` is a BigTIFF.
pub(super) fn write_with_limit(
    grid: &Grid,
    out: &mut (impl Write + Seek),
    classic_bytes: u64,
) -> io::Result<()> {
    let columns = grid.size()[0];
    let rows_per_strip = CELLS_PER_STRIP.div_ceil(columns);
    let strips: Vec<&[f32]> =
        grid.layers().into_iter().flat_map(|layer| layer.1.chunks(rows_per_strip * columns)).collect();
    out.write_all(&[0; HEADER_BYTES as usize])?;
    let mut offsets = vec![HEADER_BYTES];
    for batch in strips.chunks(STRIPS_PER_BATCH) {
        for packed in batch.par_iter().map(|strip| pack(strip, columns)).collect::<io::Result<Vec<_>>>()? {
            out.write_all(&packed)?;
            offsets.push(offsets[offsets.len() - 1] + packed.len() as u64);
        }
    }
    let end = offsets[strips.len()];
    let start = end.next_multiple_of(8);
    let laid_out = |kind: Kind| kind.directory(start, fields(grid, rows_per_strip, &offsets, kind));
    let kind =
        if start + laid_out(Kind::Classic).len() as u64 > classic_bytes { Kind::Big } else { Kind::Classic };
    out.write_all(&[0; 8][..(start - end) as usize])?;
    out.write_all(&laid_out(kind))?;
    out.rewind()?;
    out.write_all(&[kind.signature(), &kind.offset(start)].concat())
}

/// Each row becomes its values' first bytes, then their second and so on, each less the one before it.
/// Smooth heights then deflate well.
fn pack(strip: &[f32], columns: usize) -> io::Result<Vec<u8>> {
    let (mut planes, mut differences) = (vec![0u8; 1 + 4 * columns], Vec::with_capacity(4 * strip.len()));
    for row in strip.chunks(columns) {
        for (plane, shift) in planes[1..].chunks_mut(columns).zip([24, 16, 8, 0]) {
            plane.iter_mut().zip(row).for_each(|(byte, value)| *byte = (value.to_bits() >> shift) as u8);
        }
        differences.extend(planes[1..].iter().zip(&planes).map(|(byte, before)| byte.wrapping_sub(*before)));
    }
    let mut deflate = ZlibEncoder::new(Vec::new(), Compression::new(2));
    deflate.write_all(&differences)?;
    deflate.finish()
}

fn fields(grid: &Grid, rows_per_strip: usize, offsets: &[u64], kind: Kind) -> Vec<DirectoryEntry> {
    let ([columns, rows], bands, spacing) = (grid.size(), grid.layers().len(), grid.spacing());
    let mut fields = vec![
        DirectoryEntry::long(Tag::ImageWidth, columns),
        DirectoryEntry::long(Tag::ImageLength, rows),
        DirectoryEntry::shorts(Tag::BitsPerSample, &vec![32; bands]),
        DirectoryEntry::shorts(Tag::Compression, &[DEFLATE]),
        DirectoryEntry::shorts(Tag::PhotometricInterpretation, &[BLACK_IS_ZERO]),
        kind.offsets(Tag::StripOffsets, offsets[..offsets.len() - 1].iter().copied()),
        DirectoryEntry::shorts(Tag::SamplesPerPixel, &[bands as u16]),
        DirectoryEntry::long(Tag::RowsPerStrip, rows_per_strip.min(rows)),
        kind.offsets(Tag::StripByteCounts, offsets.windows(2).map(|pair| pair[1] - pair[0])),
        DirectoryEntry::shorts(Tag::PlanarConfiguration, &[if bands > 1 { 2 } else { 1 }]),
        DirectoryEntry::shorts(Tag::Predictor, &[FLOAT_PREDICTOR]),
        DirectoryEntry::shorts(Tag::ExtraSamples, &vec![0; bands - 1]),
        DirectoryEntry::shorts(Tag::SampleFormat, &vec![FLOAT; bands]),
        DirectoryEntry::doubles(Tag::ModelPixelScaleTag, &[spacing, spacing, 0.0]),
        DirectoryEntry::doubles(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, grid.corner.x, grid.corner.y, 0.0]),
        DirectoryEntry::text(Tag::from_u16_exhaustive(GDAL_METADATA), metadata(grid).as_bytes()),
        DirectoryEntry::text(Tag::GdalNodata, b"nan"),
    ];
    if let Some(keys) = GeoKeys::of(&grid.reference) {
        fields.push(DirectoryEntry::shorts(Tag::GeoKeyDirectoryTag, &keys.directory));
        fields.extend(
            (!keys.texts.is_empty()).then(|| DirectoryEntry::text(Tag::GeoAsciiParamsTag, &keys.texts)),
        );
    }
    fields.retain(|field| !field.bytes.is_empty());
    fields.sort_by_key(|field| field.tag);
    fields
}

fn metadata(grid: &Grid) -> String {
    let name = |(band, (name, _))| {
        format!(r#"<Item name="DESCRIPTION" sample="{band}" role="description">{name}</Item>"#)
    };
    let names: String = grid.layers().into_iter().enumerate().map(name).collect();
    let positive = positive_item(grid.reference.positive);
    format!(r#"<GDALMetadata><Item name="AREA_OR_POINT">Area</Item>{positive}{names}</GDALMetadata>"#)
}

/// An entry of the directory.
struct DirectoryEntry {
    tag: u16,
    /// TIFF's number for the type of the values.
    datatype: u16,
    count: usize,
    bytes: Vec<u8>,
}

impl DirectoryEntry {
    fn new<const N: usize>(tag: Tag, datatype: u16, values: impl Iterator<Item = [u8; N]>) -> Self {
        let bytes: Vec<u8> = values.flatten().collect();
        Self { tag: tag.to_u16(), datatype, count: bytes.len() / N, bytes }
    }

    fn text(tag: Tag, text: &[u8]) -> Self {
        Self::new(tag, 2, text.iter().chain(&[0]).map(|&byte| [byte]))
    }

    fn shorts(tag: Tag, values: &[u16]) -> Self {
        Self::new(tag, 3, values.iter().map(|value| value.to_le_bytes()))
    }

    fn long(tag: Tag, value: usize) -> Self {
        Kind::Classic.offsets(tag, std::iter::once(value as u64))
    }

    fn doubles(tag: Tag, values: &[f64]) -> Self {
        Self::new(tag, 12, values.iter().map(|value| value.to_le_bytes()))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Classic,
    Big,
}

impl Kind {
    fn signature(self) -> &'static [u8] {
        if self == Self::Big { b"II\x2b\0\x08\0\0\0" } else { b"II\x2a\0" }
    }

    fn offset(self, value: u64) -> Vec<u8> {
        value.to_le_bytes()[..if self == Self::Big { 8 } else { 4 }].to_vec()
    }

    fn offsets(self, tag: Tag, values: impl Iterator<Item = u64>) -> DirectoryEntry {
        match self {
            Self::Classic => DirectoryEntry::new(tag, 4, values.map(|value| (value as u32).to_le_bytes())),
            Self::Big => DirectoryEntry::new(tag, 16, values.map(u64::to_le_bytes)),
        }
    }

    /// The directory at `start`, followed by the values that are too long for their entries.
    fn directory(self, start: u64, fields: Vec<DirectoryEntry>) -> Vec<u8> {
        let word = self.offset(0).len();
        let mut entries = fields.len().to_le_bytes().to_vec();
        entries.resize(if self == Self::Big { 8 } else { 2 }, 0);
        let values_start = start + (entries.len() + fields.len() * (4 + 2 * word) + word) as u64;
        let mut values = Vec::new();
        for DirectoryEntry { tag, datatype, count, mut bytes } in fields {
            if bytes.len() > word {
                let offset = self.offset(values_start + values.len() as u64);
                values.extend(std::mem::replace(&mut bytes, offset));
                values.resize(values.len().next_multiple_of(2), 0);
            }
            bytes.resize(word, 0);
            entries.extend(
                [&tag.to_le_bytes()[..], &datatype.to_le_bytes(), &self.offset(count as u64), &bytes]
                    .concat(),
            );
        }
        [entries, self.offset(0), values].concat()
    }
}
