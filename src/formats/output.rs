//! Writing a file so that it is whole or untouched.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::NamedTempFile;

use crate::{Error, ErrorKind, Result};

/// Checks, before any long work, that each output can be written, and that none is an input or
/// another output.
///
/// # Errors
/// Names the first output at fault.
#[doc(hidden)]
pub fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
    let mut taken: HashMap<PathBuf, &str> =
        inputs.iter().map(|input| (resolved(input), "an input")).collect();
    for &output in outputs.iter().filter(|output| !is_stream(output)) {
        if output == Path::new("-") {
            return Err(Error::option("- is no name for an output", "name a file, or /dev/stdout"));
        }
        let target = resolved(output);
        if let Some(role) = taken.insert(target.clone(), "another output") {
            let clash =
                Error::new(ErrorKind::Option, format!("this output is also {role}"), "choose another name");
            return Err(clash.in_file(output));
        }
        file_beside(&target).map_err(|error| Error::writing(output, &error))?;
    }
    Ok(())
}

/// Writes a file beside `path`, and renames it when it is whole.
pub(crate) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<()> {
    Draft::write(path, write)?.publish()
}

/// A whole file that has not yet replaced its target. Files that belong together are all drafted first.
pub(crate) struct Draft {
    path: PathBuf,
    /// `None` for a stream, which has been written to already.
    file: Option<NamedTempFile>,
}

impl Draft {
    pub fn write(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<Self> {
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            write(&mut out).and_then(|()| out.flush())
        };
        let attempt = || {
            if is_stream(path) {
                return fill(&File::options().append(true).open(path)?).map(|()| None);
            }
            let draft = file_beside(&resolved(path))?;
            fill(draft.as_file())?;
            draft.as_file().sync_data().map(|()| Some(draft))
        };
        attempt()
            .map(|file| Self { path: path.to_owned(), file })
            .map_err(|error| Error::writing(path, &error))
    }

    pub fn publish(self) -> Result<()> {
        let renamed = self.file.map(|file| file.persist(resolved(&self.path))).transpose();
        renamed.map(drop).map_err(|failure| Error::writing(&self.path, &failure.error))
    }
}

/// Encodes `count` items on all threads, and writes them in order.
pub(crate) fn write_in_parallel(
    out: &mut impl Write,
    count: usize,
    encode: impl Fn(&mut Vec<u8>, usize) -> io::Result<()> + Sync,
) -> io::Result<()> {
    const PART: usize = 1 << 12;
    const BATCH: usize = 64 * PART;
    let part = |first: usize| {
        let mut bytes = Vec::new();
        (first..count.min(first + PART)).try_for_each(|item| encode(&mut bytes, item)).map(|()| bytes)
    };
    for first in (0..count).step_by(BATCH) {
        let parts = (first..count.min(first + BATCH)).into_par_iter().step_by(PART).map(part);
        parts.collect::<io::Result<Vec<_>>>()?.iter().try_for_each(|bytes| out.write_all(bytes))?;
    }
    Ok(())
}

/// A pipe or a device must be written to, not replaced.
fn is_stream(path: &Path) -> bool {
    let names_descriptor =
        ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name));
    names_descriptor || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The path with links followed, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let by_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(by_folder).unwrap_or_else(|| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn file_beside(target: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
    }
    if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    let create = |draft: &Path| File::options().read(true).write(true).create_new(true).open(draft);
    let draft = tempfile::Builder::new().prefix(".seafit-").make_in(folder_of(target), create)?;
    if let Some(found) = existing {
        // Some file systems have no permissions to keep.
        draft.as_file().set_permissions(found.permissions()).ok();
    }
    Ok(draft)
}

/// The lower-case extension of `path`, if it is one of `known`.
pub(crate) fn extension_among(path: &Path, known: &[&'static str], what: &str) -> Result<&'static str> {
    let given = path.extension().unwrap_or_default();
    known.iter().copied().find(|extension| given.eq_ignore_ascii_case(extension)).ok_or_else(|| {
        Error::option(
            format!("the name does not tell the format of {what}"),
            format!("end it in .{}", known.join(" or .")),
        )
        .in_file(path)
    })
}
