//! A coordinate reference system in a file of its own.

use std::path::Path;

use super::bytes::stream::Stream;
use crate::{Crs, Result};

impl Crs {
    /// Reads a file of WKT, such as a `.prj`.
    ///
    /// # Errors
    /// If it cannot be read, or holds neither WKT nor a code.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let text = Stream::open(path.as_ref())?.into_text(1 << 20)?;
        crate::formats::points::text::decode(&text)
            .parse::<Self>()
            .map_err(|error| error.in_file(path.as_ref()))
    }
}
