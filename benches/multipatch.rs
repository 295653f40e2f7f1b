//! Smooth patches over a quad mesh.

fn main() {}
