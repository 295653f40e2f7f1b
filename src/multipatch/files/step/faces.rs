//! The boundary representation: neighbouring faces share their control points, edges and vertices.

use std::io;

use super::entities::{Entities, Id, Real, list};
use crate::compute::nets::{DEGREE, ORDER};
use crate::multipatch::{NodeNumbering, Surface};

/// One face for each patch.
pub(super) fn write(file: &mut Entities, surface: &Surface) -> io::Result<Vec<Id>> {
    let (topology, numbering) = (&surface.topology, NodeNumbering::of_nets(&surface.topology));
    let points = file.add_all(surface.control_points.iter().map(|&local| point(&surface.placed(local))))?;
    let patches = file.add_all((0..topology.faces()).map(|face| {
        let row = |in_u| list((0..ORDER).map(|in_v| points[numbering.node(face, [in_u, in_v])]));
        format!(
            "B_SPLINE_SURFACE_WITH_KNOTS('',{DEGREE},{DEGREE},\n({}),\n.UNSPECIFIED.,.F.,.F.,.F.,\
             ({ORDER},{ORDER}),({ORDER},{ORDER}),(0.,1.),(0.,1.),.PIECEWISE_BEZIER_KNOTS.)",
            (0..ORDER).map(row).collect::<Vec<_>>().join(",\n")
        )
    }))?;
    let edges = edges(file, numbering, &points, &patches)?;
    let face = |(face, patch): (usize, &Id)| {
        let sides = file.add_all(topology.sides_of(face).map(|side| {
            let sense = if topology.is_leader(side) { 'T' } else { 'F' };
            format!("ORIENTED_EDGE('',*,*,{},.{sense}.)", edges[topology.edge(side)])
        }))?;
        let ring = file.add(format_args!("EDGE_LOOP('',{})", list(sides)))?;
        let bound = file.add(format_args!("FACE_OUTER_BOUND('',{ring},.T.)"))?;
        file.add(format_args!("ADVANCED_FACE('patch {}',({bound}),{patch},.T.)", face + 1))
    };
    patches.iter().enumerate().map(face).collect()
}

/// Each is a curve in space, and a line in the parameters of each of its patches.
fn edges(
    file: &mut Entities,
    numbering: NodeNumbering,
    points: &[Id],
    patches: &[Id],
) -> io::Result<Vec<Id>> {
    let topology = numbering.topology;
    let vertices =
        file.add_all(points[..topology.vertices()].iter().map(|at| format!("VERTEX_POINT('',{at})")))?;
    let [forwards, backwards] = sides_of_square(file)?;
    let edge = |side: usize| {
        let curve = file.add(bezier(
            &(0..ORDER).map(|along| points[numbering.node_from(side, [along, 0])]).collect::<Vec<_>>(),
        ))?;
        let uses = [(side, &forwards)].into_iter().chain(topology.twin(side).map(|twin| (twin, &backwards)));
        let traces = file.add_all(
            uses.map(|(side, lines)| format!("PCURVE('',{},{})", patches[side / 4], lines[side % 4])),
        )?;
        let curve = file.add(format_args!("SURFACE_CURVE('',{curve},{},.CURVE_3D.)", list(traces)))?;
        let [start, end] = [topology.start(side), topology.end(side)].map(|vertex| vertices[vertex]);
        file.add(format_args!("EDGE_CURVE('',{start},{end},{curve},.T.)"))
    };
    topology.leaders().map(edge).collect()
}

/// The four sides of the unit square of parameters, in either direction.
fn sides_of_square(file: &mut Entities) -> io::Result<[Vec<Id>; 2]> {
    let plane = file.add(
        "(GEOMETRIC_REPRESENTATION_CONTEXT(2) PARAMETRIC_REPRESENTATION_CONTEXT() REPRESENTATION_CONTEXT('','2D'))",
    )?;
    let corners =
        file.add_all([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|corner| point(&corner)))?;
    let mut sides = |ends: [usize; 2]| {
        let lines = file.add_all((0..4).map(|side| bezier(&ends.map(|end| corners[(side + end) % 4]))))?;
        file.add_all(lines.iter().map(|line| format!("DEFINITIONAL_REPRESENTATION('',({line}),{plane})")))
    };
    Ok([sides([0, 1])?, sides([1, 0])?])
}

fn point(coordinates: &[f64]) -> String {
    format!("CARTESIAN_POINT('',{})", list(coordinates.iter().copied().map(Real)))
}

fn bezier(points: &[Id]) -> String {
    let order = points.len();
    format!(
        "B_SPLINE_CURVE_WITH_KNOTS('',{},{},\n.UNSPECIFIED.,.F.,.F.,({order},{order}),(0.,1.),.PIECEWISE_BEZIER_KNOTS.)",
        order - 1,
        list(points)
    )
}
