//! How far a place lies from the data.

use crate::geo::{Frame, Lookout, Run, Samples};

#[derive(Clone, Copy, Default)]
pub(crate) struct Distance {
    /// The index of the nearest sample that is elsewhere, and the way to it.
    pub index: u32,
    pub nearest: f64,
    /// The geometric mean of that and the way to the nearest on the other side. An interpolation's error grows
    /// with both, so a place beyond the last line is far from the data however near that line is.
    pub both_sides: f64,
}

impl Distance {
    pub fn new(samples: &Samples, run: Run, frame: &Frame, at: [u32; 2]) -> Self {
        Self::up_to(samples, run, frame, at, |_| frame.ground_size().length())
    }

    /// `furthest` gets the way to the nearest sample, and tells how far to look on the other side.
    pub fn up_to(
        samples: &Samples,
        run: Run,
        frame: &Frame,
        at: [u32; 2],
        furthest: impl Fn(f64) -> f64,
    ) -> Self {
        let (lookout, middle) = (Lookout::new(at, frame.step()), samples.first_from(run, at));
        let Some((index, nearest)) = samples.nearest_from(run, middle, lookout) else {
            return Self::default();
        };
        let lookout = lookout.up_to(furthest(nearest));
        let opposite =
            samples.nearest_from(run, middle, lookout.with_back_to(samples.all()[index as usize].at));
        let opposite = opposite.map_or(furthest(nearest), |(_, distance)| distance);
        Self { index, nearest, both_sides: (nearest * opposite).sqrt() }
    }
}
