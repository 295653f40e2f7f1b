//! What every `.sfit` file has around its payload: a signature, a version, a kind and a checksum.

use std::io::{self, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;

use super::bytes::{Damage, Reader, Writer, ensure};
use crate::io::output::write_whole;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"\x89SFIT\r\n\x1a";
const VERSION: u16 = 1;

/// What a payload describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Heights = 1,
}

pub(super) fn save(path: &Path, kind: Kind, write: impl FnOnce(&mut Writer) -> io::Result<()>) -> Result<()> {
    write_whole(path, |out| {
        let mut payload = Writer::default();
        write(&mut payload)?;
        out.write_all(&seal(kind, &payload.0)?)
    })
}

pub(super) fn load<T>(
    path: &Path,
    kind: Kind,
    parse: impl FnOnce(&mut Reader) -> std::result::Result<T, Damage>,
) -> Result<T> {
    if !is_sfit(path)? {
        return Err(
            Error::format("it is not a seafit model", "give a .sfit file from seafit fit -o").in_file(path)
        );
    }
    let file = std::fs::read(path).map_err(|error| Error::reading(path, &error))?;
    let parse_whole = |payload: Vec<u8>| {
        let input = &mut Reader(&payload);
        let model = parse(input).map_err(damaged)?;
        ensure(input.0.is_empty(), "it goes on after the surface").map(|()| model).map_err(damaged)
    };
    unseal(&file, kind).and_then(parse_whole).map_err(|error| error.in_file(path))
}

pub(super) fn is_sfit(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut start));
    read.map(|_| start == MAGIC).map_err(|error| Error::reading(path, &error))
}

pub(super) fn seal(kind: Kind, payload: &[u8]) -> io::Result<Vec<u8>> {
    let start = [&MAGIC[..], &VERSION.to_le_bytes(), &(kind as u16).to_le_bytes()].concat();
    let mut deflate = DeflateEncoder::new(start, Compression::new(2));
    deflate.write_all(payload)?;
    let mut file = deflate.finish()?;
    file.extend(crc32fast::hash(&file).to_le_bytes());
    Ok(file)
}

pub(super) fn unseal(file: &[u8], wanted: Kind) -> Result<Vec<u8>> {
    let too_short = || damaged(Damage("it is cut short"));
    let (sealed, checksum) = file.split_last_chunk().ok_or_else(too_short)?;
    ensure(crc32fast::hash(sealed) == u32::from_le_bytes(*checksum), "its checksum is wrong")
        .map_err(damaged)?;
    let (&[v0, v1, k0, k1], deflated) =
        sealed.get(MAGIC.len()..).and_then(<[u8]>::split_first_chunk).ok_or_else(too_short)?;
    let version = u16::from_le_bytes([v0, v1]);
    if version != VERSION {
        let cause =
            format!("the model has format version {version}, and this seafit reads version {VERSION}");
        return Err(Error::format(cause, "upgrade seafit"));
    }
    if u16::from_le_bytes([k0, k1]) != wanted as u16 {
        return Err(Error::format(
            "it holds a kind of model that this seafit does not know",
            "upgrade seafit",
        ));
    }
    let mut payload = Vec::new();
    DeflateDecoder::new(deflated)
        .read_to_end(&mut payload)
        .map_err(|_| damaged(Damage("it does not inflate")))?;
    Ok(payload)
}

fn damaged(Damage(what): Damage) -> Error {
    Error::format(format!("the model is damaged: {what}"), "copy it again, or fit it anew")
}
