//! Points, lines and polygons with attributes, as a GIS has them.

use glam::{DVec2, DVec3};

use crate::Result;
use crate::geo::{Border, Ring, bounds_of, signed_area};

/// A vertex without a height has NaN for z.
#[derive(Debug, PartialEq)]
pub(crate) enum Shape {
    Points(Vec<DVec3>),
    Line(Vec<DVec3>),
    /// The outer ring, and then the holes. No ring repeats its first vertex.
    Polygon(Vec<Vec<DVec3>>),
}

impl Shape {
    pub fn vertices(&self) -> impl Iterator<Item = &DVec3> {
        match self {
            Self::Points(vertices) | Self::Line(vertices) => std::slice::from_ref(vertices).iter().flatten(),
            Self::Polygon(rings) => rings.iter().flatten(),
        }
    }
}

/// A closed line without its last vertex, if that repeats the first.
pub(crate) fn opened(mut ring: Vec<DVec3>) -> Vec<DVec3> {
    if ring.first().map(|first| first.truncate()) == ring.last().map(|last| last.truncate()) {
        ring.pop();
    }
    ring
}

/// The polygons of rings that come in any order, and run either way round, whatever a format says. A ring is a hole if
/// the smallest ring around it is an outer one.
pub(crate) fn nested(rings: impl Iterator<Item = Vec<DVec3>>) -> Vec<Vec<Vec<DVec3>>> {
    let flat = |ring: &[DVec3]| ring.iter().map(|vertex| vertex.truncate()).collect::<Ring>();
    let mut rings: Vec<_> =
        rings.filter(|ring| ring.len() >= 3).map(|ring| (signed_area(&flat(&ring)).abs(), ring)).collect();
    rings.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Each ring so far with its box, and its polygon if it is an outer one.
    let mut larger: Vec<([DVec2; 2], Border, Option<usize>)> = Vec::new();
    let mut polygons: Vec<Vec<Vec<DVec3>>> = Vec::new();
    for (_, ring) in rings {
        let (outline, count) = (flat(&ring), ring.len());
        let [min, max] = bounds_of(&outline);
        // Rings may touch, so one place on the ring does not settle it.
        let probes = [0, count / 3, 2 * count / 3].map(|at| outline[at].midpoint(outline[(at + 1) % count]));
        let around = larger.iter().rev().find(|([low, high], area, _)| {
            low.cmple(min).all()
                && high.cmpge(max).all()
                && probes.iter().filter(|&&at| area.contains(at)).count() >= 2
        });
        let holed = around.and_then(|around| around.2);
        larger.push(([min, max], Border::of(vec![vec![outline]]), holed.is_none().then_some(polygons.len())));
        match holed {
            Some(polygon) => polygons[polygon].push(ring),
            None => polygons.push(vec![ring]),
        }
    }
    polygons
}

pub(crate) struct Feature<'a> {
    pub shapes: Vec<Shape>,
    /// Names and values. A missing value is empty.
    pub attributes: Vec<(&'a str, String)>,
}

pub(crate) type Visitor<'a> = &'a mut dyn FnMut(Feature) -> Result<()>;
