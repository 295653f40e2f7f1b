//! A height field as a `.sfit` payload.

mod footprint;
mod lr;
mod radial;
mod tensor;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::formats::sfit::bytes::{Damage, Reader, Writer};
use crate::formats::sfit::envelope;
use crate::geo::{Footprint, PointLattice};
use crate::heights::model::{Header, Surface};
use crate::{Model, ModelKind};

const LR_SURFACE: u64 = 1;
const TENSOR_SURFACE: u64 = 2;
const RADIAL_SURFACE: u64 = 3;

/// Optional sections follow the surface, each as a tag and its bytes.
const LATTICE_SECTION: u64 = 1;

impl Model {
    /// Writes the model as a `.sfit` file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> crate::Result<()> {
        envelope::save(path.as_ref(), &self.to_bytes())
    }

    /// Reads a `.sfit` file of this release or an earlier one.
    ///
    /// # Errors
    /// If the file cannot be read, is no model, is damaged, or comes from a later release.
    pub fn load(path: impl AsRef<Path>) -> crate::Result<Self> {
        envelope::load(path.as_ref(), Self::from_bytes)
    }

    /// What [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        envelope::to_bytes(ModelKind::Heights, |out| write(self, out))
    }

    /// As [`load`](Self::load), from the bytes of such a file.
    ///
    /// # Errors
    /// If they hold no model of this kind, are damaged, or come from a later release.
    pub fn from_bytes(bytes: &[u8]) -> crate::Result<Self> {
        envelope::from_bytes(bytes, ModelKind::Heights, read)
    }
}

fn write(model: &Model, out: &mut Writer) -> std::io::Result<()> {
    out.bytes(&serde_json::to_vec(&model.header)?);
    footprint::write(&model.footprint.shape, out);
    match &model.surface {
        Surface::Lr(surface, _) => {
            out.number(LR_SURFACE);
            lr::write(surface, out);
        }
        Surface::Tensor(surface) => {
            out.number(TENSOR_SURFACE);
            tensor::write(surface, out);
        }
        Surface::Radial(surface) => {
            out.number(RADIAL_SURFACE);
            radial::write(surface, out)?;
        }
    }
    if let Some(PointLattice { origin, spacing }) = model.footprint.lattice {
        let mut section = Writer::default();
        section.reals(&[origin.x, origin.y, spacing]);
        out.number(LATTICE_SECTION);
        out.bytes(&section.0);
    }
    Ok(())
}

fn read(input: &mut Reader) -> Result<Model, Damage> {
    let header: Header =
        serde_json::from_slice(input.bytes()?).map_err(|_| Damage("its header is not understood"))?;
    let mut footprint = Footprint { shape: footprint::read(input)?, lattice: None };
    let surface = match input.number()? {
        LR_SURFACE => Surface::lr(lr::read(input, header.domain.size())?),
        TENSOR_SURFACE => Surface::Tensor(tensor::read(input, header.domain.size())?),
        RADIAL_SURFACE => Surface::Radial(Box::new(radial::read(input, header.domain.size())?)),
        _ => return Err(Damage("its kind of surface is unknown")),
    };
    while !input.0.is_empty() {
        // A section from a later release is skipped.
        let (tag, mut section) = (input.number()?, Reader(input.bytes()?));
        if tag == LATTICE_SECTION {
            footprint.lattice = Some(read_lattice(&mut section)?);
        }
    }
    Ok(Model::new(header, footprint, surface))
}

fn read_lattice(input: &mut Reader) -> Result<PointLattice, Damage> {
    match input.reals()?[..] {
        [x, y, spacing] if spacing > 0.0 => Ok(PointLattice { origin: [x, y].into(), spacing }),
        _ => Err(Damage("its lattice is malformed")),
    }
}
