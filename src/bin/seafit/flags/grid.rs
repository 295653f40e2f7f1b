//! How to sample a model on a grid.

use clap::Args;
use seafit::Region;

#[derive(Args)]
pub struct GridFlags {
    /// The side of a grid cell [default: a round number near the distance between points]
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    spacing: Option<f64>,
    /// Fill the whole grid, and not just the footprint of the points
    #[arg(long)]
    no_mask: bool,
}

impl GridFlags {
    pub fn options(&self, region: Option<Region>) -> seafit::Result<seafit::GridOptions> {
        let mut options = seafit::GridOptions::default();
        options.spacing = self.spacing;
        options.unmasked = self.no_mask;
        options.region = region;
        options.check(None).map(|()| options)
    }
}
