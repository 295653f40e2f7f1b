//! Curves and meshes as files.

mod mesh;
