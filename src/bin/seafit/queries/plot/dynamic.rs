//! `seafit plot` on a dynamic surface.

use seafit::Picture;
use seafit::dynamic::FrameOptions;

use super::args::{Args, Kind};
use crate::console::Console;
use crate::outcome::Outcome;
use crate::outputs::ends_in;
use crate::outputs::frames::{Frames, tell_files};

pub fn run(args: &Args, console: &Console) -> Outcome {
    let is_gif = ends_in(&args.output, "gif");
    if matches!(args.kind, Some(Kind::Errors)) || args.tolerance.is_some() {
        return Err(
            "a dynamic surface has no picture of errors; leave out --kind errors and --tolerance".into()
        );
    }
    if args.fps.is_some() && !is_gif {
        return Err("--fps is for an animation; end the output's name in .gif".into());
    }
    if args.query.times.separate && is_gif {
        return Err("an animation is one file; leave out --separate, or end the output's name in .png".into());
    }
    let mut options = FrameOptions::default();
    (options.plot.region, options.plot.width, options.plot.unmasked) =
        (args.region, args.width, args.no_mask);
    (options.scale, options.shaded) = (args.scale, matches!(args.kind, Some(Kind::Relief)));
    options.frames_per_second = args.fps.unwrap_or(options.frames_per_second);
    let frames = Frames::new(&args.model, &args.points, &args.output, &args.query, None)?;
    if matches!(args.kind, Some(Kind::Mesh)) {
        if args.query.times.any() || args.scale.is_some() {
            return Err(
                "the mesh is the same at all times, and has no colours; leave out the times and --scale"
                    .into(),
            );
        }
        Picture::check_name(&args.output)?;
        return frames
            .run(console, |_| Ok(frames.model.mesh(&options.plot)?.save(&args.output).map(|()| None)?));
    }
    let (times, paths) = if is_gif {
        (args.query.times.times(&frames.model)?, vec![args.output.clone()])
    } else {
        frames.times_and_paths()?
    };
    frames.run(console, |backend| {
        let status = console.status("drawing");
        let show =
            |done: usize| status.0.set_message(format!("drawing: frame {} of {}", done + 1, times.len()));
        Ok(frames.model.save_frames(&paths, &times, &options, backend, show).map(|()| None)?)
    })?;
    tell_files(&paths, console)
}
