//! Pictures of a dynamic surface.

mod animation;
mod mesh;
mod palette;

use glam::DVec2;

pub(crate) use self::animation::Animation;
use crate::draw::figure::Figure;
use crate::dynamic::Model;
use crate::{PlotOptions, Region, Result};

impl Model {
    fn shown(&self, options: &PlotOptions) -> Result<Region> {
        let region = self.view(options.region)?;
        PlotOptions { region: Some(region), ..options.clone() }.checked_region(self.domain())
    }

    fn mark_stations(&self, figure: &mut Figure, region: Region, width: u32) {
        for &station in self.stations().iter().filter(|&&station| region.contains(station)) {
            figure.ring(figure.pixel_at(station), (width as f32 / 450.0).max(2.0));
        }
    }
}

/// The part of a line that lies in the region, dot by dot.
fn dots(figure: &Figure, region: Region, [from, to]: [DVec2; 2]) -> Vec<glam::IVec2> {
    let steps = ((to - from) / figure.pixel).abs().max_element().ceil().clamp(1.0, 1e5);
    let all = (0..=steps as u32).map(|step| from.lerp(to, f64::from(step) / steps));
    all.filter(|&at| region.contains(at)).map(|at| figure.pixel_at(at)).collect()
}
