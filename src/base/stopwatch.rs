//! Wall time by stage.

use std::collections::BTreeMap;
use std::time::Instant;

/// Charges the time since the last lap to a stage.
pub(crate) struct Stopwatch {
    last_lap: Instant,
    pub seconds: BTreeMap<&'static str, f64>,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { last_lap: Instant::now(), seconds: BTreeMap::new() }
    }

    pub fn lap(&mut self, stage: &'static str) {
        let started = std::mem::replace(&mut self.last_lap, Instant::now());
        *self.seconds.entry(stage).or_default() += (self.last_lap - started).as_secs_f64();
    }
}
