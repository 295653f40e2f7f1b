//! A surface of any kind.

use glam::DVec2;

use super::{lr, radial, tensor};
use crate::formats::sfit::bytes::{Damage, Reader, Writer};
use crate::heights::model::Surface;

const LR: u64 = 1;
const TENSOR: u64 = 2;
const RADIAL: u64 = 3;

pub(super) fn write(surface: &Surface, out: &mut Writer) -> std::io::Result<()> {
    match surface {
        Surface::Lr(surface, _) => {
            out.number(LR);
            lr::write(surface, out);
        }
        Surface::Tensor(surface) => {
            out.number(TENSOR);
            tensor::write(surface, out);
        }
        Surface::Radial(surface) => {
            out.number(RADIAL);
            radial::write(surface, out)?;
        }
    }
    Ok(())
}

/// `size` is that of the domain.
pub(super) fn read(input: &mut Reader, size: DVec2) -> Result<Surface, Damage> {
    match input.number()? {
        LR => Ok(Surface::lr(lr::read(input, size)?)),
        TENSOR => Ok(Surface::Tensor(tensor::read(input, size)?)),
        RADIAL => Ok(Surface::Radial(Box::new(radial::read(input, size)?))),
        _ => Err(Damage("its kind of surface is unknown")),
    }
}
