//! The shape of a footprint. The count of its first reals tells which kind follows.

use glam::DVec2;

use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::geo::{Corner, Outline, Shape, Squares};

const MALFORMED: Damage = Damage("its footprint is malformed");
const LIMIT: usize = 1 << 31;

pub(crate) fn write(shape: &Shape, out: &mut Writer) {
    match shape {
        Shape::Squares(Squares { origin, side, columns, rows, words }) => {
            out.reals(&[origin.x, origin.y, *side]);
            out.number(*columns as u64);
            out.number(*rows as u64);
            out.bytes(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
        }
        Shape::Outline(Outline { origin, scale, rings, .. }) => {
            out.reals(&[origin.x, origin.y, scale.x, scale.y]);
            out.number(rings.len() as u64);
            let mut previous = [0; 2];
            for ring in rings {
                out.number(ring.len() as u64);
                for &Corner { at, margin } in ring {
                    (0..2).for_each(|axis| out.difference(at[axis], previous[axis]));
                    out.number(margin.into());
                    previous = at;
                }
            }
        }
    }
}

pub(crate) fn read(input: &mut Reader) -> Result<Shape, Damage> {
    match input.reals()?[..] {
        [x, y, side] if side > 0.0 => read_squares(input, DVec2::new(x, y), side).map(Shape::Squares),
        [x, y, east, north] if east > 0.0 && north > 0.0 => {
            Ok(Shape::Outline(Outline::new(DVec2::new(x, y), DVec2::new(east, north), read_rings(input)?)))
        }
        _ => Err(MALFORMED),
    }
}

fn read_squares(input: &mut Reader, origin: DVec2, side: f64) -> Result<Squares, Damage> {
    let (columns, rows) = (input.number_below(LIMIT)? as usize, input.number_below(LIMIT)? as usize);
    let (words, rest) = input.bytes()?.as_chunks();
    ensure(rest.is_empty() && words.len() == columns.div_ceil(64) * rows, MALFORMED.0)?;
    let words = words.iter().map(|word| u64::from_le_bytes(*word)).collect();
    Ok(Squares { origin, side, columns, rows, words })
}

fn read_rings(input: &mut Reader) -> Result<Vec<Vec<Corner>>, Damage> {
    let mut at = [0; 2];
    let mut corner = |input: &mut Reader| {
        at = [input.difference(at[0], LIMIT)?, input.difference(at[1], LIMIT)?];
        Ok(Corner { at, margin: input.number_below(LIMIT)? })
    };
    (0..input.number()?).map(|_| (0..input.number()?).map(|_| corner(input)).collect()).collect()
}
