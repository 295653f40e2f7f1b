//! Fits and models as text for people.

mod batch;
mod fit;
mod lines;
mod model;
mod shore;

pub use self::batch::Batch;
