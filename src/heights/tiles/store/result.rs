//! What the fit of a tile leaves in the folder: its figures as JSON, and its surface and its lists in a second file.

use std::ops::Range;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};

use super::folder::{Folder, damaged};
use crate::formats::sfit::archive::Archive;
use crate::heights::pipeline::Figures;
use crate::{Accuracy, Result};

/// Where something lies in the second file.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Piece {
    bytes: Range<u64>,
    checksum: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct TileResult {
    /// The checksum of its part of the plan.
    pub plan: u32,
    /// As in a model's list of tiles, and as its part.
    pub entry: Piece,
    pub part: Piece,
    /// Points on or near its surface.
    pub for_base: Piece,
    /// Its own spikes, as a robust fit finds them.
    pub spikes: Piece,
    /// For each tile that owns some of its points, itself included.
    pub seams: Vec<(usize, Piece)>,
    /// At its own points that no other tile reaches.
    pub accuracy: Accuracy,
    /// Its usual half-width at a sounding, and its correlation length.
    pub scatter: Option<[f64; 2]>,
    /// They list only the spikes that it owns.
    pub figures: Figures,
}

#[derive(Default)]
pub(crate) struct Pieces(Vec<u8>);

impl Pieces {
    pub fn add<T: Pod>(&mut self, values: &[T]) -> Piece {
        let start = self.0.len() as u64;
        self.0.extend_from_slice(bytemuck::cast_slice(values));
        Piece { bytes: start..self.0.len() as u64, checksum: crc32fast::hash(bytemuck::cast_slice(values)) }
    }
}

impl TileResult {
    /// Whether both files are sound, and were made by this plan.
    pub fn is_in(folder: &Folder, tile: usize, plan: u32) -> bool {
        Self::load(folder, tile).is_ok_and(|own| own.plan == plan)
            && folder.is_sound(&format!("tile-{tile}.bin"))
    }

    pub fn save(&self, pieces: &Pieces, folder: &Folder, tile: usize) -> Result<()> {
        folder.write(&format!("tile-{tile}.bin"), &pieces.0)?;
        folder.save(&format!("tile-{tile}.json"), self)
    }

    pub fn load(folder: &Folder, tile: usize) -> Result<Self> {
        folder.load(&format!("tile-{tile}.json"), "fit every tile")
    }
}

impl Piece {
    pub fn read<T: Pod>(&self, folder: &Folder, tile: usize) -> Result<Vec<T>> {
        let path = folder.file(&format!("tile-{tile}.bin"));
        let bytes = Archive::open(&path, &[])?.read(self.bytes.clone())?;
        match crc32fast::hash(&bytes) == self.checksum {
            true => Ok(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()),
            false => Err(damaged(&path)),
        }
    }
}
