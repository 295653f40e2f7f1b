//! Writes points as text. A name that ends in `.gz` gets gzip.

use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::formats::output::{write_in_parallel, write_whole};
use crate::{Cloud, Positive, Result};

impl Cloud {
    /// Writes `x y z` on each line, in digits that read back exactly. A name that ends in `.gz` gets gzip.
    /// Degrees, depths and the unit of z are marked in a comment, by which they read back as such.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let reference = &self.reference;
        let ([x, y], z) = (reference.position_names(), reference.with_z_unit(reference.height_name()));
        let is_marked =
            reference.geographic || reference.positive == Positive::Down || reference.units().z.is_some();
        let header = if is_marked { format!("# {x} {y} {z}\n") } else { String::new() };
        write_lines(path.as_ref(), &header, self.points.len(), |text, index| {
            let [x, y, z] = self.points[index];
            writeln!(text, "{x} {y} {z}")
        })
    }
}

pub(crate) fn write_lines(
    path: &Path,
    header: &str,
    count: usize,
    line: impl Fn(&mut Vec<u8>, usize) -> io::Result<()> + Sync,
) -> Result<()> {
    write_text(path, |mut out| {
        out.write_all(header.as_bytes())?;
        write_in_parallel(&mut out, count, &line)
    })
}

pub(crate) fn write_text(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    write_whole(path, |out| {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            let mut gzip = GzEncoder::new(out, Compression::fast());
            write(&mut gzip).and_then(|()| gzip.try_finish())
        } else {
            write(out)
        }
    })
}
