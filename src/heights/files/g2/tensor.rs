//! A tensor-product surface: a knot vector for each axis, and the coefficients with x running fastest.

use std::io::{self, Write};

use super::tokens::{Tokens, spaced, to_offsets};
use crate::formats::output::write_in_parallel;
use crate::heights::model::{Surface, knot_vectors};
use crate::maths::spline::{BSpline, Knots, LrMesh, LrSpace, LrSurface, Ruler, TensorAxis, TensorSurface};
use crate::{Region, Result};

/// GoTools' number for the class.
pub(super) const TENSOR_SURFACE: usize = 200;

pub(super) fn write(surface: &TensorSurface, domain: Region, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{TENSOR_SURFACE} 1 0 0\n1 0")?;
    for (axis, knots) in surface.axes.iter().zip(knot_vectors(surface, domain)) {
        writeln!(out, "{} {}\n{}", axis.dimension(), axis.degree + 1, spaced(knots))?;
    }
    write_in_parallel(out, surface.coefficients.len(), |text, index| {
        writeln!(text, "{:?}", surface.coefficients[index])
    })
}

pub(super) fn read(tokens: &mut Tokens) -> Result<(Region, Surface)> {
    tokens.heights()?;
    let [x, y] = [Axis::read(tokens)?, Axis::read(tokens)?];
    let coefficients = tokens.reals(x.splines.len().saturating_mul(y.splines.len()))?;
    // Only the end of the line shows that the last coefficient is whole.
    tokens.ensure(!tokens.rest().is_empty(), "its last line has no end")?;
    let are_simple = [&x, &y].iter().all(|axis| axis.splines.len() == axis.lines.len() - 1 + axis.degree);
    let mut lines = [x.lines, y.lines];
    let domain = to_offsets(&mut lines, tokens)?;
    if are_simple {
        let [in_x, in_y] = lines;
        let axes = [TensorAxis::new(x.degree, in_x), TensorAxis::new(y.degree, in_y)];
        return Ok((domain, Surface::Tensor(TensorSurface { axes, coefficients })));
    }
    // Only an LR space takes repeated inner knots.
    let numbers = lines.each_ref().map(|lines| (0..lines.len() as u32).collect::<Vec<_>>());
    let pairs = y.splines.iter().flat_map(|&in_y| x.splines.iter().map(move |&in_x| [in_x, in_y]));
    let splines = pairs.map(|knots| BSpline { knots, weight: 1.0 }).collect();
    let mesh = LrMesh::tensor([&numbers[0], &numbers[1]]);
    let space = LrSpace::new([x.degree, y.degree], lines.map(Ruler::Table), mesh, splines);
    Ok((domain, Surface::lr(LrSurface { space, coefficients })))
}

struct Axis {
    degree: usize,
    /// The distinct knots.
    lines: Vec<f64>,
    splines: Vec<Knots>,
}

impl Axis {
    fn read(tokens: &mut Tokens) -> Result<Self> {
        let (count, degree) = (tokens.count()?, tokens.degree(1)?);
        let knots = tokens.reals(count + degree + 1)?;
        let rise = knots.is_sorted() && knots.windows(degree + 2).all(|local| local[0] < local[degree + 1]);
        tokens.ensure(count > degree && rise, "its knots do not rise")?;
        if knots[0] != knots[degree] || knots[count] != knots[count + degree] {
            let cure = "give a spline whose end knots are repeated as often as its order";
            return Err(tokens.refusal("its knots are not clamped at the ends", cure));
        }
        let mut lines = knots.clone();
        lines.dedup();
        let numbers: Vec<u32> =
            knots.iter().map(|knot| lines.partition_point(|line| line < knot) as u32).collect();
        Ok(Self { degree, lines, splines: numbers.windows(degree + 2).map(Knots::new).collect() })
    }
}
