//! Maps of a dynamic surface at several times, on one colour scale.

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::palette::Palette;
use crate::base::numbers::counted;
use crate::base::statistics::extremes;
use crate::draw::canvas::pixels_between;
use crate::draw::figure::Figure;
use crate::draw::hillshade::{lit, slopes, vertical_exaggeration};
use crate::dynamic::{Clock, FrameOptions, Model};
use crate::{Backend, Error, Picture, Region, Result};

/// The colour scale is found from about this many pixels of each frame, and its stations.
const PROBES: usize = 3000;

pub(crate) struct Animation<'a> {
    model: &'a Model,
    options: &'a FrameOptions,
    backend: &'a Backend,
    region: Region,
    /// u and v of each pixel of the map, and NaN where it is blank.
    parameters: Vec<DVec2>,
    scale: [f64; 2],
    /// How much a shaded surface is stretched.
    stretch: Option<f64>,
    palette: Palette,
}

impl<'a> Animation<'a> {
    /// There is one time at least.
    pub fn new(
        model: &'a Model,
        times: &[f64],
        options: &'a FrameOptions,
        backend: &'a Backend,
    ) -> Result<Self> {
        check(options)?;
        times.iter().try_for_each(|&time| model.check_time(time))?;
        let (region, palette) = (model.shown(&options.plot)?, Palette::new());
        let mut animation = Self {
            model,
            options,
            backend,
            region,
            parameters: Vec::new(),
            scale: [0.0, 1.0],
            stretch: None,
            palette,
        };
        let figure = animation.figure();
        animation.parameters = (0..figure.size.y)
            .into_par_iter()
            .flat_map_iter(|row| animation.parameters_of(&figure, row))
            .collect();
        animation.scale = options.scale.map_or_else(|| animation.extremes(times), Ok)?;
        if options.shaded {
            animation.stretch = Some(vertical_exaggeration(
                &animation.slopes(&figure, &animation.values(times[times.len() / 2])?),
            ));
        }
        Ok(animation)
    }

    pub fn frame(&self, time: f64) -> Result<Picture> {
        let (mut figure, values, [low, high]) = (self.figure(), self.values(time)?, self.scale);
        let shading = self.stretch.map(|stretch| (stretch, self.slopes(&figure, &values)));
        let pixels = pixels_between(IVec2::ZERO, figure.size - 1).zip(&values).enumerate();
        for (index, (pixel, value)) in pixels.filter(|(_, (_, value))| !value.is_nan()) {
            let tint = self.palette.tint((value - low) / (high - low));
            figure.paint(
                pixel,
                shading.as_ref().map_or(tint, |(stretch, slopes)| lit(tint, slopes[index] * stretch)),
                1.0,
            );
        }
        self.model.mark_stations(&mut figure, self.region, self.options.plot.width);
        let header = &self.model.header;
        let name: String = header.quantity.as_deref().unwrap_or("Value").chars().take(40).collect();
        figure.colour_bar(self.scale, &name, |share| self.palette.tint(share));
        let time = match header.clock {
            Clock::Numbers => format!("time {}", format!("{time:.13e}").parse().unwrap_or(time)),
            clock => clock.label(time).replace('T', " ").replace('Z', " UTC"),
        };
        Ok(figure.finish(
            &format!("{name} at {time}"),
            &format!("Rings mark the {} stations.", counted(header.stations)),
        ))
    }

    /// The frame in at most 256 colours, unless it is shaded.
    pub fn in_palette(&self, mut frame: Picture) -> Picture {
        if self.stretch.is_none() {
            self.palette.confine(&mut frame);
        }
        frame
    }

    fn figure(&self) -> Figure {
        Figure::new(self.region, self.options.plot.width, &self.model.header.reference)
    }

    fn parameters_of(&self, figure: &Figure, row: i32) -> Vec<DVec2> {
        let border = self.model.border.as_ref().filter(|_| !self.options.plot.unmasked);
        let inside = border.map(|border| border.stretches(figure.ground(IVec2::new(0, row)).y));
        let is_inside =
            |x: f64| inside.as_ref().is_none_or(|all| all.iter().any(|&[west, east]| west <= x && x < east));
        let pixels = (0..figure.size.x).map(|column| figure.ground(IVec2::new(column, row)));
        pixels
            .map(|at| {
                if is_inside(at.x) && self.region.contains(at) {
                    self.model.parameters_at(at)
                } else {
                    DVec2::NAN
                }
            })
            .collect()
    }

    fn values(&self, time: f64) -> Result<Vec<f64>> {
        self.model.values(self.parameters.len(), |pixel| (self.parameters[pixel], time), self.backend)
    }

    fn slopes(&self, figure: &Figure, values: &[f64]) -> Vec<DVec2> {
        slopes(values, figure, &self.model.header.reference, self.region)
    }

    fn extremes(&self, times: &[f64]) -> Result<[f64; 2]> {
        let filled = || self.parameters.iter().copied().filter(|at| !at.is_nan());
        let stations = self.model.stations().iter().filter(|&&at| self.region.contains(at));
        let probes: Vec<DVec2> = filled()
            .step_by(filled().count() / PROBES + 1)
            .chain(stations.map(|&at| self.model.parameters_at(at)))
            .collect();
        let of_frame = |&time: &f64| {
            self.model.values(probes.len(), |probe| (probes[probe], time), &Backend::cpu()).map(extremes)
        };
        let [low, high] = extremes(times.par_iter().map(of_frame).collect::<Result<Vec<_>>>()?.concat());
        if probes.is_empty() {
            return Err(Error::option(
                "the picture would be blank",
                "give another [[region]], or [[no_mask]]",
            ));
        }
        let pad = if high - low > 1e-9 * low.abs() { 0.0 } else { 1e-3 * low.abs().max(1.0) };
        Ok([low - pad, high + pad])
    }
}

fn check(options: &FrameOptions) -> Result<()> {
    if let Some([low, high]) = options.scale.filter(|[low, high]| !((high - low).is_normal() && low < high)) {
        return Err(Error::option(
            format!("the colour scale cannot run from {low} to {high}"),
            "give the lower value first",
        ));
    }
    if !(0.01..=50.0).contains(&options.frames_per_second) {
        let cause = format!("an animation cannot show {} frames a second", options.frames_per_second);
        return Err(Error::option(cause, "give 0.01 to 50"));
    }
    Ok(())
}
