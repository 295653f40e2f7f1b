//! Packed control points in a `.sfit` file. Each is written as its difference from the plane through the three
//! before it, which is small, since a sheet is smooth.

use crate::dynamic::{Packed, Packing};
use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};

pub(super) fn write_packed(packed: &Packed, [across, up, _]: [usize; 3], out: &mut Writer) {
    [&packed.series, &packed.levels, &packed.steps].into_iter().for_each(|values| out.reals(values));
    for sheet in packed.sheets.chunks(across * up) {
        for (place, point) in sheet.iter().enumerate() {
            let difference = point.wrapping_sub(predicted(&sheet[..place], across));
            out.number(u64::from((difference << 1 ^ difference >> 31) as u32));
        }
    }
}

pub(super) fn read_packed(
    input: &mut Reader,
    packing: Packing,
    stations: usize,
    [across, up, layers]: [usize; 3],
) -> Result<Packed, Damage> {
    let (series, levels, steps) = (input.reals()?, input.reals()?, input.reals()?);
    let count = if packing == Packing::Layers { layers } else { stations };
    let lengths = [series.len(), levels.len(), steps.len()];
    ensure(lengths == [stations.saturating_mul(layers), layers, count], "its series do not match its knots")?;
    let mut sheets = Vec::new();
    for first in (0..count).map(|sheet| sheet * across * up) {
        for _ in 0..across * up {
            let zigzag = input.number_below(usize::MAX)?;
            let difference = (zigzag >> 1) as i32 ^ -((zigzag & 1) as i32);
            sheets.push(predicted(&sheets[first..], across).wrapping_add(difference));
        }
    }
    Ok(Packed { packing, series, levels, steps, sheets })
}

/// The next point of a sheet, from those so far. Any before the sheet's start count as zero.
#[inline]
fn predicted(before: &[i32], across: usize) -> i32 {
    let back = |steps: usize| before.get(before.len().wrapping_sub(steps)).copied().unwrap_or(0);
    back(1).wrapping_add(back(across)).wrapping_sub(back(across + 1))
}
