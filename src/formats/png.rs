//! Pictures as PNG.

use std::io::{self, Write};
use std::path::Path;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};

use super::output::{extension_among, write_whole};
use crate::{Picture, Result};

impl Picture {
    /// Checks that the name is one that [`save`](Self::save) takes.
    ///
    /// # Errors
    /// If it does not end in `.png`.
    #[doc(hidden)]
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        extension_among(path.as_ref(), &["png"], "a picture").map(drop)
    }

    /// Writes a PNG.
    ///
    /// # Errors
    /// If the name does not end in `.png`, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Self::check_name(&path)?;
        write_whole(path.as_ref(), |out| {
            // The encoder would hide the kind of the system's error, which tells a full disk.
            let mut bytes = Vec::new();
            let encoder =
                PngEncoder::new_with_quality(&mut bytes, CompressionType::Level(3), FilterType::Sub);
            self.0.write_with_encoder(encoder).map_err(io::Error::other)?;
            out.write_all(&bytes)
        })
    }
}
