//! Outputs that several commands write.

pub mod frames;
pub mod mesh;
pub mod patches;

/// Whether the path has this extension, in any case.
pub fn ends_in(path: &std::path::Path, extension: &str) -> bool {
    path.extension().is_some_and(|given| given.eq_ignore_ascii_case(extension))
}
