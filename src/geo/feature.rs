//! Points, lines and polygons with attributes, as a GIS has them.

use glam::DVec3;

use crate::Result;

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

pub(crate) struct Feature<'a> {
    pub shapes: Vec<Shape>,
    /// Names and values. A missing value is empty.
    pub attributes: Vec<(&'a str, String)>,
}

pub(crate) type Visitor<'a> = &'a mut dyn FnMut(Feature) -> Result<()>;
