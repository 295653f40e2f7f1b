//! A height field as a `.sfit` payload.

mod lr;
mod radial;
mod tensor;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::formats::sfit::envelope;
use crate::geo::{Bitmap, Footprint};
use crate::heights::model::{Header, Surface};
use crate::{Model, ModelKind};

const LR_SURFACE: u64 = 1;
const TENSOR_SURFACE: u64 = 2;
const RADIAL_SURFACE: u64 = 3;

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
    write_footprint(&model.footprint, out);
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
    Ok(())
}

fn read(input: &mut Reader) -> Result<Model, Damage> {
    let header: Header =
        serde_json::from_slice(input.bytes()?).map_err(|_| Damage("its header is not understood"))?;
    let footprint = read_footprint(input)?;
    let surface = match input.number()? {
        LR_SURFACE => Surface::lr(lr::read(input, header.domain.size())?),
        TENSOR_SURFACE => Surface::Tensor(tensor::read(input, header.domain.size())?),
        RADIAL_SURFACE => Surface::Radial(Box::new(radial::read(input, header.domain.size())?)),
        _ => return Err(Damage("its kind of surface is unknown")),
    };
    Ok(Model::new(header, footprint, surface))
}

fn write_footprint(Footprint { origin, side, squares }: &Footprint, out: &mut Writer) {
    out.reals(&[origin.x, origin.y, *side]);
    out.number(squares.columns as u64);
    out.number(squares.rows as u64);
    out.bytes(&squares.words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
}

fn read_footprint(input: &mut Reader) -> Result<Footprint, Damage> {
    let malformed = Damage("its footprint is malformed");
    let [x, y, side] = input.reals()?.try_into().map_err(|_| malformed)?;
    let (columns, rows) = (input.number_below(1 << 31)? as usize, input.number_below(1 << 31)? as usize);
    let (words, rest) = input.bytes()?.as_chunks();
    ensure(side > 0.0 && rest.is_empty() && words.len() == columns.div_ceil(64) * rows, malformed.0)?;
    let words = words.iter().map(|word| u64::from_le_bytes(*word)).collect();
    Ok(Footprint { origin: [x, y].into(), side, squares: Bitmap { columns, rows, words } })
}
