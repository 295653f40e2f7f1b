//! Where the water is narrow beside the gaps between its soundings, as on a river that is sounded in sections.
//!
//! An even penalty would let the banks pull the bed up between two sections, and leave a string of pools. So there
//! the surface is a membrane that is far stiffer along the banks than across. A few sections cannot tune it.

use glam::DVec2;
use rayon::prelude::*;

use crate::base::random::Random;
use crate::geo::polyline::length;
use crate::geo::{Frame, Neighbours, Shore};
use crate::heights::methods::least_squares::{CellSmoothing, Grain, Metric};
use crate::heights::survey::{Density, Part, Spacing};

/// The logarithm of how much further the membrane carries along the banks than across. The bed then keeps its depth
/// for about eight widths.
const ANISOTROPY: f64 = 3.5;
/// τ, and λ over the squared width. Both are far too weak to hold the surface off a sounding.
const WEIGHTS: DVec2 = DVec2::new(0.007, 5e-7);
/// Water is narrow if its middle is nearer to the bank than half of so many reaches.
const NARROW: f64 = 3.0;
/// The sites on a square of the usual width. A site has the direction of the nearest few, and the width of many.
const SITES: f64 = 400.0;
const FEW_SITES: usize = 4;
const MANY_SITES: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(super) struct Channel {
    /// Its angle is twice that of the way across.
    across: DVec2,
    /// On the ground.
    width: f64,
}

impl Channel {
    /// `unit` is that of the term's lengths.
    pub fn smoothing(self, spacing: Spacing, unit: f64) -> CellSmoothing {
        let metric = Metric::new(self.across * ANISOTROPY);
        let factors = WEIGHTS * DVec2::new(1.0, (self.width / unit).powi(2));
        let grain = Grain { bend: metric, slope: metric, ..Grain::NONE };
        CellSmoothing { spacing, factors, grain, channel_width: Some(self.width) }
    }
}

/// Random sites of the water, each of which speaks for the ground nearest to it.
pub(super) struct Channels {
    sites: Neighbours,
    at_site: Vec<Option<Channel>>,
}

impl Channels {
    /// `None` if the water is nowhere narrow.
    pub fn new(part: &Part, frame: &Frame, shore: &Shore, density: &Density) -> Option<Self> {
        let (places, metric) = (part.places.as_ref()?, part.metric);
        let area = places.area() * metric.element_product();
        let usual_width = 2.0 * area / length(&part.guides.as_ref()?.banks, metric);
        let count = ((SITES * area / usual_width.powi(2)) as usize).clamp(MANY_SITES, 100_000);
        let sites = Vec::from_iter((0..count as u64).map(|site| places.draw(&mut Random::stream(0, site))));
        // The way from the nearest bank, the distance from it, and whether the far bank is near.
        let look = |&at: &DVec2| {
            let distance = shore.nearest_bank(at).0;
            let rise = |axis: DVec2| shore.nearest_bank(at + axis * distance / 8.0 / metric).0 - distance;
            let away = DVec2::new(rise(DVec2::X), rise(DVec2::Y)).normalize_or_zero();
            let stride = NARROW * density.at(frame.square(at)).reach;
            let beyond = at + away * (stride - distance) / metric;
            let is_narrow = distance < stride
                && (!shore.water.contains(beyond) || shore.nearest_bank(beyond).0 < stride / 2.0);
            (away.rotate(away), distance, is_narrow)
        };
        let seen: Vec<(DVec2, f64, bool)> = sites.par_iter().map(look).collect();
        let index = Neighbours::new(sites.iter().map(|&at| frame.on_ground(at)));
        let channel = |(&at, &(_, _, is_narrow)): (&DVec2, &(DVec2, f64, bool))| {
            let near = is_narrow.then(|| index.nearest(frame.on_ground(at), MANY_SITES))?;
            let near = Vec::from_iter(near.map(|near| seen[near.index]));
            let across = near.iter().take(FEW_SITES).map(|site| site.0).sum::<DVec2>().normalize_or_zero();
            let width = 2.0 * near.iter().map(|site| site.1).fold(0.0, f64::max);
            (2 * near.iter().filter(|site| site.2).count() > near.len()).then_some(Channel { across, width })
        };
        let at_site: Vec<Option<Channel>> = sites.par_iter().zip(&seen).map(channel).collect();
        at_site.iter().any(Option::is_some).then_some(Self { sites: index, at_site })
    }

    pub fn at(&self, on_ground: DVec2) -> Option<Channel> {
        self.at_site[self.sites.closest(on_ground).index]
    }
}
