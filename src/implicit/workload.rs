//! Seeded problems on which to time the kernels that sample a field.

use glam::DVec3;

use super::fields::choice::Choice;
use super::fields::{self, Function};
use super::input::{Data, oriented};
use super::{Options, Points, Scheme};
use crate::base::random::Random;
use crate::scan::Neighbourhoods;
use crate::{Backend, CancelToken, Result};

const SAMPLES: usize = 100_000;
const CELL: f64 = 1.0 / 256.0;

/// A field through points of an ellipsoid, and positions within a few cells of it, as contouring asks for.
pub(crate) struct Workload {
    pub stage: &'static str,
    function: Function,
    positions: Vec<DVec3>,
}

impl Workload {
    /// One for each kernel.
    pub fn all() -> Result<Vec<Self>> {
        let kinds = [
            ("Turk-O'Brien field", Scheme::TurkObrien, 500),
            ("MLS field", Scheme::MlsLinear, 1000),
            ("local field", Scheme::Local, 20_000),
        ];
        kinds.into_iter().map(|(stage, scheme, count)| Self::new(stage, scheme, count)).collect()
    }

    fn new(stage: &'static str, scheme: Scheme, count: usize) -> Result<Self> {
        let mut random = Random::new(0);
        let mut on_ellipsoid = |blur: f64| {
            let direction = DVec3::from([(); 3].map(|()| random.normal())).normalize();
            direction * (DVec3::new(0.5, 0.4, 0.3) + random.between(-blur, blur))
        };
        let (options, cancel) =
            (Options { scheme, keep_strays: true, ..Options::default() }, &CancelToken::default());
        let data = Data::new(
            &Points::new(3, (0..count).map(|_| on_ellipsoid(0.0)).collect(), None),
            &options,
            cancel,
        )?;
        let near = Neighbourhoods::new(&data.positions, None, 3);
        let choice = Choice::new(&options, 3, count, 0)?;
        let normals = oriented(&data, &near, false, cancel)?.0;
        let function = fields::fit(&data, &normals, &near, choice, &options, CELL, cancel)?.function;
        let positions = (0..SAMPLES).map(|_| data.unit_box.inward(on_ellipsoid(2.0 * CELL))).collect();
        Ok(Self { stage, function, positions })
    }

    /// The samples, with those that a GPU leaves in doubt done again. The ellipsoid's length is 1.
    pub fn run(&self, backend: &Backend) -> Result<Vec<f64>> {
        backend.run(usize::MAX, |stages| Ok(self.function.sampler(stages)?(&self.positions)?.values))
    }
}
