//! Quad meshes and sites from files, and meshes and patches to files.

mod export;
mod mesh;
mod obj;
mod sfit;
mod sites;
mod step;
