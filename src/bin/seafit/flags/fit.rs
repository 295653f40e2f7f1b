//! How to fit a height field.

use clap::Args;
use clap::builder::BoolishValueParser;
use seafit::{Directions, FitOptions, IhoOrder, Kernel, Method, Region, Strategy, Validation, Weight};

use super::length::Length;

fn cells(text: &str) -> Result<[u32; 2], &'static str> {
    let parsed = text.split_once(['x', 'X']).and_then(|(x, y)| Some([x.parse().ok()?, y.parse().ok()?]));
    parsed.ok_or("give the cells along x and y, such as 8x6")
}

#[derive(Args)]
#[command(next_help_heading = "Fit")]
pub struct FitFlags {
    /// Refine until the points are this close, in the unit of z or as a length such as 10cm [default: refine down to the noise]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tolerance: Option<Length>,
    /// Let the tolerance grow with depth, to the root of T² + (B · depth)²
    #[arg(long, value_name = "B", requires = "tolerance", allow_hyphen_values = true)]
    tolerance_per_depth: Option<f64>,
    /// Take both from an order of IHO S-44, and tell what share of the area meets it
    #[arg(long, value_name = "ORDER", value_enum, conflicts_with = "tolerance", ignore_case = true)]
    iho_order: Option<IhoOrder>,
    /// The size that the model never exceeds
    #[arg(long, value_name = "N")]
    max_coefficients: Option<usize>,
    /// How the surface is found
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// The weight of wqisa: knn, idw, gaussian, exponential or indicator [default: chosen, and its value tuned]
    #[arg(long, value_name = "NAME[:VALUE]")]
    weight: Option<Weight>,
    /// Whether wqisa drops the outliers from each average [default: chosen with the weight; on with --robust]
    #[arg(long, value_name = "on|off", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    quartile_filter: Option<bool>,
    /// The variogram of kriging, or the radial function of rbf [default: chosen from the data]
    #[arg(long, value_enum, visible_alias = "variogram")]
    kernel: Option<Kernel>,
    /// Take the weight off isolated spikes
    #[arg(long)]
    robust: bool,
    /// Lift the surface until no sounding is shoaler than it, than its grid cell or than its contours
    #[arg(long)]
    shoal_safe: bool,
    /// A height that the surface never goes below
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    lower_bound: Option<f64>,
    /// A height that the surface never goes above
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    upper_bound: Option<f64>,
    /// How the error on new points is measured: auto, none, matched, holdout, blocks[:SIDE], kfold:K or loo
    #[arg(long, value_name = "HOW", default_value_t)]
    validate: Validation,
    /// Picks the points that are held out
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    /// The model's domain and the grid's outer edges [default: the bounding box]
    #[arg(long, value_name = "W/E/S/N", allow_hyphen_values = true)]
    region: Option<Region>,

    /// The most refinements; 0 keeps the first mesh
    #[arg(long, value_name = "L", help_heading = "Spline")]
    max_levels: Option<usize>,
    /// The first mesh, in equal cells over the domain
    #[arg(long, value_name = "NxM", value_parser = cells, help_heading = "Spline")]
    cells: Option<[u32; 2]>,
    /// 1, 2 or 3
    #[arg(long, value_name = "P", default_value_t = FitOptions::default().degree, help_heading = "Spline")]
    degree: usize,
    /// The weight of the paper's smoothing term, such as 1e-9; the nugget over the sill; or α of rbf [default: chosen from the data]
    #[arg(long, value_name = "A", allow_hyphen_values = true, help_heading = "Spline")]
    smoothing: Option<f64>,
    /// Which mesh lines a cell that fits badly brings in
    #[arg(long, value_enum, default_value_t, help_heading = "Spline")]
    strategy: Strategy,
    /// In which directions a level refines
    #[arg(long, value_enum, default_value_t, help_heading = "Spline")]
    directions: Directions,
    /// Refine the best cells that together promise this share of the gain; 1 refines all
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true, help_heading = "Spline")]
    threshold: Option<f64>,
    /// Switch from least squares to MBA at this level
    #[arg(long, value_name = "L", help_heading = "Spline")]
    mba_from_level: Option<usize>,
    /// Switch to MBA above this many coefficients
    #[arg(long, value_name = "N", default_value_t = FitOptions::default().mba_above_coefficients, help_heading = "Spline")]
    mba_above_coefficients: usize,
    /// Switch to MBA once a level of 2,000 coefficients or more takes this many steps of conjugate gradients
    #[arg(long, value_name = "N", default_value_t = FitOptions::default().mba_after_iterations, help_heading = "Spline")]
    mba_after_iterations: usize,
}

impl FitFlags {
    pub fn options(&self) -> seafit::Result<FitOptions> {
        let options = self.unchecked_options();
        options.check().map(|()| options)
    }

    pub fn unchecked_options(&self) -> FitOptions {
        let mut options = FitOptions::default();
        options.method = self.method;
        (options.tolerance, options.tolerance_unit) = Length::parts(self.tolerance);
        options.tolerance_per_depth = self.tolerance_per_depth.unwrap_or(0.0);
        options.iho_order = self.iho_order;
        options.max_coefficients = self.max_coefficients;
        options.max_levels = self.max_levels;
        options.cells = self.cells;
        options.degree = self.degree;
        options.smoothing = self.smoothing;
        options.strategy = self.strategy;
        options.directions = self.directions;
        options.threshold = self.threshold;
        options.mba_from_level = self.mba_from_level;
        options.mba_above_coefficients = self.mba_above_coefficients;
        options.mba_after_iterations = self.mba_after_iterations;
        options.robust = self.robust;
        options.shoal_safe = self.shoal_safe;
        options.lower_bound = self.lower_bound;
        options.upper_bound = self.upper_bound;
        options.validation = self.validate;
        options.seed = self.seed;
        options.region = self.region;
        options.weight = self.weight;
        options.quartile_filter = self.quartile_filter;
        options.kernel = self.kernel;
        options
    }
}
