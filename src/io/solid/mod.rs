//! Outlines and scans from files, and curves and meshes to files.

mod mesh;
mod points;
mod result;
mod summary;
