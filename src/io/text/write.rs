//! Writes points as text.

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use rayon::prelude::*;

use crate::io::output::write_whole;
use crate::{Cloud, Result};

impl Cloud {
    /// Writes `x y z` on each line, in digits that read back exactly. A name that ends in `.gz` gets gzip.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        write_whole(path, |out| {
            if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
                let mut gzip = GzEncoder::new(out, Compression::fast());
                write_points(&self.points, &mut gzip)?;
                gzip.try_finish()
            } else {
                write_points(&self.points, out)
            }
        })
    }
}

fn write_points(points: &[[f64; 3]], out: &mut impl Write) -> std::io::Result<()> {
    let lines = |points: &[[f64; 3]]| {
        let mut text = Vec::new();
        points.iter().try_for_each(|[x, y, z]| writeln!(text, "{x} {y} {z}")).map(|()| text)
    };
    for batch in points.chunks(1 << 18) {
        for text in batch.par_chunks(1 << 12).map(lines).collect::<Vec<_>>() {
            out.write_all(&text?)?;
        }
    }
    Ok(())
}
