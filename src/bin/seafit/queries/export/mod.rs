//! `seafit export`

mod args;
mod dynamic;
mod multipatch;

use seafit::{Cloud, ContourOptions, Contours, Grid, GridOptions, ModelKind, TriangleMesh};

pub use self::args::Args;
use crate::console::Console;
use crate::flags::Query;
use crate::outcome::Outcome;
use crate::outputs::mesh::describe;

#[derive(Clone, Copy, PartialEq)]
enum Product {
    Contours,
    Mesh,
    Grid,
    Residuals,
    G2,
    Sfit,
}

impl Args {
    fn product(&self) -> Outcome<Product> {
        let name = self.output.to_string_lossy().to_lowercase();
        let is_table = [".txt", ".csv"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending));
        let products = [
            (Product::Contours, Contours::check_name(&self.output).is_ok()),
            (Product::Mesh, TriangleMesh::check_name(&self.output).is_ok()),
            (Product::Grid, Grid::check_name(&self.output).is_ok()),
            (Product::Residuals, is_table),
            (Product::G2, name.ends_with(".g2")),
            (Product::Sfit, name.ends_with(".sfit")),
        ];
        let found = products.into_iter().find_map(|(product, is_named)| is_named.then_some(product));
        found.ok_or_else(|| {
            let endings = ".geojson, .obj, .ply, .stl, .txt, .csv, .g2, .sfit, .tif, .nc, .asc or .xyz";
            format!("{}: the name does not tell the format; end it in {endings}", self.output.display())
                .into()
        })
    }

    /// A flag that the output has no use for would be passed over in silence.
    fn check_flags(&self, product: Product, grid: &GridOptions) -> Outcome {
        let is_sampled = matches!(product, Product::Contours | Product::Mesh | Product::Grid);
        Err(if product != Product::Contours && (self.interval.is_some() || !self.levels.is_empty()) {
            "--interval and --levels are for contours; end the output's name in .geojson"
        } else if product != Product::Grid && !grid.bands.is_empty() {
            "--bands are for grids; end the output's name in .tif, .nc or .xyz"
        } else if !is_sampled && (self.grid.any() || self.region.is_some()) {
            "this output is not sampled on a grid; leave out --spacing, --region and masks"
        } else if product == Product::Residuals && self.points.is_empty() {
            "residuals need the points; name their files after the model"
        } else {
            return Ok(());
        }
        .into())
    }
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    match ModelKind::of(&args.model) {
        Some(ModelKind::Multipatch) => return multipatch::run(args, console),
        _ if args.patches.any() && args.model.exists() => {
            return Err("--segments and --unit are for multipatch models; leave them out".into());
        }
        Some(ModelKind::Dynamic) => return dynamic::run(args, console),
        _ => {}
    }
    let (product, mut grid) = (args.product()?, args.grid.options(args.region)?);
    let mut contours = ContourOptions::default();
    contours.interval = args.interval;
    contours.levels.clone_from(&args.levels);
    contours.check()?;
    args.check_flags(product, &grid)?;
    if product == Product::Grid {
        crate::flags::complete_bands(&mut grid, &args.output);
        grid.check_name(&args.output)?;
    }
    args.query.check_outputs(&args.output, &args.model, &args.points, args.grid.inputs())?;
    args.query.run(&args.model, &args.points, console, |query| {
        let Query { model, cloud, backend, .. } = *query;
        Ok(match product {
            Product::Contours => {
                let contours = query.grid(&grid)?.contours(&contours)?;
                contours.save(&args.output).map(|()| Some(format!("{} lines", contours.lines().len())))?
            }
            Product::Mesh => {
                model.check_triangles(cloud.unwrap_or(&Cloud::default()), &grid)?;
                let mesh = model.triangles(&query.grid(&grid)?, backend)?;
                mesh.save(&args.output)?;
                Some(format!("{}; z is positive {}", describe(&mesh, &args.output), model.positive()))
            }
            Product::Grid => Some(query.save_grid(&grid, &args.output)?.to_string()),
            Product::Residuals => cloud
                .iter()
                .try_for_each(|cloud| model.save_residuals(cloud, &args.output, backend))
                .map(|()| None)?,
            Product::G2 => model.save_g2(&args.output).map(|()| None)?,
            Product::Sfit => model.save(&args.output).map(|()| None)?,
        })
    })
}
