//! The area that a shoreline encloses.

use glam::{DVec2, DVec3};

use crate::Result;
use crate::geo::vector::polyline::{Polyline, append, clipped, clipped_ring};
use crate::geo::{Corner, Outline, Reference, Region, Ring, bounds_of, signed_area};

/// Water with fewer soundings has not been surveyed.
pub(super) const FEWEST_SOUNDINGS: usize = 3;
/// Along the longer side of an outline.
const STEPS: f64 = (1u32 << 30) as f64;
/// In those steps. It keeps a point on the shore inside, however the corners were rounded.
const MARGIN: u32 = 2;
/// Polygons that are nearer than this share of the whole have no land between them.
const SLIVER: f64 = 1e-6;
/// Where polygons overlap, a bank ends within this share of the whole from where it should.
const PIECE: f64 = 5e-4;
/// The area is exact between the corners' latitudes, but for overlaps and the curve of the Earth. These strips bound that.
const STRIPS: usize = 512;

pub(crate) struct Water {
    pub bounds: Region,
    /// With the water on their left.
    rings: Vec<Ring>,
    outline: Outline,
    reference: Reference,
}

impl Water {
    /// An error if they span no area.
    pub(super) fn new(polygons: &[Vec<Vec<DVec3>>], reference: &Reference) -> Result<Self> {
        let oriented = |(place, ring): (usize, &Vec<DVec3>)| {
            let mut ring: Ring = ring.iter().map(|vertex| vertex.truncate()).collect();
            if (signed_area(&ring) > 0.0) != (place == 0) {
                ring.reverse();
            }
            ring
        };
        Self::of_rings(
            polygons.iter().flat_map(|rings| rings.iter().enumerate().map(oriented)).collect(),
            reference,
        )
    }

    /// The rings have the water on their left.
    pub(super) fn of_rings(rings: Vec<Ring>, reference: &Reference) -> Result<Self> {
        let [min, max] = bounds_of(rings.iter().flatten());
        let bounds = Region::new(min.x, max.x, min.y, max.y)?;
        let outline = outline(&rings, [min, max], reference.metric(bounds));
        Ok(Self { bounds, rings, outline, reference: reference.clone() })
    }

    /// The shore itself counts as water.
    #[inline]
    pub fn contains(&self, position: DVec2) -> bool {
        self.bounds.contains(position) && self.outline.contains(position)
    }

    /// The part in a region. It is cut just outside, so that no cut is taken for a shore.
    pub fn within(&self, region: Region) -> Outline {
        let slack = SLIVER * region.size();
        let corners = [region.min() - slack, region.max() + slack];
        let rings = self.rings.iter().map(|ring| clipped_ring(ring, corners)).filter(|ring| ring.len() >= 3);
        outline(&rings.collect::<Vec<_>>(), corners, self.reference.metric(region))
    }

    /// Of the part in a region, on the ground.
    pub fn area_in(&self, region: Region) -> f64 {
        let (outline, [_, _, south, north]) = (self.within(region), region.edges());
        let corners = outline.rings.iter().flatten();
        let mut cuts: Vec<f64> = corners
            .map(|corner| (outline.origin.y + f64::from(corner.at[1]) / outline.scale.y).clamp(south, north))
            .chain((0..=STRIPS).map(|strip| south + (north - south) * strip as f64 / STRIPS as f64))
            .collect();
        cuts.sort_unstable_by(f64::total_cmp);
        cuts.dedup();
        let strip = |ends: &[f64]| {
            let y = ends[0].midpoint(ends[1]);
            let width: f64 = outline.row(y, region).iter().map(|[west, east]| east - west).sum();
            width * (ends[1] - ends[0]) * self.reference.metric_at(y).element_product()
        };
        cuts.windows(2).map(strip).sum()
    }

    /// The parts of some lines that have water on one side only.
    pub(super) fn banks(&self, lines: &[Polyline]) -> Vec<Polyline> {
        let metric = self.reference.metric(self.bounds);
        let (whole, mut banks) = ((self.bounds.size() * metric).max_element(), Vec::new());
        for line in clipped(lines, self.bounds) {
            for (&from, &to) in line.iter().zip(&line[1..]) {
                let along = (to - from).truncate() * metric;
                let across = along.perp().normalize_or_zero() * SLIVER * whole / metric;
                let pieces = (along.length() / (PIECE * whole)).ceil() as usize;
                let at = |piece: f64| {
                    if piece == pieces as f64 { to } else { from + (to - from) * (piece / pieces as f64) }
                };
                let is_bank = |piece: usize| {
                    let middle = at(piece as f64 + 0.5).truncate();
                    self.contains(middle + across) != self.contains(middle - across)
                };
                let mut start = 0;
                for run in (0..pieces).map(is_bank).collect::<Vec<_>>().chunk_by(PartialEq::eq) {
                    if run[0] {
                        append(&mut banks, [start, start + run.len()].map(|piece| at(piece as f64)));
                    }
                    start += run.len();
                }
            }
        }
        banks
    }
}

fn outline(rings: &[Ring], [min, max]: [DVec2; 2], metric: DVec2) -> Outline {
    let scale = metric * (STEPS / ((max - min) * metric).max_element());
    let corner = |&at: &DVec2| Corner { at: ((at - min) * scale).round().as_uvec2().into(), margin: MARGIN };
    Outline::new(min, scale, rings.iter().map(|ring| ring.iter().map(corner).collect()).collect())
}
