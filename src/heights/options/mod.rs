//! What a caller asks of a fit, and what that resolves to.

mod choices;
pub(super) mod constants;
mod fit;
mod mesh;
mod recipe;
mod weight;

pub use self::choices::{Directions, IhoOrder, Method, Strategy};
pub use self::fit::FitOptions;
pub(super) use self::mesh::MeshLimits;
pub(super) use self::recipe::{Adaptive, Goal, Recipe, Scoring, ValidationPlan};
pub(super) use self::weight::Kind;
pub use self::weight::Weight;
