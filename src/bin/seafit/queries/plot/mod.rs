//! `seafit plot`

mod args;
mod dynamic;
mod multipatch;

use seafit::{Picture, PlotOptions};

pub use self::args::Args;
use self::args::Kind;
use crate::console::Console;
use crate::flags::{Query, only_for_dynamic, only_for_heights};
use crate::outcome::Outcome;

pub fn run(args: &Args, console: &Console) -> Outcome {
    if args.scale.is_some() || args.fps.is_some() {
        only_for_dynamic(&args.model, "--scale and --fps")?;
    }
    if matches!(args.kind, Some(Kind::Uncertainty)) {
        only_for_heights(&args.model, "--kind uncertainty")?;
    }
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Dynamic) {
        return dynamic::run(args, console);
    }
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Multipatch) {
        return multipatch::run(args, console);
    }
    Picture::check_name(&args.output)?;
    args.query.check_outputs(&args.output, &args.model, &args.points, None)?;
    args.query.run(&args.model, &args.points, console, |query| {
        draw(args, query)?.save(&args.output)?;
        Ok(None)
    })
}

fn draw(args: &Args, &mut Query { model, cloud, backend, .. }: &mut Query) -> Outcome<Picture> {
    let mut options = PlotOptions::default();
    options.region = args.region.map(|region| model.align(region));
    options.width = args.width;
    options.tolerance = args.tolerance;
    options.unmasked = args.no_mask;
    match (args.kind, cloud) {
        (Some(Kind::Errors) | None, Some(cloud)) => Ok(model.heatmap(cloud, &options, backend)?),
        (Some(Kind::Errors), None) => {
            Err("a picture of the errors needs the points; name their file after the model".into())
        }
        (Some(Kind::Relief) | None, _) => Ok(model.relief(&options, backend)?),
        (Some(Kind::Uncertainty), _) => Ok(model.uncertainty_map(&options, backend)?),
        (Some(Kind::Mesh), _) => Ok(model.mesh(&options)?),
    }
}
