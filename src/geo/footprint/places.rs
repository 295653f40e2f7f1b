//! Random places of a footprint, however little of its bounding box that fills.

use glam::DVec2;

use super::outline::{Corner, Outline};
use crate::Region;
use crate::base::random::Random;

/// The rings share this many equal strips, each ring its own, and about as many more are cut where corners crowd.
const STRIPS: usize = 256;

/// Rectangles that together stand for the area.
#[derive(Debug, PartialEq)]
pub(crate) struct Places {
    /// Each with its south-west and north-east corner, and the area up to and with it.
    rectangles: Vec<([DVec2; 2], f64)>,
}

impl Places {
    pub(super) fn of(outline: &Outline) -> Option<Self> {
        let reach_of = |ring: &Vec<Corner>| {
            let sides = ring.iter().flat_map(|corner| {
                [-1.0, 1.0].map(|side| f64::from(corner.at[1]) + side * f64::from(corner.margin))
            });
            let mut reach: Vec<f64> = sides.map(|steps| outline.origin.y + steps / outline.scale.y).collect();
            reach.sort_unstable_by(f64::total_cmp);
            reach
        };
        let rings: Vec<Vec<f64>> =
            outline.rings.iter().map(reach_of).filter(|reach| !reach.is_empty()).collect();
        let corners: usize = rings.iter().map(Vec::len).sum();
        let mut cuts = Vec::new();
        for reach in &rings {
            let (south, north, strips) =
                (reach[0], reach[reach.len() - 1], (STRIPS * reach.len()).div_ceil(corners));
            cuts.extend((0..=strips).map(|strip| south + (north - south) * strip as f64 / strips as f64));
            cuts.extend(reach.iter().step_by(corners.div_ceil(STRIPS)));
        }
        cuts.sort_unstable_by(f64::total_cmp);
        Self::between(outline, &cuts, [f64::NEG_INFINITY, f64::INFINITY])
    }

    /// Of the part in a region that it fills much of.
    pub(super) fn within(outline: &Outline, region: Region) -> Option<Self> {
        let [west, east, south, north] = region.edges();
        let cuts = (0..=STRIPS).map(|strip| south + (north - south) * strip as f64 / STRIPS as f64);
        Self::between(outline, &Vec::from_iter(cuts), [west, east])
    }

    /// In the strips between these y, and in a range of x.
    fn between(outline: &Outline, cuts: &[f64], [from, to]: [f64; 2]) -> Option<Self> {
        let (mut rectangles, mut area) = (Vec::new(), 0.0);
        for (&south, &north) in cuts.iter().zip(&cuts[1..]) {
            let mut stretches = outline.stretches(south.midpoint(north), south.midpoint(north));
            stretches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
            let mut covered = from;
            for [west, east] in stretches.into_iter().map(|[west, east]| [west, east.min(to)]) {
                if east > covered && west <= east {
                    let west = west.max(std::mem::replace(&mut covered, east));
                    area += (east - west) * (north - south);
                    rectangles.push(([DVec2::new(west, south), DVec2::new(east, north)], area));
                }
            }
        }
        (area > 0.0).then_some(Self { rectangles })
    }

    pub fn area(&self) -> f64 {
        self.rectangles.last().map_or(0.0, |&(_, area)| area)
    }

    pub fn draw(&self, random: &mut Random) -> DVec2 {
        self.draw_at(random.uniform(), random)
    }

    /// A place that about this share of the area lies south of.
    pub fn draw_at(&self, share: f64, random: &mut Random) -> DVec2 {
        let (last, lot) = (self.rectangles.len() - 1, self.area() * share);
        let ([min, max], _) =
            self.rectangles[self.rectangles[..last].partition_point(|&(_, area)| area <= lot)];
        DVec2::new(random.between(min.x, max.x), random.between(min.y, max.y))
    }
}
