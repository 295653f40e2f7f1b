//! The bytes of a model's file, of which a reader takes only what it needs.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::formats::bytes::positional::read_at;
use crate::{Error, Result};

pub(crate) enum Archive {
    Memory(Vec<u8>),
    /// It stays open, so it may be replaced or removed.
    Disk {
        file: File,
        length: u64,
        path: PathBuf,
    },
}

impl Archive {
    /// A pipe is read at once: to its end if it begins with `signature`, since otherwise it may be a huge survey.
    pub fn open(path: &Path, signature: &[u8]) -> Result<Self> {
        let open = || {
            let (mut file, mut bytes) = (File::open(path)?, Vec::new());
            let metadata = file.metadata()?;
            if metadata.is_file() {
                return Ok(Self::Disk { file, length: metadata.len(), path: path.to_owned() });
            }
            (&mut file).take(signature.len() as u64).read_to_end(&mut bytes)?;
            if bytes == signature {
                file.read_to_end(&mut bytes)?;
            }
            Ok(Self::Memory(bytes))
        };
        open().map_err(|error| Error::reading(path, &error))
    }

    pub fn length(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Disk { length, .. } => *length,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Self::Disk { path, .. } = self { Some(path) } else { None }
    }

    /// As much of the range as there is.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let [start, end] = [range.start, range.end].map(|offset| offset.min(self.length()));
        match self {
            Self::Memory(bytes) => Ok(bytes[start as usize..end as usize].to_vec()),
            Self::Disk { file, path, .. } => {
                let mut bytes = vec![0; (end - start) as usize];
                read_at(file, &mut bytes, start).map(|()| bytes).map_err(|error| Error::reading(path, &error))
            }
        }
    }
}
