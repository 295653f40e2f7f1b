//! Temporary files beside their targets, and the list by which an interrupted process removes them.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tempfile::NamedTempFile;

use super::system;

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes the files that are being written, for a process that is about to end. Any later writing waits for ever.
#[doc(hidden)]
pub fn discard_drafts() {
    // The caller itself may hold the list, if its memory ran out there.
    for _ in 0..100 {
        if let Ok(drafts) = DRAFTS.try_lock() {
            drafts.iter().for_each(|path| drop(fs::remove_file(path)));
            return std::mem::forget(drafts);
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// It is removed when dropped.
pub(crate) struct DraftFile {
    file: NamedTempFile,
    _listing: Listing,
}

struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        drafts().retain(|path| *path != self.0);
    }
}

impl DraftFile {
    pub fn beside(target: &Path) -> io::Result<Self> {
        let existing = fs::metadata(target).ok();
        if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
        }
        if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        let create = |draft: &Path| File::options().read(true).write(true).create_new(true).open(draft);
        let mut drafts = drafts();
        let file = tempfile::Builder::new().prefix(".seafit-").make_in(folder_of(target), create)?;
        drafts.push(file.path().to_owned());
        drop(drafts);
        if let Some(found) = existing {
            // Some file systems have no permissions to keep.
            file.as_file().set_permissions(found.permissions()).ok();
        }
        Ok(Self { _listing: Listing(file.path().to_owned()), file })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn rename_to(self, target: &Path) -> io::Result<()> {
        self.try_rename_to(target).map_err(|(error, _)| error)
    }

    /// After a failure the draft is still there.
    pub fn try_rename_to(mut self, target: &Path) -> Result<(), (io::Error, Self)> {
        let drafts = drafts();
        let outcome = system::rename(self.file.path(), target);
        drop(drafts);
        self.file.disable_cleanup(outcome.is_ok());
        outcome.map_err(|error| (error, self))
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
