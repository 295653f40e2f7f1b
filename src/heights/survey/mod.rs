//! What is learnt of the soundings before any method runs: of the survey as a whole, and of each part that is fitted.

mod density;
mod land;
pub(super) mod levelling;
mod part;
mod scope;
mod spikes;
mod whole;

pub(super) use self::density::{Density, Spacing};
pub(super) use self::land::Land;
pub(crate) use self::levelling::levelled;
pub(crate) use self::part::Part;
pub(super) use self::scope::{Common, Scope};
pub(super) use self::whole::{Reading, Survey};
