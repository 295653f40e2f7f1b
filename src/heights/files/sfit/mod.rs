//! A height field as a `.sfit` payload.

pub(crate) mod footprint;
mod lr;
mod radial;
mod surface;
mod tensor;
#[cfg(test)]
mod tests;
pub(crate) mod tiles;
mod traces;
mod uncertainty;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use crate::formats::output::write_whole;
use crate::formats::sfit::archive::Archive;
use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::formats::sfit::envelope::{self, damaged};
use crate::geo::{Footprint, PointLattice};
use crate::heights::model::mosaic::{Entry, Mosaic};
use crate::heights::model::{Header, Traces, Uncertainty};
use crate::{Model, ModelKind};

/// Optional sections follow the surface, each as a tag and its bytes.
const LATTICE_SECTION: u64 = 1;
/// The tag and the length of each part after the head.
const DIRECTORY_SECTION: u64 = 2;
const TRACES_SECTION: u64 = 3;
const TILES_SECTION: u64 = 4;

const UNCERTAINTY_PART: u64 = 1;
const TILE_PART: u64 = 2;

impl Model {
    /// Writes the model as a `.sfit` file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> crate::Result<()> {
        write_whole(path.as_ref(), |out| self.write_to(out))
    }

    /// Reads a `.sfit` file of this release or an earlier one. The file of a tiled model stays open, and a tile is
    /// read and checked when a query needs it.
    ///
    /// # Errors
    /// If the file cannot be read, is no model, is damaged, or comes from a later release.
    pub fn load(path: impl AsRef<Path>) -> crate::Result<Self> {
        open(envelope::open(path.as_ref())?).map_err(|error| error.in_file(path.as_ref()))
    }

    /// What [`save`](Self::save) writes. If the file of a tiled model can no longer be read, they end early.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write_to(&mut bytes).ok();
        bytes
    }

    fn write_to(&self, out: &mut impl Write) -> io::Result<()> {
        let sealed = |own: &Uncertainty| {
            let mut content = Writer::default();
            uncertainty::write(own, &mut content);
            envelope::seal_part(&content.0)
        };
        let uncertainty = self.uncertainty.as_ref().map(sealed);
        let tiles = self
            .tiles
            .iter()
            .flat_map(|tiles| tiles.entries.iter().map(|entry| (&tiles.archive, entry.bytes.clone())));
        let directory: Vec<[u64; 2]> = (uncertainty.iter().map(|part| [UNCERTAINTY_PART, part.len() as u64]))
            .chain(tiles.clone().map(|(_, bytes)| [TILE_PART, bytes.end - bytes.start]))
            .collect();
        let mut payload = Writer::default();
        write(self, &directory, &mut payload)?;
        out.write_all(&match self.tiles {
            Some(_) => envelope::seal_as(envelope::WITH_TILES, ModelKind::Heights, &payload.0)?,
            None => envelope::seal(ModelKind::Heights, &payload.0)?,
        })?;
        out.write_all(&uncertainty.unwrap_or_default())?;
        tiles
            .into_iter()
            .try_for_each(|(archive, bytes)| out.write_all(&archive.read(bytes).map_err(io::Error::other)?))
    }

    /// As [`load`](Self::load), from the bytes of such a file.
    ///
    /// # Errors
    /// If they hold no model of this kind, are damaged, or come from a later release.
    pub fn from_bytes(bytes: &[u8]) -> crate::Result<Self> {
        open(Archive::Memory(bytes.to_vec()))
    }
}

/// The directory has the tag and the length of each part.
fn write(model: &Model, directory: &[[u64; 2]], out: &mut Writer) -> io::Result<()> {
    out.bytes(&serde_json::to_vec(&model.header)?);
    footprint::write(&model.footprint.shape, out);
    surface::write(&model.surface, out)?;
    let mut section = |tag: u64, write: &dyn Fn(&mut Writer)| {
        let mut content = Writer::default();
        write(&mut content);
        out.number(tag);
        out.bytes(&content.0);
    };
    if let Some(PointLattice { origin, spacing }) = model.footprint.lattice {
        section(LATTICE_SECTION, &|out| out.reals(&[origin.x, origin.y, spacing]));
    }
    if model.traces != Traces::default() {
        section(TRACES_SECTION, &|out| traces::write(&model.traces, out));
    }
    if let Some(own) = &model.tiles {
        section(TILES_SECTION, &|out| tiles::write_list(own.noise, &own.entries, out));
    }
    if !directory.is_empty() {
        section(DIRECTORY_SECTION, &|out| directory.iter().flatten().for_each(|&number| out.number(number)));
    }
    Ok(())
}

/// A model without its parts.
struct Head {
    model: Model,
    directory: Vec<[u64; 2]>,
    tiles: Option<(f64, Vec<Entry>)>,
}

fn read(input: &mut Reader) -> Result<Head, Damage> {
    let header: Header =
        serde_json::from_slice(input.bytes()?).map_err(|_| Damage("its header is not understood"))?;
    let footprint = Footprint { shape: footprint::read(input)?, lattice: None };
    let surface = surface::read(input, header.domain.size())?;
    let mut head = Head { model: Model::new(header, footprint, surface), directory: Vec::new(), tiles: None };
    // A section or a part from a later release is skipped.
    while !input.0.is_empty() {
        match (input.number()?, &mut Reader(input.bytes()?)) {
            (LATTICE_SECTION, section) => head.model.footprint.lattice = Some(read_lattice(section)?),
            (TRACES_SECTION, section) => head.model.traces = traces::read(section)?,
            (TILES_SECTION, section) => head.tiles = Some(tiles::read_list(section)?),
            (DIRECTORY_SECTION, section) => {
                while !section.0.is_empty() {
                    head.directory.push([section.number()?, section.number()?]);
                }
            }
            _ => {}
        }
    }
    Ok(head)
}

fn open(archive: Archive) -> crate::Result<Model> {
    let (Head { mut model, directory, tiles }, mut end) =
        envelope::read_head(&archive, ModelKind::Heights, read)?;
    let mut parts = Vec::new();
    for [tag, length] in directory {
        let bytes = end..end.saturating_add(length);
        ensure(bytes.end <= archive.length(), envelope::CUT_SHORT.0).map_err(damaged)?;
        end = bytes.end;
        match tag {
            UNCERTAINTY_PART => {
                let content = envelope::unseal_part(&archive.read(bytes)?).map_err(damaged)?;
                let uncertainty = uncertainty::read(&mut Reader(&content), model.domain().size());
                model.uncertainty = Some(uncertainty.map_err(damaged)?);
            }
            TILE_PART => parts.push(bytes),
            _ => {}
        }
    }
    ensure(end == archive.length(), envelope::GOES_ON.0).map_err(damaged)?;
    if let Some((noise, entries)) = tiles {
        ensure(entries.len() == parts.len(), "it lists other tiles than it has").map_err(damaged)?;
        let entries = entries.into_iter().zip(parts).map(|(entry, bytes)| Entry { bytes, ..entry });
        model.tiles = Some(Arc::new(Mosaic::new(entries.collect(), noise, archive, tiles::decode)));
    }
    Ok(model)
}

fn read_lattice(input: &mut Reader) -> Result<PointLattice, Damage> {
    match input.reals()?[..] {
        [x, y, spacing] if spacing > 0.0 => Ok(PointLattice { origin: [x, y].into(), spacing }),
        _ => Err(Damage("its lattice is malformed")),
    }
}
