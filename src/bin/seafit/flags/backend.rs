//! The choice of back end.

use clap::{Args, ValueEnum};
use seafit::Backend;

use crate::console::complain;
use crate::outcome::Outcome;

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// A hardware GPU for ten million points or more, and otherwise the CPU
    Auto,
    /// The CPU
    Cpu,
    /// Any adapter, even a software one
    Gpu,
}

#[derive(Args)]
pub struct BackendFlag {
    /// Where the work on each point runs
    #[arg(long, value_enum, default_value = "auto", help_heading = "General")]
    backend: BackendName,
}

impl BackendFlag {
    pub fn with<T>(&self, work: impl FnOnce(&Backend) -> Outcome<T>) -> Outcome<T> {
        let backend = match self.backend {
            BackendName::Auto => Backend::auto(),
            BackendName::Cpu => Backend::cpu(),
            BackendName::Gpu => Backend::gpu()?,
        };
        let outcome = work(&backend);
        if let Some(failure) = backend.gpu_failure() {
            complain("warning", format_args!("the work was finished on the CPU, since {failure}"));
        }
        outcome
    }
}
