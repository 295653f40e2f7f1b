//! The list of a model's tiles, and each of them as a part.

use glam::DVec2;

use super::{surface, uncertainty};
use crate::Region;
use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::formats::sfit::envelope;
use crate::heights::model::mosaic::{Entry, Tile, Weight};

const MALFORMED: Damage = Damage("its list of tiles is malformed");
/// Makes the number of a cell one from 0.
const BIAS: u32 = 1 << 30;

pub(super) fn write_list(noise: f64, entries: &[Entry], out: &mut Writer) {
    out.reals(&[noise]);
    entries.iter().for_each(|entry| write_entry(entry, out));
}

/// The noise and the entries, which do not yet know their bytes.
pub(super) fn read_list(input: &mut Reader) -> Result<(f64, Vec<Entry>), Damage> {
    let [noise] = input.reals()?[..] else { return Err(MALFORMED) };
    let mut entries = Vec::new();
    while !input.0.is_empty() {
        entries.push(read_entry(input)?);
    }
    Ok((noise, entries))
}

pub(crate) fn write_entry(Entry { domain, weight, coefficients, .. }: &Entry, out: &mut Writer) {
    out.reals(&[&domain.edges()[..], &weight.origin.to_array(), &weight.cell.to_array()].concat());
    out.number(*coefficients as u64);
    out.number(weight.runs.len() as u64);
    let mut previous = [BIAS; 3];
    for run in weight.runs.iter().map(|run| run.map(|cell| BIAS.wrapping_add_signed(cell))) {
        (0..3).for_each(|part| out.difference(run[part], previous[part]));
        previous = run;
    }
}

pub(crate) fn read_entry(input: &mut Reader) -> Result<Entry, Damage> {
    let [west, east, south, north, x, y, width, height] = input.reals()?[..] else { return Err(MALFORMED) };
    let domain = Region::new(west, east, south, north).map_err(|_| MALFORMED)?;
    let (coefficients, mut run) = (input.number_below(1 << 31)? as usize, [BIAS; 3]);
    let count = input.number()?;
    let mut next = || {
        for part in &mut run {
            *part = input.difference(*part, 2 * BIAS as usize)?;
        }
        Ok(run.map(|cell| cell.wrapping_sub(BIAS) as i32))
    };
    let runs: Vec<[i32; 3]> = (0..count).map(|_| next()).collect::<Result<_, _>>()?;
    // A cell that rounding hides would let a search halve its window for ever.
    let (origin, cell) = (DVec2::new(x, y), DVec2::new(width, height));
    let is_sound = cell.cmpgt(1e-15 * domain.min().abs().max(domain.max().abs())).all();
    ensure(is_sound && runs.is_sorted(), MALFORMED.0)?;
    Ok(Entry { domain, weight: Weight { origin, cell, runs }, coefficients, bytes: 0..0 })
}

pub(crate) fn encode(tile: &Tile) -> Vec<u8> {
    let mut out = Writer::default();
    surface::write(&tile.surface, &mut out).expect("memory takes any write");
    tile.uncertainty.iter().for_each(|own| uncertainty::write(own, &mut out));
    envelope::seal_part(&out.0)
}

/// `size` is that of its domain.
pub(crate) fn decode(part: &[u8], size: DVec2) -> crate::Result<Tile> {
    let read = || {
        let content = envelope::unseal_part(part)?;
        let input = &mut Reader(&content);
        let surface = surface::read(input, size)?;
        let uncertainty = (!input.0.is_empty()).then(|| uncertainty::read(input, size)).transpose()?;
        Ok(Tile { surface, uncertainty })
    };
    read().map_err(envelope::damaged)
}
