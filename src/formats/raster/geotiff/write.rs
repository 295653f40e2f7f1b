//! Grids as cloud-optimised GeoTIFF: float32, north up, a pixel as an area, and NaN as no data.
//!
//! The directories come first, and then the tiles, from the smallest overview on. The tiles are written first, after
//! room for the directories of a BigTIFF, because only their size tells whether it must be one.

use std::io::{self, Seek, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use tiff_reader::constants as tiff;

use super::directory::{Entry, Kind};
use super::overview::{self, Resampling};
use super::{GeoKeys, tags};
use crate::formats::layer::Layer;
use crate::geo::unit_of;
use crate::{Band, Grid, Positive, Unit};

const TILE_SIDE: usize = 256;
/// A grid with a longer side gets overviews, down to one that fits a tile.
const MOST_SIDE_WITHOUT_OVERVIEWS: usize = 512;
const TILES_PER_BATCH: usize = 128;
/// By this note after the header, GDAL knows that it can fetch a tile without looking up its length.
const LAYOUT: &str = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n\
    BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";
const DEFLATE: u16 = 8;
const BLACK_IS_ZERO: u16 = 1;
const INTERLEAVED: u16 = 1;
const FLOAT: u16 = 3;
const FLOAT_PREDICTOR: u16 = 3;

pub(crate) fn write(grid: &Grid, layers: &[Layer], out: &mut (impl Write + Seek)) -> io::Result<()> {
    write_with_limit(grid, layers, out, u32::MAX.into())
}

/// A file that would be longer than `classic_bytes` is a BigTIFF.
pub(super) fn write_with_limit(
    grid: &Grid,
    layers: &[Layer],
    out: &mut (impl Write + Seek),
    classic_bytes: u64,
) -> io::Result<()> {
    let (overviews, tile_side) =
        (overviews(grid, layers)?, TILE_SIDE.min(longest(grid.size()).next_multiple_of(16)));
    let all = std::iter::once(layers).chain(overviews.iter().map(Vec::as_slice));
    let mut levels: Vec<Level> = all.map(|bands| Level::new(bands, tile_side)).collect();
    let room = head(grid, &levels, Kind::Big).len();
    out.write_all(&vec![0; room])?;
    let mut end = room as u64;
    for level in levels.iter_mut().rev() {
        for first in (0..level.tiles.len()).step_by(TILES_PER_BATCH) {
            let batch = (first..level.tiles.len().min(first + TILES_PER_BATCH)).into_par_iter();
            let packed = batch.map(|tile| level.pack(tile)).collect::<io::Result<Vec<_>>>()?;
            for (place, bytes) in level.tiles[first..].iter_mut().zip(packed) {
                out.write_all(&(bytes.len() as u32).to_le_bytes())?;
                out.write_all(&bytes)?;
                out.write_all(&bytes[bytes.len() - 4..])?;
                *place = [end + 4, bytes.len() as u64];
                end += bytes.len() as u64 + 8;
            }
        }
    }
    out.rewind()?;
    out.write_all(&head(grid, &levels, if end > classic_bytes { Kind::Big } else { Kind::Classic }))
}

/// The grid, or an overview of it.
struct Level<'a> {
    size: [usize; 2],
    bands: &'a [Layer<'a>],
    tile_side: usize,
    /// The offset and the length of each, row by row.
    tiles: Vec<[u64; 2]>,
}

fn longest(size: [usize; 2]) -> usize {
    size[0].max(size[1])
}

/// From the finest.
fn overviews(grid: &Grid, layers: &[Layer]) -> io::Result<Vec<Vec<Layer<'static>>>> {
    let mut overviews: Vec<Vec<Layer>> = Vec::new();
    loop {
        let finer = overviews.last().map_or(layers, Vec::as_slice);
        if longest(grid.size()) <= MOST_SIDE_WITHOUT_OVERVIEWS || longest(finer[0].size) <= TILE_SIDE {
            return Ok(overviews);
        }
        let halved =
            finer.iter().zip(bands(grid)).map(|(layer, band)| overview::of(layer, resampling(grid, band)));
        overviews.push(halved.collect::<io::Result<_>>()?);
    }
}

/// `None` stands for the heights.
fn bands(grid: &Grid) -> impl Iterator<Item = Option<Band>> {
    std::iter::once(None).chain(grid.bands.iter().map(|band| Some(band.0)))
}

fn resampling(grid: &Grid, band: Option<Band>) -> Resampling {
    let shoalest =
        if grid.reference.positive == Positive::Down { Resampling::Least } else { Resampling::Greatest };
    match band {
        Some(Band::Shoalest) => shoalest,
        None if grid.reference.shoal_safe => shoalest,
        _ => Resampling::Mean,
    }
}

impl<'a> Level<'a> {
    fn new(bands: &'a [Layer<'a>], tile_side: usize) -> Self {
        let size = bands[0].size;
        Self {
            size,
            bands,
            tile_side,
            tiles: vec![[0; 2]; size[0].div_ceil(tile_side) * size[1].div_ceil(tile_side)],
        }
    }

    /// Each row becomes its values' first bytes, then their second and so on, each less that of the cell before.
    /// Smooth heights then deflate well.
    fn pack(&self, tile: usize) -> io::Result<Vec<u8>> {
        let ([columns, rows], side, bands) = (self.size, self.tile_side, self.bands.len());
        let [west, north] =
            [tile % columns.div_ceil(side), tile / columns.div_ceil(side)].map(|at| at * side);
        let window = [west..columns.min(west + side), north..rows.min(north + side)];
        let layers =
            self.bands.iter().map(|layer| layer.read(window.clone())).collect::<io::Result<Vec<_>>>()?;
        let (mut cells, mut planes) = (vec![f32::NAN; side * bands], vec![0u8; bands + 4 * side * bands]);
        let mut differences = Vec::with_capacity(4 * side * side * bands);
        for row in north..north + side {
            cells.fill(f32::NAN);
            for (band, values) in layers.iter().enumerate().filter(|_| row < rows) {
                let values = &values[(row - north) * window[0].len()..][..window[0].len()];
                cells[band..].iter_mut().step_by(bands).zip(values).for_each(|(cell, value)| *cell = *value);
            }
            for (plane, shift) in planes[bands..].chunks_mut(cells.len()).zip([24, 16, 8, 0]) {
                plane
                    .iter_mut()
                    .zip(&cells)
                    .for_each(|(byte, value)| *byte = (value.to_bits() >> shift) as u8);
            }
            differences
                .extend(planes[bands..].iter().zip(&planes).map(|(byte, before)| byte.wrapping_sub(*before)));
        }
        let mut deflate = ZlibEncoder::new(Vec::new(), Compression::new(2));
        deflate.write_all(&differences)?;
        deflate.finish()
    }

    fn entries(&self, kind: Kind) -> Vec<Entry> {
        let bands = self.bands.len();
        vec![
            Entry::long(tiff::TAG_IMAGE_WIDTH, self.size[0]),
            Entry::long(tiff::TAG_IMAGE_LENGTH, self.size[1]),
            Entry::shorts(tiff::TAG_BITS_PER_SAMPLE, &vec![32; bands]),
            Entry::shorts(tiff::TAG_COMPRESSION, &[DEFLATE]),
            Entry::shorts(tiff::TAG_PHOTOMETRIC_INTERPRETATION, &[BLACK_IS_ZERO]),
            Entry::shorts(tiff::TAG_SAMPLES_PER_PIXEL, &[bands as u16]),
            Entry::shorts(tiff::TAG_PLANAR_CONFIGURATION, &[INTERLEAVED]),
            Entry::shorts(tiff::TAG_PREDICTOR, &[FLOAT_PREDICTOR]),
            Entry::long(tiff::TAG_TILE_WIDTH, self.tile_side),
            Entry::long(tiff::TAG_TILE_LENGTH, self.tile_side),
            kind.offsets(tiff::TAG_TILE_OFFSETS, self.tiles.iter().map(|tile| tile[0])),
            kind.offsets(tiff::TAG_TILE_BYTE_COUNTS, self.tiles.iter().map(|tile| tile[1])),
            Entry::shorts(tiff::TAG_EXTRA_SAMPLES, &vec![0; bands - 1]),
            Entry::shorts(tiff::TAG_SAMPLE_FORMAT, &vec![FLOAT; bands]),
            Entry::text(tags::GDAL_NO_DATA, b"nan"),
        ]
    }
}

/// All that comes before the tiles. GDAL will not edit a file with the note of its layout, so a small one has none.
fn head(grid: &Grid, levels: &[Level], kind: Kind) -> Vec<u8> {
    let note = format!("GDAL_STRUCTURAL_METADATA_SIZE={:06} bytes\n{LAYOUT}", LAYOUT.len());
    let note = if levels.len() > 1 { note.as_bytes() } else { &[] };
    let start = (kind.signature().len() + kind.offset(0).len() + note.len()).next_multiple_of(2);
    let mut head = [kind.signature(), &kind.offset(start as u64), note].concat();
    head.resize(start, 0);
    for (index, level) in levels.iter().enumerate() {
        let mut entries = level.entries(kind);
        entries.extend(if index == 0 {
            georeferencing(grid)
        } else {
            vec![Entry::long(tiff::TAG_NEW_SUBFILE_TYPE, 1)]
        });
        head.extend(kind.directory(head.len() as u64, entries, index + 1 == levels.len()));
    }
    head
}

fn georeferencing(grid: &Grid) -> Vec<Entry> {
    let mut entries = vec![
        Entry::doubles(tags::PIXEL_SCALE, &[grid.spacing.x, grid.spacing.y, 0.0]),
        Entry::doubles(tags::TIE_POINT, &[0.0, 0.0, 0.0, grid.corner.x, grid.corner.y, 0.0]),
        Entry::text(tags::GDAL_METADATA, metadata(grid).as_bytes()),
    ];
    if let Some(keys) = GeoKeys::of(&grid.reference) {
        entries.push(Entry::shorts(tags::GEO_KEYS, &keys.directory));
        entries.extend((!keys.texts.is_empty()).then(|| Entry::text(tags::GEO_TEXTS, &keys.texts)));
    }
    entries
}

fn metadata(grid: &Grid) -> String {
    let (positive, z_unit) = (grid.reference.positive, grid.reference.units().z);
    let mut items =
        format!(r#"<Item name="AREA_OR_POINT">Area</Item><Item name="POSITIVE">{positive}</Item>"#);
    if grid.reference.shoal_safe {
        items += r#"<Item name="SURFACE">shoal-safe</Item>"#;
    }
    for (index, band) in bands(grid).enumerate() {
        let name = band.map_or(grid.name, Band::name);
        items += &format!(r#"<Item name="DESCRIPTION" sample="{index}" role="description">{name}</Item>"#);
        if let Some(unit) = unit_of(band, z_unit.map(Unit::name)) {
            items += &format!(r#"<Item name="UNITTYPE" sample="{index}" role="unittype">{unit}</Item>"#);
        }
    }
    format!("<GDALMetadata>{items}</GDALMetadata>")
}
