//! Extra weight for the last points out of tolerance.
//!
//! Least squares leaves a near miss where it is, however fine the mesh. Weighting it up, as Lawson's
//! algorithm does, draws the surface the small way that is needed, and costs no coefficient.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::state::State;
use crate::compute::Tolerance;
use crate::geo::{Sample, Samples};
use crate::heights::fit::job::{Job, Measurement};
use crate::heights::fit::least_squares::Moments;
use crate::spline::{Basis, Mesh, Patch};

/// In a crowded cell, a point that is further out than this many tolerances is a spike or a feature.
const NEAR_MISS: f64 = 1.5;
/// The share of the tolerance that a pull aims for.
const AIM: f64 = 0.9;

/// The extra weight of some samples, as multiples of their own.
#[derive(Default)]
pub(super) struct Pulls(BTreeMap<u32, f64>);

impl Pulls {
    /// Returns whether there were any.
    pub fn add_near_misses(
        &mut self,
        job: &Job,
        state: &State,
        patches: &[Patch],
        measurement: &Measurement,
    ) -> bool {
        let mut any = false;
        let tolerance = job.tolerance().unwrap_or(Tolerance::UNLIMITED);
        for (cell, sums) in measurement.cells.iter().enumerate().filter(|(_, sums)| sums.outside > 0) {
            let rect = &state.surface.space.cells()[cell];
            for index in state.groups.training.runs(cell).iter().flat_map(|run| run.start..run.end) {
                let sample = job.samples.all()[index as usize];
                let miss = (f64::from(sample.height) - patches[cell].value(rect.local(sample.at))).abs()
                    / tolerance.at(sample.height.into());
                if miss > 1.0 && (miss < NEAR_MISS || sums.count == 1) {
                    // The point must outweigh its share of the cell's other points, and its own earlier pulls.
                    let pull = self.0.entry(index).or_default();
                    *pull += (*pull + f64::from(sums.count) / f64::from(sums.outside))
                        * (miss / AIM - 1.0).min(10.0)
                        * 2.0;
                    any = true;
                }
            }
        }
        any
    }

    pub fn applied_to<'a>(&self, moments: &'a Moments, samples: &Samples, mesh: &Mesh) -> Cow<'a, Moments> {
        let mut moments = Cow::Borrowed(moments);
        for (&index, &pull) in &self.0 {
            let sample = samples.all()[index as usize];
            let cell = mesh.cell_at(sample.at);
            moments.to_mut().add_sample(
                cell,
                &mesh.cells()[cell],
                &Sample { weight: sample.weight * pull.min(1e6) as f32, ..sample },
            );
        }
        moments
    }
}
