//! A model at many times: as an animated GIF, or as a file for each.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, DynamicImage, Frame};

use crate::dynamic::{Animation, Clock, FrameOptions, Model};
use crate::formats::output::{Draft, extension_among};
use crate::{Backend, Error, Result};

/// The most careful search for a palette is 1, and the quickest 30. Only shaded frames need one.
const PALETTE_SPEED: i32 = 15;

impl Model {
    /// A name for the file of each time, which sort in order: `t.tif` gives `t-01-2014-01-31T060000.tif`.
    #[doc(hidden)]
    pub fn frame_names(&self, path: impl AsRef<Path>, times: &[f64]) -> Vec<PathBuf> {
        let (path, digits) = (path.as_ref(), times.len().to_string().len());
        let name = |(index, &time): (usize, &f64)| {
            // Sums of steps leave digits that mean nothing.
            let is_number = self.header.clock == Clock::Numbers;
            let time = if is_number { format!("{time:.13e}").parse().unwrap_or(time) } else { time };
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{:0digits$}-{}.", index + 1, self.format_time(time).replace(':', "")));
            name.push(path.extension().unwrap_or_default());
            path.with_file_name(name)
        };
        times.iter().enumerate().map(name).collect()
    }

    /// Draws the surface at each time, on one colour scale. `paths` is one `.gif` for an animation, or else a
    /// `.png` for each time. `progress` gets the number of frames that are done.
    ///
    /// # Errors
    /// If an option or a name makes no sense, a time is outside the period, a file cannot be written, or the GPU fails.
    pub fn save_frames(
        &self,
        paths: &[impl AsRef<Path>],
        times: &[f64],
        options: &FrameOptions,
        backend: &Backend,
        mut progress: impl FnMut(usize),
    ) -> Result<()> {
        let formats = paths.iter().map(|path| extension_among(path.as_ref(), &["png", "gif"], "a picture"));
        let formats: Vec<&str> = formats.collect::<Result<_>>()?;
        let is_animation = formats == ["gif"];
        if times.is_empty() || !(is_animation || formats == vec!["png"; times.len()]) {
            let cause = format!("there are {} names for {} times", paths.len(), times.len());
            return Err(Error::option(cause, "give one .gif, or a .png for each of some times"));
        }
        let animation = Animation::new(self, times, options, backend)?;
        if is_animation {
            return save_gif(paths[0].as_ref(), &animation, times, options.frames_per_second, &mut progress);
        }
        for (done, (path, &time)) in paths.iter().zip(times).enumerate() {
            progress(done);
            animation.frame(time)?.save(path)?;
        }
        Ok(())
    }
}

fn save_gif(
    path: &Path,
    animation: &Animation,
    times: &[f64],
    pace: f64,
    progress: &mut dyn FnMut(usize),
) -> Result<()> {
    // A GIF counts in hundredths of a second.
    let delay = Delay::from_saturating_duration(Duration::from_millis(10 * (100.0 / pace).round() as u64));
    let draw = |&time: &f64| {
        let picture = DynamicImage::from(animation.in_palette(animation.frame(time)?).0);
        Ok::<_, Error>(Frame::from_parts(picture.into_rgba8(), 0, 0, delay))
    };
    let mut failure = None;
    let draft = Draft::write(path, |out| {
        let mut encoder = GifEncoder::new_with_speed(&mut *out, PALETTE_SPEED);
        encoder.set_repeat(Repeat::Infinite).map_err(io_error)?;
        let mut next = times.first().map(draw);
        for done in 0..times.len() {
            progress(done);
            let Some(Ok(frame)) = next else { break };
            let encoded;
            (encoded, next) = rayon::join(|| encoder.encode_frame(frame), || times.get(done + 1).map(draw));
            encoded.map_err(io_error)?;
        }
        failure = next.and_then(Result::err);
        drop(encoder);
        out.flush()
    })?;
    failure.map_or_else(|| draft.publish(), Err)
}

/// Unwraps the system's error, whose kind tells a full disk.
fn io_error(error: image::ImageError) -> io::Error {
    match error {
        image::ImageError::IoError(error) => error,
        other => io::Error::other(other),
    }
}
