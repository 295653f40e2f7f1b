//! Outputs that several commands write.

pub mod frames;
pub mod mesh;
pub mod patches;

use std::path::Path;

use seafit::{Grid, Picture, TriangleMesh};

use crate::outcome::Outcome;

/// Whether the path has this extension, in any case.
pub fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|given| given.eq_ignore_ascii_case(extension))
}

/// A model or a table under the name of another format would be taken for that format.
pub fn check_not_misnamed(path: &Path, cure: &str) -> Outcome {
    let is_grid = Grid::check_name(path).is_ok() && !ends_in(path, "xyz");
    let is_other = Picture::check_name(path).is_ok() || TriangleMesh::check_name(path).is_ok();
    if is_grid || is_other {
        return Err(format!(
            "{}: this output is not in the format that its name tells; {cure}",
            path.display()
        )
        .into());
    }
    Ok(())
}
