//! The folder through which the steps of a job talk. Each file in it is whole or absent, and never changes.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::memory;
use crate::formats::output::write_whole;
use crate::{Error, ErrorKind, Result};

/// It tells which inputs and options the other files come from.
const STAMP: &str = "seafit-job.txt";
const LOCK: &str = "seafit-lock";
const DRAFT: &str = ".seafit-";
const WORK: [&str; 4] = ["file-", "tile-", "plan.", DRAFT];

#[derive(Debug)]
pub(crate) struct Folder {
    pub path: PathBuf,
}

impl Folder {
    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.file(name).exists()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.path).into_iter().flatten().flatten();
        entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect()
    }

    fn bears(&self, stamp: &str) -> bool {
        fs::read_to_string(self.file(STAMP)).is_ok_and(|found| found == stamp)
    }

    /// A folder with files of someone else's is refused, since all in it may be removed.
    fn create(&self) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(|error| Error::writing(&self.path, &error))?;
        let is_foreign = |name: &String| name != LOCK && !name.starts_with(DRAFT);
        match self.names().iter().any(is_foreign) && !self.has(STAMP) {
            true => Err(Error::option("this folder holds other files", "give [[scratch]] an empty one")
                .in_file(&*self.path)),
            false => Ok(()),
        }
    }

    /// Discards all work, unless it bears this stamp and `may_resume`.
    pub fn prepare(&self, stamp: &str, may_resume: bool) -> Result<()> {
        self.create()?;
        if may_resume && self.bears(stamp) {
            return Ok(());
        }
        if self.has(STAMP) {
            self.remove_files(&WORK)?;
        }
        self.write(STAMP, &[stamp.as_bytes()])
    }

    pub fn check(&self, stamp: &str) -> Result<()> {
        let cause = "it was not prepared for this job, or an input or an option has changed since";
        match self.bears(stamp) {
            true => Ok(()),
            false => Err(Error::option(cause, "run the job again from its start").in_file(&*self.path)),
        }
    }

    /// Keeps other runs out while the file is open, and removes the drafts of one that was killed.
    pub fn lock(&self) -> Result<File> {
        self.create()?;
        let file = File::create(self.file(LOCK)).map_err(|error| Error::writing(&self.path, &error))?;
        // Some network disks have no locks.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let cure = "wait for it, or give another output or [[scratch]]";
            return Err(Error::new(ErrorKind::Io, "another fit is at work here", cure).in_file(&*self.path));
        }
        self.remove_files(&[DRAFT]).map(|()| file)
    }

    pub fn remove(&self, stamp: &str) -> Result<()> {
        if self.bears(stamp) { self.remove_all() } else { Ok(()) }
    }

    /// Removes the folder of any job that is not at work, as far as that can be done.
    pub fn discard_abandoned(&self) {
        if let Some(_lock) = self.has(STAMP).then(|| self.lock().ok()).flatten() {
            self.remove_all().ok();
        }
    }

    fn remove_all(&self) -> Result<()> {
        self.remove_files(&WORK).and_then(|()| self.remove_files(&[STAMP, LOCK]))?;
        // Whatever else was put there stays.
        fs::remove_dir(&self.path).ok();
        Ok(())
    }

    fn remove_files(&self, prefixes: &[&str]) -> Result<()> {
        let own =
            self.names().into_iter().filter(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)));
        own.map(|name| self.file(&name)).try_for_each(|path| match fs::remove_file(&path) {
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(Error::writing(&path, &error)),
            _ => Ok(()),
        })
    }

    pub fn write(&self, name: &str, pieces: &[&[u8]]) -> Result<()> {
        write_whole(&self.file(name), |out| pieces.iter().try_for_each(|piece| out.write_all(piece)))
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        fs::read(self.file(name)).map_err(|error| Error::reading(&self.file(name), &error))
    }

    pub fn save(&self, name: &str, value: &impl Serialize) -> Result<()> {
        write_whole(&self.file(name), |out| Ok(serde_json::to_writer(out, value)?))
    }

    /// `step` is the one that writes it.
    pub fn load<T: DeserializeOwned>(&self, name: &str, step: &str) -> Result<T> {
        let path = self.file(name);
        let bytes = fs::read(&path).map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound => {
                Error::option("it is missing", format!("{step} first")).in_file(&*path)
            }
            _ => Error::reading(&path, &error),
        })?;
        serde_json::from_slice(&bytes).map_err(|_| damaged(&path))
    }

    /// An error unless the disk has room for so many more bytes.
    pub fn require(&self, bytes: u64) -> Result<()> {
        match free_bytes(&self.path).filter(|&free| free < bytes) {
            Some(free) => {
                let [bytes, free] = [bytes, free].map(memory::size);
                let cause = format!("the tiles need about {bytes} of disk, and {free} are free");
                Err(Error::new(
                    ErrorKind::Io,
                    cause,
                    "free some space, or give [[scratch]] a folder on another disk",
                )
                .in_file(&*self.path))
            }
            None => Ok(()),
        }
    }
}

pub(crate) fn damaged(path: &Path) -> Error {
    Error::format("it is damaged", "remove its folder, and run the fit again").in_file(path)
}

#[cfg(unix)]
fn free_bytes(path: &Path) -> Option<u64> {
    // A file system that keeps no count has no blocks at all.
    rustix::fs::statvfs(path)
        .ok()
        .filter(|disk| disk.f_blocks > 0)
        .map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
fn free_bytes(_: &Path) -> Option<u64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_is_kept_for_its_own_job_and_other_files_for_their_owner() {
        let place = tempfile::tempdir().unwrap();
        let work = Folder { path: place.path().join("work") };
        work.prepare("a", true).unwrap();
        work.save("tile-0.json", &1).unwrap();
        work.prepare("a", true).unwrap();
        assert!(work.has("tile-0.json") && work.check("b").is_err());
        let lock = work.lock().unwrap();
        assert!(work.lock().unwrap_err().to_string().contains("another fit"));
        drop(lock);
        work.prepare("b", true).unwrap();
        assert!(!work.has("tile-0.json") && work.check("a").is_err());
        #[cfg(unix)]
        assert!(work.require(1 << 62).unwrap_err().to_string().contains("of disk"));
        work.remove("b").unwrap();
        assert!(!work.path.exists());
        work.prepare("b", true).unwrap();
        work.discard_abandoned();
        assert!(!work.path.exists());

        fs::write(place.path().join("plan.txt"), "mine").unwrap();
        let foreign = Folder { path: place.path().into() };
        assert!(
            foreign.prepare("a", true).is_err() && foreign.remove("a").is_ok() && foreign.has("plan.txt")
        );
    }
}
