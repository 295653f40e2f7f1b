//! The folder through which the steps of a job talk. Each file in it is whole or absent, and never changes.
//!
//! A file of work ends in a checksum of its name and its content. One that is damaged counts as absent, and is made again.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::memory;
use crate::formats::output::write_whole;
use crate::{Error, ErrorKind, Result};

/// It tells which inputs and options the other files come from. It is kept twice, since all work would be lost with it.
const STAMPS: [&str; 2] = ["seafit-job.txt", "seafit-job.copy"];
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
        STAMPS.iter().any(|name| self.holds(name, stamp))
    }

    fn holds(&self, name: &str, text: &str) -> bool {
        fs::read(self.file(name)).is_ok_and(|found| found == text.as_bytes())
    }

    fn is_stamped(&self) -> bool {
        STAMPS.iter().any(|name| self.has(name))
    }

    /// A folder with files of someone else's is refused, since all in it may be removed.
    fn create(&self) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(|error| Error::writing(&self.path, &error))?;
        let is_foreign = |name: &String| name != LOCK && !name.starts_with(DRAFT);
        match self.names().iter().any(is_foreign) && !self.is_stamped() {
            true => Err(Error::option("this folder holds other files", "give [[scratch]] an empty one")
                .in_file(&*self.path)),
            false => Ok(()),
        }
    }

    /// Discards all work, unless it bears this stamp and `may_resume`.
    pub fn prepare(&self, stamp: &str, may_resume: bool) -> Result<()> {
        self.create()?;
        if self.is_stamped() && !(may_resume && self.bears(stamp)) {
            self.remove_files(&WORK)?;
        }
        let mut stale = STAMPS.iter().filter(|name| !self.holds(name, stamp));
        stale.try_for_each(|name| write_whole(&self.file(name), |out| out.write_all(stamp.as_bytes())))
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
        if let Some(_lock) = self.is_stamped().then(|| self.lock().ok()).flatten() {
            self.remove_all().ok();
        }
    }

    fn remove_all(&self) -> Result<()> {
        self.remove_files(&WORK).and_then(|()| self.remove_files(&[STAMPS[0], STAMPS[1], LOCK]))?;
        // Whatever else was put there stays.
        fs::remove_dir(&self.path).ok();
        Ok(())
    }

    fn remove_files(&self, prefixes: &[&str]) -> Result<()> {
        let own =
            self.names().into_iter().filter(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)));
        own.map(|name| self.file(&name)).try_for_each(|path| match fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::writing(&path, &error)),
            _ => Ok(()),
        })
    }

    pub fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        let mut checksum = checksum_of(name);
        checksum.update(content);
        let checksum = checksum.finalize().to_le_bytes();
        write_whole(&self.file(name), |out| out.write_all(content).and_then(|()| out.write_all(&checksum)))
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        match self.scan(name, |bytes| content.extend_from_slice(bytes)) {
            true => Ok(content),
            false => Err(damaged(&self.file(name))),
        }
    }

    /// Whether the file is there, and as it was written.
    pub fn is_sound(&self, name: &str) -> bool {
        self.scan(name, |_| ())
    }

    /// Shows the content piece by piece, and tells whether it matches its checksum.
    fn scan(&self, name: &str, mut visit: impl FnMut(&[u8])) -> bool {
        let mut attempt = || {
            let (mut file, mut checksum, mut written) =
                (File::open(self.file(name))?, checksum_of(name), [0; 4]);
            let (mut left, mut buffer) = (file.metadata()?.len().saturating_sub(4), vec![0; 1 << 16]);
            while left > 0 {
                let piece = &mut buffer[..left.min(1 << 16) as usize];
                file.read_exact(piece)?;
                checksum.update(piece);
                visit(piece);
                left -= piece.len() as u64;
            }
            file.read_exact(&mut written).map(|()| written == checksum.finalize().to_le_bytes())
        };
        attempt().unwrap_or(false)
    }

    pub fn save(&self, name: &str, value: &impl Serialize) -> Result<()> {
        let json =
            serde_json::to_vec(value).map_err(|error| Error::writing(&self.file(name), &error.into()))?;
        self.write(name, &json)
    }

    /// `step` is the one that writes it.
    pub fn load<T: DeserializeOwned>(&self, name: &str, step: &str) -> Result<T> {
        let path = self.file(name);
        if !self.has(name) {
            return Err(Error::option("it is missing", format!("{step} first")).in_file(&*path));
        }
        serde_json::from_slice(&self.read(name)?).map_err(|_| damaged(&path))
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

/// The name counts too, so that no file passes for another.
fn checksum_of(name: &str) -> crc32fast::Hasher {
    crc32fast::Hasher::new_with_initial(crc32fast::hash(name.as_bytes()))
}

pub(crate) fn damaged(path: &Path) -> Error {
    Error::new(ErrorKind::Io, "it is damaged", "run the fit again, which makes only this anew").in_file(path)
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
