//! Smooth patches over a quad mesh.
