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
pub(crate) struct Piece(Range<u64>);

#[derive(Serialize, Deserialize)]
pub(crate) struct TileResult {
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
        Piece(start..self.0.len() as u64)
    }
}

impl TileResult {
    pub fn is_in(folder: &Folder, tile: usize) -> bool {
        folder.has(&format!("tile-{tile}.json"))
    }

    pub fn save(&self, pieces: &Pieces, folder: &Folder, tile: usize) -> Result<()> {
        folder.write(&format!("tile-{tile}.bin"), &[&pieces.0])?;
        folder.save(&format!("tile-{tile}.json"), self)
    }

    pub fn load(folder: &Folder, tile: usize) -> Result<Self> {
        folder.load(&format!("tile-{tile}.json"), "fit every tile")
    }
}

impl Piece {
    pub fn read<T: Pod>(&self, folder: &Folder, tile: usize) -> Result<Vec<T>> {
        let path = folder.file(&format!("tile-{tile}.bin"));
        let bytes = Archive::open(&path, &[])?.read(self.0.clone())?;
        match bytes.len() as u64 == self.0.end - self.0.start {
            true => Ok(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()),
            false => Err(damaged(&path)),
        }
    }
}
