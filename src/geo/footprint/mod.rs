//! The area that a survey covers.
//!
//! The points are thinned to a few thousand places, which are triangulated. Each neighbourhood of places is found to
//! be an area or a line. The triangles within areas and between lines are filled, and rings are drawn around them and
//! along lone tracks, with a margin that holds every point.

mod drawing;
mod gaps;
mod lattice;
mod neighbourhoods;
mod outline;
mod places;
mod rings;
mod squares;
#[cfg(test)]
mod tests;
mod thinning;
mod triangles;

use glam::DVec2;

pub(crate) use self::lattice::PointLattice;
pub(crate) use self::outline::{Corner, Outline};
pub(crate) use self::places::Places;
pub(crate) use self::squares::Squares;
use self::thinning::{Pass, Positions};
use super::{Cloud, Extent, Region};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Footprint {
    pub shape: Shape,
    /// If the points are the nodes of one.
    pub lattice: Option<PointLattice>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Outline(Outline),
    Squares(Squares),
}

impl Footprint {
    /// The footprint of the points in `region`, whose extent is given.
    pub fn of(cloud: &Cloud, region: Region, extent: &Extent) -> Self {
        Self::around(&Positions::new(
            (cloud, extent.count),
            &|visit| _ = visit(&cloud.points),
            region,
            extent,
        ))
    }

    /// The same for points that are not in memory. Of n points, the sample has 16 √n and 8,192 or more, or else all.
    pub fn of_stream(sample: &Cloud, pass: Pass, region: Region, extent: &Extent) -> Self {
        Self::around(&Positions::new((sample, sample.points.len()), pass, region, extent))
    }

    fn around(positions: &Positions) -> Self {
        let outline = drawing::outline(positions);
        Self { lattice: PointLattice::of(positions, outline.area()), shape: Shape::Outline(outline) }
    }

    /// One that masks nothing.
    pub fn whole(domain: Region) -> Self {
        Self { shape: Shape::Squares(Squares::covering(domain)), lattice: None }
    }

    #[inline]
    pub fn contains(&self, position: DVec2) -> bool {
        match &self.shape {
            Shape::Outline(outline) => outline.contains(position),
            Shape::Squares(squares) => squares.contains(position),
        }
    }

    /// `None` unless it was drawn round a survey, and has some area.
    pub fn places(&self) -> Option<Places> {
        match &self.shape {
            Shape::Outline(outline) => Places::of(outline),
            Shape::Squares(_) => None,
        }
    }

    /// The same of the part in a region.
    pub fn places_in(&self, region: Region) -> Option<Places> {
        match &self.shape {
            Shape::Outline(outline) => Places::within(outline, region),
            Shape::Squares(_) => None,
        }
    }

    pub fn area(&self) -> f64 {
        match &self.shape {
            Shape::Outline(outline) => outline.area(),
            Shape::Squares(squares) => squares.area(),
        }
    }

    /// The area of the bounding boxes of its parts. A bent track has a large one, and stray points add nothing.
    pub fn boxed_area(&self) -> f64 {
        match &self.shape {
            Shape::Outline(outline) => outline.boxed_area(),
            Shape::Squares(squares) => squares.area(),
        }
    }
}
