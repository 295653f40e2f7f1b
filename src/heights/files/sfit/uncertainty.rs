//! A model's uncertainty as a part of a `.sfit` file.

use glam::DVec2;

use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::heights::model::Uncertainty;
use crate::maths::spline::Quadtree;

const MALFORMED: Damage = Damage("its uncertainty is malformed");
/// Makes a surplus a number from 0.
const BIAS: u32 = 1 << 15;

pub(super) fn write(uncertainty: &Uncertainty, out: &mut Writer) {
    let Uncertainty { tree, side, correlation_length, .. } = uncertainty;
    out.reals(&[&[side.x, side.y, *correlation_length], &tree.corners[..]].concat());
    out.bytes(&tree.squares.iter().map(|square| u8::from(square.is_some())).collect::<Vec<_>>());
    for &surplus in tree.squares.iter().flatten().flatten() {
        out.difference(BIAS.wrapping_add_signed(surplus.into()), BIAS);
    }
}

/// `size` is that of the domain.
pub(super) fn read(input: &mut Reader, size: DVec2) -> Result<Uncertainty, Damage> {
    let [width, height, correlation_length, corners @ ..]: [f64; 7] =
        input.reals()?.try_into().map_err(|_| MALFORMED)?;
    let side = DVec2::new(width, height);
    ensure(side.cmpge(0.999 * size).all() && correlation_length >= 0.0, MALFORMED.0)?;
    let is_split = input.bytes()?;
    let mut surpluses = || {
        let mut own = [0; 5];
        for surplus in &mut own {
            *surplus = input.difference(BIAS, 2 * BIAS as usize)?.wrapping_sub(BIAS) as i16;
        }
        Ok(own)
    };
    let squares = is_split
        .iter()
        .map(|&flag| (flag != 0).then(&mut surpluses).transpose())
        .collect::<Result<_, _>>()?;
    Uncertainty::new(Quadtree { corners, squares }, side, correlation_length).ok_or(MALFORMED)
}
