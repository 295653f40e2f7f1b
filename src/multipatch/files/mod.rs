//! Quad meshes and sites from files, and patches to files.

mod export;
mod obj;
mod sfit;
mod sites;
mod step;
