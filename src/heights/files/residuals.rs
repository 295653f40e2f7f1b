//! The residuals of points as text.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use crate::formats::output::write_in_parallel;
use crate::formats::points::text::write_text;
use crate::geo::position;
use crate::{Backend, Cloud, Model, Result};

impl Model {
    /// Writes a line for each point, in order: x, y, z, the surface, and z minus the surface. The last two
    /// are NaN outside the domain. A name with `.csv` gets commas, and one that ends in `.gz` gets gzip.
    ///
    /// # Errors
    /// If the file cannot be written, or the GPU fails.
    pub fn save_residuals(&self, cloud: &Cloud, path: impl AsRef<Path>, backend: &Backend) -> Result<()> {
        self.save_residuals_of(&mut std::iter::once(Ok(Cow::Borrowed(cloud))), path.as_ref(), backend)
    }

    /// The same of points that come in batches.
    pub(crate) fn save_residuals_of(
        &self,
        batches: &mut dyn Iterator<Item = Result<Cow<Cloud>>>,
        path: &Path,
        backend: &Backend,
    ) -> Result<()> {
        let is_csv = path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".csv");
        let (comment, gap) = if is_csv { ("", ',') } else { ("# ", ' ') };
        let ([x, y], z) = (self.header.reference.position_names(), self.header.reference.height_name());
        write_text(path, |mut out| {
            writeln!(out, "{comment}{x}{gap}{y}{gap}{z}{gap}surface{gap}residual")?;
            for cloud in batches {
                let points = &cloud.map_err(io::Error::other)?.points;
                let heights = self.heights(points.len(), |index| position(&points[index]), backend);
                let heights = heights.map_err(io::Error::other)?;
                write_in_parallel(&mut out, heights.len(), |text, index| {
                    let ([x, y, z], surface) = (points[index], heights[index]);
                    writeln!(text, "{x}{gap}{y}{gap}{z}{gap}{surface}{gap}{}", z - surface)
                })?;
            }
            Ok(())
        })
    }
}
