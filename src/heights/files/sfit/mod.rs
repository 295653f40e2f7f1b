//! A height field as a `.sfit` payload.

mod footprint;
mod lr;
mod radial;
mod tensor;
#[cfg(test)]
mod tests;
mod traces;
mod uncertainty;

use std::path::Path;

use crate::formats::sfit::bytes::{Damage, Reader, Writer};
use crate::formats::sfit::envelope;
use crate::geo::{Footprint, PointLattice};
use crate::heights::model::{Header, Surface, Traces, Uncertainty};
use crate::{Model, ModelKind};

const LR_SURFACE: u64 = 1;
const TENSOR_SURFACE: u64 = 2;
const RADIAL_SURFACE: u64 = 3;

/// Optional sections follow the surface, each as a tag and its bytes.
const LATTICE_SECTION: u64 = 1;
/// The tag and the length of each part after the head.
const DIRECTORY_SECTION: u64 = 2;
const TRACES_SECTION: u64 = 3;

const UNCERTAINTY_PART: u64 = 1;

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
        let sealed = |own: &Uncertainty| {
            let mut content = Writer::default();
            uncertainty::write(own, &mut content);
            (UNCERTAINTY_PART, envelope::seal_part(&content.0))
        };
        let parts: Vec<(u64, Vec<u8>)> = self.uncertainty.iter().map(sealed).collect();
        let mut file = envelope::to_bytes(ModelKind::Heights, |out| write(self, &parts, out));
        file.extend(parts.into_iter().flat_map(|(_, part)| part));
        file
    }

    /// As [`load`](Self::load), from the bytes of such a file.
    ///
    /// # Errors
    /// If they hold no model of this kind, are damaged, or come from a later release.
    pub fn from_bytes(bytes: &[u8]) -> crate::Result<Self> {
        envelope::from_bytes_with_parts(bytes, ModelKind::Heights, read)
    }
}

fn write(model: &Model, parts: &[(u64, Vec<u8>)], out: &mut Writer) -> std::io::Result<()> {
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
    if model.traces != Traces::default() {
        let mut section = Writer::default();
        traces::write(&model.traces, &mut section);
        out.number(TRACES_SECTION);
        out.bytes(&section.0);
    }
    if !parts.is_empty() {
        let mut section = Writer::default();
        parts
            .iter()
            .flat_map(|(tag, part)| [*tag, part.len() as u64])
            .for_each(|number| section.number(number));
        out.number(DIRECTORY_SECTION);
        out.bytes(&section.0);
    }
    Ok(())
}

fn read(input: &mut Reader, parts: &mut &[u8]) -> Result<Model, Damage> {
    let header: Header =
        serde_json::from_slice(input.bytes()?).map_err(|_| Damage("its header is not understood"))?;
    let footprint = Footprint { shape: footprint::read(input)?, lattice: None };
    let surface = match input.number()? {
        LR_SURFACE => Surface::lr(lr::read(input, header.domain.size())?),
        TENSOR_SURFACE => Surface::Tensor(tensor::read(input, header.domain.size())?),
        RADIAL_SURFACE => Surface::Radial(Box::new(radial::read(input, header.domain.size())?)),
        _ => return Err(Damage("its kind of surface is unknown")),
    };
    let mut model = Model::new(header, footprint, surface);
    // A section or a part from a later release is skipped.
    while !input.0.is_empty() {
        match (input.number()?, &mut Reader(input.bytes()?)) {
            (LATTICE_SECTION, section) => model.footprint.lattice = Some(read_lattice(section)?),
            (DIRECTORY_SECTION, section) => read_parts(section, parts, &mut model)?,
            (TRACES_SECTION, section) => model.traces = traces::read(section)?,
            _ => {}
        }
    }
    Ok(model)
}

fn read_parts(directory: &mut Reader, parts: &mut &[u8], model: &mut Model) -> Result<(), Damage> {
    while !directory.0.is_empty() {
        let (tag, length) = (directory.number()?, usize::try_from(directory.number()?));
        let part = length.ok().and_then(|length| parts.split_off(..length)).ok_or(envelope::CUT_SHORT)?;
        if tag == UNCERTAINTY_PART {
            let content = envelope::unseal_part(part)?;
            model.uncertainty = Some(uncertainty::read(&mut Reader(&content), model.domain().size())?);
        }
    }
    Ok(())
}

fn read_lattice(input: &mut Reader) -> Result<PointLattice, Damage> {
    match input.reals()?[..] {
        [x, y, spacing] if spacing > 0.0 => Ok(PointLattice { origin: [x, y].into(), spacing }),
        _ => Err(Damage("its lattice is malformed")),
    }
}
