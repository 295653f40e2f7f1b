//! The residuals of points as text.

use std::io::Write;
use std::path::Path;

use crate::formats::text::write_lines;
use crate::geo::position;
use crate::{Backend, Cloud, Model, Result};

impl Model {
    /// Writes a line for each point, in order: x, y, z, the surface, and z minus the surface. The last two
    /// are NaN outside the domain. A name with `.csv` gets commas, and one that ends in `.gz` gets gzip.
    ///
    /// # Errors
    /// If the file cannot be written, or the GPU fails.
    pub fn save_residuals(&self, cloud: &Cloud, path: impl AsRef<Path>, backend: &Backend) -> Result<()> {
        let heights = self.heights(cloud.points.len(), |index| position(&cloud.points[index]), backend)?;
        let is_csv = path.as_ref().to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".csv");
        let (comment, gap) = if is_csv { ("", ',') } else { ("# ", ' ') };
        let ([x, y], z) = (self.header.reference.position_names(), self.header.reference.height_name());
        let header = format!("{comment}{x}{gap}{y}{gap}{z}{gap}surface{gap}residual\n");
        write_lines(path.as_ref(), &header, heights.len(), |text, index| {
            let ([x, y, z], surface) = (cloud.points[index], heights[index]);
            writeln!(text, "{x}{gap}{y}{gap}{z}{gap}{surface}{gap}{}", z - surface)
        })
    }
}
