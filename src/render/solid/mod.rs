//! Pictures of curves and meshes.
