//! The equations of a level against their definitions.

use faer::Mat;
use glam::DVec2;

use crate::CancelToken;
use crate::base::random::Random;
use crate::geo::{Extent, Frame, Grouping, Samples};
use crate::heights::methods::least_squares::{
    CellSmoothing, Grain, Metric, Moments, NormalEquations, Smoothing,
};
use crate::heights::pipeline::tests::{hills, scattered};
use crate::heights::survey::Spacing;
use crate::maths::solve::Symmetric;
use crate::maths::spline::{Basis, LrSpace, LrSurface, Segment};

/// Refined at random, until it has several batches of cells, both crowded and empty.
fn surface(degree: usize, frame: &Frame) -> LrSurface {
    let (space, mut random) = (LrSpace::tensor(degree, frame.cells, frame.depth), Random::new(7));
    let mut surface = LrSurface { coefficients: vec![0.0; space.dimension()], space };
    while surface.space.cells().len() < 600 {
        let (spline, axis) =
            (surface.space.splines[random.below(surface.space.dimension())], random.below(2));
        let [start, end] = spline.knots[axis].intervals().next().unwrap();
        surface = surface.refine(&[Segment::across(&spline.support(), axis, start.midpoint(end))]).finish().0;
    }
    surface.coefficients.iter_mut().for_each(|coefficient| *coefficient = random.normal());
    surface
}

#[test]
fn the_equations_are_those_of_the_dense_definition() {
    let cloud = scattered(8000, 0.1, hills);
    let extent = Extent::of(&cloud, None);
    let frame = Frame::new(extent.region().unwrap(), [6, 5], &extent);
    let samples = Samples::new(&cloud, &frame, |row| 1.0 + (row % 3) as f32);
    for degree in 1..=3 {
        let surface = surface(degree, &frame);
        let (space, size) = (&surface.space, surface.space.dimension());
        let smoothing = Smoothing::graded(DVec2::new(0.3, 2.0), &frame, 0.01, &samples.all()[..1]);
        let spacing = Spacing { side: 1.0, reach: 1.0, stratum: 0 };
        let penalty = |cell: usize| {
            let [bend, slope] = [1.0, 2.0].map(|turn| Metric::new(DVec2::from_angle(turn * cell as f64)));
            let grain = Grain { bend, slope, ..Grain::NONE };
            let own = CellSmoothing { spacing, factors: DVec2::ONE, grain, channel_width: None };
            smoothing.penalty(degree, &space.cells()[cell], &own)
        };

        // BᵀWB and BᵀWz point by point, and R from the penalty of each pair of B-splines on each cell.
        let (mut data, mut roughness) = (Mat::<f64>::zeros(size, size), Mat::<f64>::zeros(size, size));
        let (mut right, mut pieces) = (vec![0.0; size], Vec::new());
        for (sample, weight) in samples.weighted(samples.training()) {
            let cell = space.mesh.cell_at(sample.at);
            let (at, weight) = (space.cells()[cell].local(sample.at), f64::from(weight));
            space.pieces(cell, &mut pieces);
            for a in &pieces {
                right[a.function as usize] += weight * a.value(at) * f64::from(sample.height);
                pieces.iter().for_each(|b| {
                    data[(a.function as usize, b.function as usize)] += weight * a.value(at) * b.value(at)
                });
            }
        }
        for cell in 0..space.cells().len() {
            space.pieces(cell, &mut pieces);
            for (a, b) in pieces.iter().flat_map(|a| pieces.iter().map(move |b| (a, b))) {
                penalty(cell).for_each_term(degree, |scale, in_u, in_v, _| {
                    roughness[(a.function as usize, b.function as usize)] +=
                        scale * (*in_u * a.in_u).dot(b.in_u) * (*in_v * a.in_v).dot(b.in_v);
                });
            }
        }

        let grouping = Grouping::new(&samples, &[samples.training()], space.cells());
        let moments = Moments::new(degree, &samples, space.cells(), grouping);
        let terms = |cell: usize| (moments.of(cell, &space.cells()[cell]), penalty(cell));
        let equations = NormalEquations::assemble(space, &CancelToken::default(), terms).unwrap();

        let is_close = |got: f64, expected: f64, scale: f64| (got - expected).abs() <= 1e-9 * scale;
        let whole = &data + &roughness;
        let (mut multiply, diagonal) = (equations.matrix.multiplier(), equations.matrix.diagonal());
        let forces = equations.penalty_forces(&surface, |cell| [penalty(cell)]);
        for column in 0..size {
            let (mut unit, mut image) = (vec![[0.0]; size], vec![[0.0]; size]);
            unit[column] = [1.0];
            multiply(&unit, &mut image);
            let scale = |row: usize| (whole[(row, row)] * whole[(column, column)]).sqrt();
            assert!(
                (0..size).all(|row| is_close(image[row][0], whole[(row, column)], scale(row))),
                "degree {degree}"
            );
            assert!(is_close(diagonal[column], whole[(column, column)], scale(column)));
            assert!(is_close(
                equations.right[column],
                right[column],
                Frame::HEIGHT_RANGE * (1.0 + data[(column, column)])
            ));
            let force = (0..size).map(|row| roughness[(column, row)] * surface.coefficients[row]).sum();
            assert!(is_close(forces[column][0], force, 1e3 * (1.0 + scale(column))));
        }
    }
}
