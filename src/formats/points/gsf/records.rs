//! The records of a file, and the fields of a record.

use std::io::{self, BufReader, Read};

use crate::formats::bytes::stream::Stream;
use crate::{Error, Result};

/// Twice what the reference library takes.
const MOST_RECORD_BYTES: u32 = 1 << 20;
const HAS_CHECKSUM: u32 = 1 << 31;
/// A record's type, under its registry, which is 0 for the standard ones.
const TYPE_BITS: u32 = (1 << 22) - 1;

/// What is wrong with a record.
pub(super) type Parsed<T> = std::result::Result<T, String>;

pub(super) struct Records {
    pub stream: BufReader<Stream>,
    /// Of the last record.
    pub body: Vec<u8>,
    /// Of the last record, from 1.
    number: u64,
}

impl Records {
    pub fn new(stream: Stream) -> Self {
        Self { stream: BufReader::with_capacity(1 << 16, stream), body: Vec::new(), number: 0 }
    }

    /// Reads a record, and gives its type.
    pub fn next(&mut self) -> Result<Option<u32>> {
        if io::BufRead::fill_buf(&mut self.stream)
            .map(<[u8]>::is_empty)
            .map_err(|error| self.failure(&error))?
        {
            return Ok(None);
        }
        self.number += 1;
        let [size, kind] = [self.word()?, self.word()?];
        let checksum = (kind & HAS_CHECKSUM != 0).then(|| self.word()).transpose()?;
        if size > MOST_RECORD_BYTES {
            return Err(self.damaged(format!("it claims {size} bytes, and the limit is {MOST_RECORD_BYTES}")));
        }
        self.body.resize(size as usize, 0);
        self.stream.read_exact(&mut self.body).map_err(|error| self.failure(&error))?;
        let sum = || self.body.iter().fold(0u32, |sum, &byte| sum.wrapping_add(byte.into()));
        if checksum.is_some_and(|checksum| checksum != sum()) {
            return Err(self.damaged("its checksum is wrong"));
        }
        Ok(Some(kind & TYPE_BITS))
    }

    fn word(&mut self) -> Result<u32> {
        let mut bytes = [0; 4];
        self.stream
            .read_exact(&mut bytes)
            .map(|()| u32::from_be_bytes(bytes))
            .map_err(|error| self.failure(&error))
    }

    fn failure(&self, error: &io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => self.damaged("the file ends within it"),
            _ => self.stream.get_ref().failure(error),
        }
    }

    pub fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::format(
            format!("GSF record {} is cut short or damaged ({cause})", self.number),
            "copy the file again",
        )
    }
}

/// What is left of a record.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take(&mut self, count: usize) -> Parsed<&'a [u8]> {
        let (taken, rest) = self.0.split_at_checked(count).ok_or("a field runs past its end")?;
        self.0 = rest;
        Ok(taken)
    }

    /// Of up to four bytes.
    pub fn unsigned(&mut self, bytes: usize) -> Parsed<u32> {
        Ok(self.take(bytes)?.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte)))
    }

    pub fn signed(&mut self, bytes: usize) -> Parsed<i32> {
        let spare = 32 - 8 * bytes;
        Ok(((self.unsigned(bytes)? << spare) as i32) >> spare)
    }
}
