//! Reports as JSON.

use std::io::Write;
use std::path::Path;

use serde::Serialize;

use super::output::write_whole;
use crate::Result;

pub(crate) fn save_json(value: &impl Serialize, path: &Path) -> Result<()> {
    write_whole(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}
