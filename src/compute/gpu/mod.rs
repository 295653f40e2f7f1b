//! The stages on a GPU, through wgpu, with its default limits and no optional feature.

mod device;
mod driver_output;
mod evaluate;
mod field;
mod kernels;
mod layout;
mod nets;
mod resident;
mod submissions;
mod tasks;
mod volume;
mod wait;
mod windows;

pub(crate) use self::device::Gpu;
pub use self::device::{Adapter, GpuTraffic};
pub use self::driver_output::silence_drivers;
use super::{Indexed, LabelledSample, Queries, Resident, Stages};
use crate::Result;
use crate::geo::Samples;
use crate::maths::spline::Patchwork;

impl Stages for Gpu {
    fn evaluate(&self, surface: &Patchwork, queries: Queries) -> Result<Vec<f64>> {
        evaluate::evaluate(self, surface, queries)
    }

    fn load<'a>(&'a self, samples: &'a Samples) -> Result<Box<dyn Resident + 'a>> {
        Ok(Box::new(resident::OnDevice::new(self, samples)))
    }

    fn index(&self, samples: Vec<LabelledSample>) -> Box<dyn Indexed + '_> {
        Box::new(windows::Forest::new(self, samples))
    }

    fn gpu(&self) -> Option<(Adapter, GpuTraffic)> {
        Some((self.adapter().clone(), self.traffic()))
    }
}
