//! Fits and models as text for people.

mod fit;
mod model;
