//! What makes the smoothing differ from cell to cell: the spacing of the soundings, the banks of a channel, the grain of
//! the ground, and the held-out points of each stratum.

mod channel;
pub(super) mod grain;
pub(super) mod tuning;

use glam::DVec2;

use self::channel::Channels;
use crate::geo::Rect;
use crate::heights::methods::least_squares::{CellSmoothing, Grain};
use crate::heights::methods::problem::Problem;
use crate::heights::survey::Density;

/// Gives each cell its smoothing, before any surface is known.
pub(super) struct SmoothingField<'a> {
    density: &'a Density,
    channels: Option<Channels>,
    pub step: DVec2,
    /// The unit of the term's lengths. The paper's term is the same everywhere, and has none.
    pub unit: Option<f64>,
    /// Whether lines are smoothed as far along as they lie apart. Only matched hold-outs can tell how far that is right.
    bridges_lines: bool,
}

impl<'a> SmoothingField<'a> {
    pub fn new(problem: &Problem, density: &'a Density) -> Self {
        let (part, frame) = (problem.part, &problem.frame);
        let unit = problem.recipe.smoothing.is_none().then_some(part.spacing);
        let shore = unit.and(part.scope.constraints.shore());
        let channels = shore.and_then(|shore| Channels::new(part, frame, shore, density));
        Self { density, channels, step: frame.step(), unit, bridges_lines: problem.holdout.density.is_some() }
    }

    /// A large cell goes by one of its soundings, since they may all lie in one corner.
    pub fn at(&self, rect: &Rect, sounding: Option<[u32; 2]>) -> CellSmoothing {
        let size = (rect.size() * self.step).element_product().sqrt();
        let spacing = self.density.around(sounding.unwrap_or(rect.centre()), size / 2.0);
        let plain = CellSmoothing { spacing, factors: DVec2::ONE, grain: Grain::NONE, channel_width: None };
        let Some(unit) = self.unit else { return plain };
        let centre = DVec2::from(rect.centre().map(f64::from)) * self.step;
        if let Some(channel) = self.channels.as_ref().and_then(|channels| channels.at(centre)) {
            return channel.smoothing(spacing, unit);
        }
        // The width that the term smooths over grows as ∛λ, and is kept in step with the reach. Tension grows nearly as
        // much, or the slope along a line would carry far across the gap.
        let crowding = if self.bridges_lines { spacing.crowding() } else { 1.0 };
        let factors = DVec2::new(unit / spacing.side, spacing.side / unit * crowding) * crowding * crowding;
        CellSmoothing { factors, ..plain }
    }
}
