//! Curves and meshes as files.
