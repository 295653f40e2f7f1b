//! Writing a file so that it is whole or untouched.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::bytes::draft_file::{DraftFile, folder_of};
use super::bytes::stream::beside;
use super::bytes::system;
use crate::{Error, ErrorKind, Result};

const OUTPUT: &str = "another output";

/// Checks, before any long work, that each output can be written, and that none is an input or
/// another output, side files included.
///
/// # Errors
/// Names the first output at fault.
#[doc(hidden)]
pub fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
    let mut taken: HashMap<PathBuf, &str> = HashMap::new();
    for &input in inputs {
        taken.extend(companions_of(input).map(|path| (resolved(&path), "a side file of an input")));
    }
    // Standard input may come from a file.
    let named =
        inputs.iter().map(|&input| if input == Path::new("-") { Path::new("/dev/stdin") } else { input });
    taken.extend(named.map(|input| (resolved(input), "an input")));
    let clash = |cause: String, output: &Path| {
        Error::new(ErrorKind::Option, cause, "choose another name").in_file(output)
    };
    for &output in outputs.iter().filter(|output| !is_stream(output)) {
        if output == Path::new("-") {
            return Err(Error::option("- is no name for an output", "name a file, or /dev/stdout"));
        }
        let target = resolved(output);
        if let Some(role) = taken.insert(target.clone(), OUTPUT) {
            return Err(clash(format!("this output is also {role}"), output));
        }
        check_name(output)
            .and_then(|()| DraftFile::beside(&target))
            .map_err(|error| Error::writing(output, &error))?;
        let replaced = projection_of(output).into_iter().chain([output.to_owned(), notes_of(output)]);
        if let Some(held) = replaced.chain(derived_from(output)).find(|file| system::is_held(file)) {
            let cause = "it is open in another program, or locked";
            return Err(
                Error::new(ErrorKind::Io, cause, "close it there, or choose another name").in_file(&*held)
            );
        }
    }
    for &output in outputs {
        // A .prj that is an input is left as it is.
        let projection = projection_of(output).filter(|path| taken.get(&resolved(path)) == Some(&OUTPUT));
        for side_file in projection.into_iter().chain([notes_of(output)]).chain(derived_from(output)) {
            if let Some(role) = taken.get(&resolved(&side_file)) {
                return Err(clash(format!("its side file {} is also {role}", side_file.display()), output));
            }
        }
    }
    Ok(())
}

/// A draft has a name of its own, so a name that the disk refuses would otherwise show only at the end.
fn check_name(output: &Path) -> io::Result<()> {
    if output.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
    }
    match fs::metadata(output) {
        Err(error) if error.kind() == io::ErrorKind::InvalidFilename => Err(error),
        _ => Ok(()),
    }
}

/// Where GDAL looks for what a file cannot hold.
pub(crate) fn notes_of(path: &Path) -> PathBuf {
    PathBuf::from(OsString::from_iter([path.as_os_str(), ".aux.xml".as_ref()]))
}

/// Where GDAL looks for the overviews and the mask of a grid.
pub(crate) fn derived_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    [".ovr", ".OVR", ".msk", ".MSK", ".msk.ovr", ".ovr.aux.xml"]
        .into_iter()
        .map(move |suffix| PathBuf::from(OsString::from_iter([path.as_os_str(), suffix.as_ref()])))
}

/// Where the CRS of an ESRI ASCII grid goes.
pub(crate) fn projection_of(path: &Path) -> Option<PathBuf> {
    path.extension()
        .filter(|extension| extension.eq_ignore_ascii_case("asc"))
        .map(|_| path.with_extension("prj"))
}

/// The files that may be read with an input.
pub(crate) fn companions_of(input: &Path) -> impl Iterator<Item = PathBuf> {
    let suffixed = [".aux.xml", ".msk", "w"].into_iter().filter_map(|suffix| beside(input, &[suffix], &[]));
    let renamed = ["tfw", "wld", "prj", "shx", "dbf", "cpg"]
        .into_iter()
        .filter_map(|extension| beside(input, &[], &[extension]));
    suffixed.chain(renamed)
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
    file: Option<DraftFile>,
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
            let draft = DraftFile::beside(&resolved(path))?;
            fill(draft.file())?;
            system::sync(draft.file()).map(|()| Some(draft))
        };
        attempt()
            .map(|file| Self { path: path.to_owned(), file })
            // What fails to give the content is passed on as it is.
            .map_err(|error| error.downcast().unwrap_or_else(|error| Error::writing(path, &error)))
    }

    /// If the target cannot be replaced, as when another program has opened it meanwhile, the file is kept beside it.
    pub fn publish(self) -> Result<()> {
        let (Some(file), target) = (self.file, resolved(&self.path)) else { return Ok(()) };
        let Err((error, file)) = file.try_rename_to(&target) else { return Ok(()) };
        let spare = spare_name(&target);
        Err(match file.rename_to(&spare) {
            Ok(()) => Error::new(
                ErrorKind::Io,
                format!("cannot replace it: {error}"),
                format!("the result is in {}, to be renamed once no program has this open", spare.display()),
            )
            .in_file(&*self.path),
            Err(_) => Error::writing(&self.path, &error),
        })
    }
}

/// `dem-new.tif` for `dem.tif`, or `dem-new-new.tif` if that is taken.
fn spare_name(target: &Path) -> PathBuf {
    let mut spare = target.to_owned();
    while spare == target || spare.symlink_metadata().is_ok() {
        let name = OsString::from_iter([spare.file_stem().unwrap_or_default(), "-new".as_ref()]);
        spare.set_file_name(name);
        spare
            .as_mut_os_string()
            .extend(target.extension().into_iter().flat_map(|ending| [".".as_ref(), ending]));
    }
    spare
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

/// Where the working files of an output go: beside it, since the usual folder for such may be in memory.
pub(crate) fn scratch_folder(path: &Path) -> PathBuf {
    if is_stream(path) { usual_scratch() } else { folder_of(&resolved(path)).to_owned() }
}

/// Where working files go that belong to no output: the working folder, since Unix may keep its temporary folder in
/// memory. Windows keeps that on disk.
#[doc(hidden)]
pub fn usual_scratch() -> PathBuf {
    let on_disk =
        [".", "/var/tmp"].into_iter().find(|folder| cfg!(unix) && tempfile::tempfile_in(folder).is_ok());
    on_disk.map_or_else(std::env::temp_dir, PathBuf::from)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_that_cannot_replace_its_target_is_kept_beside_it() {
        let folder = tempfile::tempdir().unwrap();
        let [target, first, second] =
            ["a.1.tif", "a.1-new.tif", "a.1-new-new.tif"].map(|name| folder.path().join(name));
        let draft = Draft::write(&target, |out| out.write_all(b"result")).unwrap();
        fs::create_dir(&target).and(fs::write(&first, "mine")).unwrap();
        assert!(draft.publish().unwrap_err().to_string().contains("a.1-new-new.tif"));
        assert_eq!([first, second].map(|path| fs::read_to_string(path).unwrap()), ["mine", "result"]);
    }

    #[cfg(windows)]
    #[test]
    fn an_output_that_is_open_elsewhere_is_refused() {
        use std::os::windows::fs::OpenOptionsExt;
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("dem.tif");
        let held = File::options().write(true).create_new(true).share_mode(1).open(&target).unwrap();
        assert!(check_outputs(&[&target], &[]).unwrap_err().to_string().contains("another program"));
        drop(held);
        check_outputs(&[&target], &[]).unwrap();
    }
}
