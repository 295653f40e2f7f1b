//! `seafit export` on a multipatch surface.

use seafit::multipatch::Format;

use super::args::Args;
use crate::console::Console;
use crate::outcome::Outcome;
use crate::outputs::patches::convert;

pub fn run(args: &Args, console: &Console) -> Outcome {
    let format = Format::of(&args.output)?;
    let uses_points = matches!(format, Format::Residuals | Format::Picture) || args.query.report.is_some();
    if args.grid.any() || args.region.is_some() || args.interval.is_some() || !args.levels.is_empty() {
        return Err(
            "a multipatch surface has no grid or contours; leave out their flags, and see --segments".into(),
        );
    } else if !uses_points && !args.points.is_empty() {
        return Err("this output has no use for points; leave them out, or add --report".into());
    }
    convert(&args.model, &args.points, &args.output, &args.patches.options(&[format])?, &args.query, console)
}
