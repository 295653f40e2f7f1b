//! An LR surface in a `.sfit` payload.

use glam::DVec2;

use crate::formats::sfit::axis::read_axis;
use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::geo::Rect;
use crate::maths::spline::{BSpline, Basis, Knots, LrMesh, LrSpace, LrSurface, Node, Ruler};

pub(super) fn write(surface: &LrSurface, out: &mut Writer) {
    let space = &surface.space;
    for axis in 0..2 {
        out.number(space.degrees[axis] as u64);
        let lines = 0..=space.mesh.domain().max[axis];
        out.reals(&lines.map(|line| space.rulers[axis].position(line)).collect::<Vec<_>>());
    }
    // A cut is stored from the lower edge of its rectangle, which is that of the next cell in the tree's order.
    let mut cells_before = 0;
    for &node in space.mesh.nodes() {
        match node {
            Node::Cell(_) => {
                out.number(0);
                cells_before += 1;
            }
            Node::Cut { axis, at, .. } => {
                out.number(
                    2 * u64::from(at - space.cells()[cells_before].min[usize::from(axis)]) + u64::from(axis),
                );
            }
        }
    }
    out.reals(&surface.coefficients);
    out.reals(&space.splines.iter().map(|spline| spline.weight).collect::<Vec<_>>());
    for axis in 0..2 {
        let mut previous_first = 0;
        for knots in space.splines.iter().map(|spline| &spline.knots[axis]) {
            out.difference(knots.first(), std::mem::replace(&mut previous_first, knots.first()));
            knots.0[..space.degrees[axis] + 2]
                .windows(2)
                .for_each(|pair| out.number((pair[1] - pair[0]).into()));
        }
    }
}

pub(super) fn read(input: &mut Reader, size: DVec2) -> Result<LrSurface, Damage> {
    let [(degree_x, lines_x), (degree_y, lines_y)] = [read_axis(input, size.x)?, read_axis(input, size.y)?];
    let mesh =
        read_mesh(input, Rect { min: [0, 0], max: [lines_x.len() as u32 - 1, lines_y.len() as u32 - 1] })?;
    let (coefficients, weights) = (input.reals()?, input.reals()?);
    ensure(
        weights.len() == coefficients.len() && !weights.is_empty(),
        "its coefficients and weights do not pair up",
    )?;
    let in_x = read_knots(input, weights.len(), degree_x, lines_x.len())?;
    let in_y = read_knots(input, weights.len(), degree_y, lines_y.len())?;
    let splines =
        in_x.into_iter().zip(in_y).zip(weights).map(|((x, y), weight)| BSpline { knots: [x, y], weight });
    let space = LrSpace::new(
        [degree_x, degree_y],
        [Ruler::Table(lines_x), Ruler::Table(lines_y)],
        mesh,
        splines.collect(),
    );
    ensure(space.knots_lie_on_mesh(), "its B-splines do not match its mesh")?;
    Ok(LrSurface { space, coefficients })
}

fn read_mesh(input: &mut Reader, domain: Rect) -> Result<LrMesh, Damage> {
    let mut damage = None;
    let mesh = LrMesh::from_cuts(domain, |rect| {
        let code = input
            .number_below(1 << 31)
            .map_err(|found| damage = Some(found))
            .ok()
            .filter(|&code| code > 0)?;
        let axis = code as usize % 2;
        Some((axis, rect.min[axis] + code / 2))
    });
    damage.map_or(mesh.ok_or(Damage("a cut of its mesh misses its cell")), Err)
}

fn read_knots(input: &mut Reader, count: usize, degree: usize, lines: usize) -> Result<Vec<Knots>, Damage> {
    let mut knots = vec![0; degree + 2];
    let mut next = || {
        knots[0] = input.difference(knots[0], lines)?;
        for index in 1..knots.len() {
            knots[index] = knots[index - 1] + input.number_below(lines - knots[index - 1] as usize)?;
        }
        ensure(knots[0] < knots[degree + 1], "a B-spline has no support")?;
        Ok(Knots::new(&knots))
    };
    (0..count).map(|_| next()).collect()
}
