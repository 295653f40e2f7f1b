//! The properties of LR B-splines, on seeded random refinements.

use glam::DVec2;

use super::*;
use crate::base::random::Random;
use crate::geo::Rect;

const DEPTH: u32 = 20;
const CELLS: [u32; 2] = [4, 3];

fn random_tensor_surface(degree: usize, random: &mut Random) -> LrSurface {
    let space = LrSpace::tensor(degree, CELLS, DEPTH);
    LrSurface { coefficients: (0..space.dimension()).map(|_| random.normal()).collect(), space }
}

/// A line across the support of some B-spline, through a half or a quarter of one of its cells.
fn random_segment(space: &LrSpace, random: &mut Random) -> Segment {
    let spline = random.below(space.dimension());
    let cells = &space.supports[spline];
    let (cell, axis) = (space.cells()[cells[random.below(cells.len())] as usize], random.below(2));
    let at = cell.min[axis] + cell.width(axis) / [2, 2, 4][random.below(3)];
    Segment::across(&space.splines[spline].support(), axis, at)
}

fn refined(surface: &LrSurface, segments: &[Segment]) -> LrSurface {
    surface.refine(segments).finish().0
}

/// Refines the surface in six batches of random lines.
pub(crate) fn randomly_refined(surface: &LrSurface, random: &mut Random) -> LrSurface {
    (0..6).fold(surface.clone(), |surface, _| {
        let segments: Vec<_> = (0..6).map(|_| random_segment(&surface.space, random)).collect();
        refined(&surface, &segments)
    })
}

/// Calls `check` with a tensor surface and its refinement, for every degree and several seeds.
fn for_random_refinements(check: impl Fn(&LrSurface, &LrSurface, &mut Random)) {
    for (degree, seed) in (1..=MAX_DEGREE).flat_map(|degree| (0..8).map(move |seed| (degree, seed))) {
        let mut random = Random::new(seed);
        let coarse = random_tensor_surface(degree, &mut random);
        let fine = randomly_refined(&coarse, &mut random);
        assert!(fine.space.dimension() > coarse.space.dimension() + 20);
        check(&coarse, &fine, &mut random);
    }
}

fn random_position(random: &mut Random) -> DVec2 {
    CELLS.map(|count| random.uniform() * f64::from(count << DEPTH)).into()
}

/// The textbook recursion, which shares nothing with the code under test.
fn textbook_bspline(knots: &[u32], x: f64) -> f64 {
    let knot = |index: usize| f64::from(knots[index]);
    let last = knots.len() - 1;
    if last == 1 {
        return f64::from(u8::from(knot(0) <= x && x < knot(1)));
    }
    let ratio = |top: f64, bottom: f64| if bottom > 0.0 { top / bottom } else { 0.0 };
    ratio(x - knot(0), knot(last - 1) - knot(0)) * textbook_bspline(&knots[..last], x)
        + ratio(knot(last) - x, knot(last) - knot(1)) * textbook_bspline(&knots[1..], x)
}

/// The value of every B-spline of a space on the lattice.
pub(crate) fn textbook_basis(space: &LrSpace, at: DVec2) -> Vec<f64> {
    let factor = |spline: &BSpline, axis: usize| {
        textbook_bspline(&spline.knots[axis].0[..space.degrees[axis] + 2], at[axis])
    };
    space.splines.iter().map(|spline| spline.weight * factor(spline, 0) * factor(spline, 1)).collect()
}

pub(crate) fn textbook_value(surface: &LrSurface, at: DVec2) -> f64 {
    textbook_basis(&surface.space, at)
        .iter()
        .zip(&surface.coefficients)
        .map(|(value, coefficient)| value * coefficient)
        .sum()
}

#[test]
fn refinement_does_not_change_the_surface() {
    for_random_refinements(|coarse, fine, random| {
        for at in (0..50).map(|_| random_position(random)) {
            assert!((textbook_value(coarse, at) - textbook_value(fine, at)).abs() < 1e-12);
        }
    });
}

#[test]
fn the_weighted_bsplines_sum_to_one() {
    for_random_refinements(|_, fine, random| {
        assert!(fine.space.splines.iter().all(|spline| spline.weight > 0.0));
        for at in (0..50).map(|_| random_position(random)) {
            assert!((textbook_basis(&fine.space, at).iter().sum::<f64>() - 1.0).abs() < 1e-12);
        }
    });
}

#[test]
fn the_patches_are_the_surface() {
    for_random_refinements(|_, fine, random| {
        let space = fine.space.clone().tabulated(|_, knot| f64::from(knot));
        let patchwork = Patchwork::new(&LrSurface { space, coefficients: fine.coefficients.clone() });
        for at in (0..50).map(|_| random_position(random)) {
            let cell = patchwork.locate(at);
            let [min, max] = patchwork.corners(cell);
            let value = patchwork.patches[cell].value(2.0 * (at - min) / (max - min) - 1.0);
            assert!((value - textbook_value(fine, at)).abs() < 1e-12);
        }
    });
}

#[test]
fn the_cells_tile_the_domain() {
    for_random_refinements(|_, fine, _| {
        let (cells, domain) = (fine.space.cells(), fine.space.mesh.domain());
        let area = |rect: &Rect| u64::from(rect.width(0)) * u64::from(rect.width(1));
        assert_eq!(cells.iter().map(area).sum::<u64>(), area(&domain));
        for (index, cell) in cells.iter().enumerate() {
            assert!(area(cell) > 0 && domain.encloses(cell));
            assert!(!cells[..index].iter().any(|other| other.overlaps(cell)));
        }
    });
}

#[test]
fn every_bspline_has_minimal_support() {
    for_random_refinements(|_, fine, _| {
        let cells = fine.space.cells();
        for (spline, axis) in fine.space.splines.iter().flat_map(|spline| [(spline, 0), (spline, 1)]) {
            let inside: Vec<_> = cells.iter().filter(|cell| cell.overlaps(&spline.support())).collect();
            for at in inside.iter().map(|cell| cell.min[axis]) {
                let crosses_support = !inside.iter().any(|cell| cell.min[axis] < at && at < cell.max[axis]);
                assert_eq!(crosses_support, spline.knots[axis].contains(at));
            }
        }
    });
}

#[test]
fn the_bsplines_do_not_depend_on_the_order_of_insertion() {
    for_random_refinements(|_, fine, random| {
        let mut segments: Vec<_> = (0..12).map(|_| random_segment(&fine.space, random)).collect();
        let one_by_one = |segments: &[Segment]| {
            segments.iter().fold(fine.clone(), |surface, &next| refined(&surface, &[next]))
        };
        let knots =
            |surface: LrSurface| surface.space.splines.iter().map(|spline| spline.knots).collect::<Vec<_>>();
        let at_once = knots(refined(fine, &segments));
        assert_eq!(at_once, knots(one_by_one(&segments)));
        segments.reverse();
        assert_eq!(at_once, knots(one_by_one(&segments)));
    });
}

/// The derivative of the given order across `axis`, per cell of the first mesh.
fn derivative(patch: &Patch, cell: &Rect, at: DVec2, axis: usize, order: usize) -> f64 {
    let min = DVec2::from(cell.min.map(f64::from));
    let local = 2.0 * (at - min) / cell.size() - 1.0;
    let mut across =
        if axis == 0 { patch.0 * powers(local.y) } else { patch.0.transpose() * powers(local.x) };
    for _ in 0..order {
        across = glam::DVec4::new(across.y, 2.0 * across.z, 3.0 * across.w, 0.0) * f64::from(2 << DEPTH)
            / cell.size()[axis];
    }
    across.dot(powers(local[axis]))
}

#[test]
fn degree_p_has_exactly_p_minus_one_continuous_derivatives() {
    for_random_refinements(|_, fine, random| {
        let (cells, degree) = (fine.space.cells(), fine.space.degree());
        let patches =
            fine.space.patches(&fine.coefficients.iter().map(|_| random.normal()).collect::<Vec<_>>());
        let mut largest_jump = vec![0.0_f64; degree + 1];
        for (upper, axis) in (0..cells.len()).flat_map(|cell| [(cell, 0), (cell, 1)]) {
            let mut beside = cells[upper].min;
            beside[axis] = beside[axis].wrapping_sub(1);
            let Some(lower) = cells.iter().position(|cell| cell.contains(beside)) else { continue };
            let mut at = DVec2::from(cells[upper].min.map(f64::from));
            at[1 - axis] += 0.5;
            for (order, largest) in largest_jump.iter_mut().enumerate() {
                let [a, b] =
                    [lower, upper].map(|cell| derivative(&patches[cell], &cells[cell], at, axis, order));
                *largest = largest.max((a - b).abs() / (1.0 + a.abs()));
            }
        }
        assert!(largest_jump[..degree].iter().all(|&jump| jump < 1e-8), "{largest_jump:?}");
        assert!(largest_jump[degree] > 0.1);
    });
}

#[test]
fn a_line_across_one_support_adds_one_bspline_as_in_the_papers_first_figure() {
    let space = LrSpace::tensor(2, [8, 8], DEPTH);
    let wide = LrSurface { coefficients: vec![0.0; 100], space };
    let line = Segment { axis: 0, at: 9 << (DEPTH - 1), span: [3 << DEPTH, 6 << DEPTH] };
    assert_eq!(wide.refine(&[line]).dimension(), 101);
}
