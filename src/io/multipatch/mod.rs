//! Quad meshes and sites from files, and patches to files.

mod export;
mod obj;
mod sites;
mod step;
mod summary;
