//! Fits and models as text for people.

mod fit;
mod lines;
mod model;
mod shore;
