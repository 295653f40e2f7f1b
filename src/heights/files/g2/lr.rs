//! An LR surface: the distinct knots, the pieces of mesh line at each, and the B-splines by the numbers of
//! their knots.

use std::io::{self, Write};

use super::tokens::{Tokens, spaced, to_offsets};
use crate::formats::output::write_in_parallel;
use crate::geo::Rect;
use crate::heights::model::{Surface, distinct_knots};
use crate::maths::spline::{BSpline, Basis, Knots, LrMesh, LrSpace, LrSurface, Ruler, Segment};
use crate::{Region, Result};

/// GoTools' number for the class.
pub(super) const LR_SURFACE: usize = 293;

/// GoTools takes knots this close for one.
const USUAL_KNOT_TOLERANCE: f64 = 1e-6;
/// Real meshes have about one cell a B-spline, and a few dozen under each. These bounds keep a small file
/// from asking for a vast mesh.
const MOST_CELLS_PER_SPLINE: usize = 16;
const MOST_MEAN_SUPPORT: usize = 512;

pub(super) fn write(surface: &LrSurface, domain: Region, out: &mut impl Write) -> io::Result<()> {
    let space = &surface.space;
    let lines = distinct_knots(surface, domain);
    let gaps = lines.iter().flat_map(|lines| lines.windows(2).map(|pair| (pair[1] - pair[0]) / 4.0));
    writeln!(out, "{LR_SURFACE} 1 0 0\n0 {:e}", gaps.fold(USUAL_KNOT_TOLERANCE, f64::min))?;
    lines.iter().try_for_each(|lines| writeln!(out, "{} {}", lines.len(), spaced(lines)))?;
    for (axis, lines) in lines.iter().enumerate() {
        writeln!(out, "{}", lines.len())?;
        for changes in multiplicities(space, axis) {
            writeln!(out, "{} {}", changes.len(), spaced(changes.as_flattened()))?;
        }
    }
    writeln!(out, "{}", space.splines.len())?;
    write_in_parallel(out, space.splines.len(), |text, index| {
        let BSpline { knots, weight } = &space.splines[index];
        writeln!(text, "1 0\n{:?} {weight:?} 1", weight * surface.coefficients[index])?;
        let counts = space.degrees.map(|degree| degree + 2);
        knots
            .iter()
            .zip(counts)
            .try_for_each(|(knots, count)| writeln!(text, "{count} {}", spaced(&knots.0[..count])))
    })
}

/// For each line across `axis`, where along it the multiplicity changes, and to what.
fn multiplicities(space: &LrSpace, axis: usize) -> Vec<Vec<[u32; 2]>> {
    let (other, degree, ends) = (1 - axis, space.degrees[axis], space.mesh.domain().max);
    let mut edges = vec![Vec::new(); ends[axis] as usize];
    for (cell, rect) in space.cells().iter().enumerate() {
        let repeats = |spline: &BSpline| {
            spline.knots[axis].0[..degree + 2].iter().filter(|&&at| at == rect.min[axis]).count()
        };
        let multiplicity = space.splines_over(cell).map(|(_, spline)| repeats(spline)).fold(1, usize::max);
        edges[rect.min[axis] as usize].push([rect.min[other], rect.max[other], multiplicity as u32]);
    }
    edges.push(vec![[0, ends[other], degree as u32 + 1]]);
    let changes = |mut edges: Vec<[u32; 3]>| {
        edges.sort_unstable();
        let mut changes = vec![[0, 0]];
        for [start, end, multiplicity] in edges {
            changes.pop_if(|last| last[0] == start);
            changes.extend([[start, multiplicity], [end, 0]]);
        }
        changes.pop_if(|last| last[0] == ends[other]);
        changes.dedup_by_key(|change| change[1]);
        changes
    };
    edges.into_iter().map(changes).collect()
}

pub(super) fn read(tokens: &mut Tokens) -> Result<(Region, Surface)> {
    tokens.not_rational()?;
    let _knot_tolerance = tokens.real()?;
    let mut read_lines = || tokens.count().and_then(|count| tokens.reals(count));
    let mut lines = [read_lines()?, read_lines()?];
    let domain = to_offsets(&mut lines, tokens)?;
    let counts = lines.each_ref().map(Vec::len);
    let segments = [read_segments(tokens, 0, counts)?, read_segments(tokens, 1, counts)?].concat();

    let (mut splines, mut coefficients, mut degrees) = (Vec::new(), Vec::new(), None);
    for _ in 0..tokens.count()? {
        tokens.heights()?;
        let [scaled, weight, _rational_weight] = [tokens.real()?, tokens.real()?, tokens.real()?];
        tokens.ensure(weight > 1e-150, "a B-spline's weight is not above zero")?;
        let [(degree_x, in_x), (degree_y, in_y)] =
            [read_knots(tokens, counts[0])?, read_knots(tokens, counts[1])?];
        let own = [degree_x, degree_y];
        tokens.ensure(*degrees.get_or_insert(own) == own, "its B-splines differ in degree")?;
        splines.push(BSpline { knots: [in_x, in_y], weight });
        coefficients.push(scaled / weight);
    }
    let degrees = degrees.ok_or_else(|| tokens.damaged("it has no B-splines"))?;
    let whole = Rect { min: [0, 0], max: counts.map(|count| count as u32 - 1) };
    let mesh = mesh_of(whole, segments, MOST_CELLS_PER_SPLINE * splines.len());
    let mismatch = || tokens.damaged("its B-splines do not match its mesh");
    let mesh = mesh.filter(|mesh| has_modest_supports(mesh, &splines)).ok_or_else(mismatch)?;
    let space = LrSpace::new(degrees, lines.map(Ruler::Table), mesh, splines);
    if !space.knots_lie_on_mesh() || space.overlaps.lists().any(<[u32]>::is_empty) {
        return Err(mismatch());
    }
    Ok((domain, Surface::lr(LrSurface { space, coefficients })))
}

/// The longest pieces of line across `axis`, whatever their multiplicity.
fn read_segments(tokens: &mut Tokens, axis: usize, counts: [usize; 2]) -> Result<Vec<Segment>> {
    let records = tokens.whole()?;
    tokens.ensure(records == counts[axis], "its mesh lines do not match its knots")?;
    let (mut segments, end) = (Vec::new(), counts[1 - axis] as u32 - 1);
    for at in 0..records as u32 {
        let changes =
            (0..tokens.count()?).map(|_| Ok((tokens.index(counts[1 - axis])?, tokens.whole()? > 0)));
        let mut changes: Vec<(u32, bool)> = changes.collect::<Result<_>>()?;
        tokens
            .ensure(changes.is_sorted_by(|a, b| a.0 < b.0), "the pieces of a mesh line are out of order")?;
        changes.dedup_by_key(|change| change.1);
        changes.push((end, false));
        let drawn = changes.windows(2).filter(|pair| pair[0].1);
        segments.extend(drawn.map(|pair| Segment { axis, at, span: [pair[0].0, pair[1].0] }));
    }
    Ok(segments)
}

fn read_knots(tokens: &mut Tokens, count: usize) -> Result<(usize, Knots)> {
    let degree = tokens.degree(2)?;
    let knots: Vec<u32> = (0..degree + 2).map(|_| tokens.index(count)).collect::<Result<_>>()?;
    tokens.ensure(knots.is_sorted() && knots[0] < knots[degree + 1], "a B-spline's knots do not rise")?;
    Ok((degree, Knots::new(&knots)))
}

/// An LR mesh grew by cutting cells right through, so some line crosses the whole of any rectangle that lines
/// enter. The one nearest the middle keeps the tree shallow.
fn mesh_of(whole: Rect, segments: Vec<Segment>, most_cells: usize) -> Option<LrMesh> {
    let (mut pending, mut cuts, mut is_sound) = (vec![segments], 0, true);
    let mesh = LrMesh::from_cuts(whole, |rect| {
        let reach = |segment: &Segment| Segment::across(rect, segment.axis, segment.at).span;
        let margin = |segment: &Segment| {
            segment
                .at
                .saturating_sub(rect.min[segment.axis])
                .min(rect.max[segment.axis].saturating_sub(segment.at))
        };
        let mut entering = pending.pop()?;
        entering.retain(|line| {
            margin(line) > 0 && line.span[0] < reach(line)[1] && reach(line)[0] < line.span[1]
        });
        let crossing =
            entering.iter().filter(|line| line.span[0] <= reach(line)[0] && reach(line)[1] <= line.span[1]);
        let cut = crossing.max_by_key(|line| margin(line)).map(|line| (line.axis, line.at));
        is_sound &= cuts < most_cells && (cut.is_some() || entering.is_empty());
        let cut = cut.filter(|_| is_sound)?;
        cuts += 1;
        pending.extend([entering.clone(), entering]);
        Some(cut)
    });
    mesh.filter(|_| is_sound)
}

fn has_modest_supports(mesh: &LrMesh, splines: &[BSpline]) -> bool {
    let (mut cells, mut total) = (Vec::new(), 0);
    splines.iter().all(|spline| {
        cells.clear();
        mesh.cells_in(&spline.support(), &mut cells);
        total += cells.len();
        total <= MOST_MEAN_SUPPORT * splines.len()
    })
}
