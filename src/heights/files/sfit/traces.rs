//! A model's shore and breaklines as a section of a `.sfit` file.

use glam::DVec2;

use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::heights::model::Traces;

const MALFORMED: Damage = Damage("its lines are malformed");

pub(super) fn write(traces: &Traces, out: &mut Writer) {
    for lines in [&traces.shore, &traces.breaklines] {
        for axis in 0..2 {
            out.reals(&lines.iter().flatten().map(|vertex| vertex[axis]).collect::<Vec<_>>());
        }
        out.number(lines.len() as u64);
        lines.iter().for_each(|line| out.number(line.len() as u64));
    }
}

pub(super) fn read(input: &mut Reader) -> Result<Traces, Damage> {
    Ok(Traces { shore: read_lines(input)?, breaklines: read_lines(input)? })
}

fn read_lines(input: &mut Reader) -> Result<Vec<Vec<DVec2>>, Damage> {
    let (east, north) = (input.reals()?, input.reals()?);
    ensure(east.len() == north.len(), MALFORMED.0)?;
    let mut vertices = east.into_iter().zip(north).map(DVec2::from);
    let mut lines = Vec::new();
    for _ in 0..input.number()? {
        let count = input.number_below(vertices.len() + 1)?;
        lines.push(vertices.by_ref().take(count as usize).collect());
    }
    ensure(vertices.len() == 0, MALFORMED.0).map(|()| lines)
}
