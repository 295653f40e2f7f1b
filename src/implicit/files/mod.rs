//! Outlines and scans from files, and curves and meshes to files.

mod points;
mod result;
