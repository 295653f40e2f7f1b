//! What a fit tells about itself.

mod fit;
mod guides;
mod lines;

pub use self::fit::{HeldOut, Level, Report, Solver, UncertaintyReport};
pub(super) use self::fit::{Misfit, Warning};
pub(super) use self::guides::{GuideReport, Miss};
pub use self::lines::LineOffset;
