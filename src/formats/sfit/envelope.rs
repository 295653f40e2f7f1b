//! What every `.sfit` file has around its payload: a signature, a version, a kind and a checksum.
//!
//! Together they are its head. Parts may follow, which the payload lists.

use std::io::{self, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;

use super::archive::Archive;
use super::bytes::{Damage, Reader, Writer, ensure};
use crate::formats::output::write_whole;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"\x89SFIT\r\n\x1a";
/// The latest. A kind is written in the version that last changed it, so that older releases read what they can.
const VERSION: u16 = 3;
/// That of a height field with tiles, of which an earlier release would see only the base.
pub(crate) const WITH_TILES: u16 = 3;

pub(crate) const CUT_SHORT: Damage = Damage("it is cut short");
pub(crate) const GOES_ON: Damage = Damage("it goes on after the surface");

/// What a model file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// A height field, for [`Model`](crate::Model).
    Heights = 1,
    /// Patches over a quad mesh, for the [`multipatch`](crate::multipatch) module.
    Multipatch = 2,
    /// A surface that changes with time, for the [`dynamic`](crate::dynamic) module.
    Dynamic = 3,
}

impl ModelKind {
    /// What the start of a `.sfit` file says that it holds, and nothing for any other file.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let mut start = [0; MAGIC.len() + 4];
        // Looking into a pipe would use up its start.
        let path = Some(path.as_ref()).filter(|path| path.is_file())?;
        std::fs::File::open(path).ok()?.read_exact(&mut start).ok()?;
        let &[_, _, low, high] = start.strip_prefix(MAGIC)? else { return None };
        Self::numbered(u16::from_le_bytes([low, high]))
    }

    fn numbered(number: u16) -> Option<Self> {
        [Self::Heights, Self::Multipatch, Self::Dynamic].into_iter().find(|&kind| kind as u16 == number)
    }

    fn version(self) -> u16 {
        match self {
            Self::Heights => 2,
            Self::Multipatch => 1,
            Self::Dynamic => 3,
        }
    }

    fn name_and_maker(self) -> (&'static str, &'static str) {
        match self {
            Self::Heights => ("a height field", "fit"),
            Self::Multipatch => ("a multipatch surface", "multipatch"),
            Self::Dynamic => ("a dynamic surface", "dynamic"),
        }
    }
}

/// The bytes of a file whose payload comes from `write`.
pub(crate) fn to_bytes(kind: ModelKind, write: impl FnOnce(&mut Writer) -> io::Result<()>) -> Vec<u8> {
    let mut payload = Writer::default();
    write(&mut payload)
        .and_then(|()| seal(kind, &payload.0))
        .expect("a header is plain data, and memory takes any write")
}

pub(crate) fn from_bytes<T>(
    file: &[u8],
    kind: ModelKind,
    parse: impl FnOnce(&mut Reader) -> std::result::Result<T, Damage>,
) -> Result<T> {
    let (payload, rest) = unseal(file, kind)?;
    let model = parsed(&payload, parse)?;
    ensure(rest.is_empty(), GOES_ON.0).map(|()| model).map_err(damaged)
}

fn parsed<T>(payload: &[u8], parse: impl FnOnce(&mut Reader) -> std::result::Result<T, Damage>) -> Result<T> {
    let input = &mut Reader(payload);
    let model = parse(input).map_err(damaged)?;
    ensure(input.0.is_empty(), GOES_ON.0).map(|()| model).map_err(damaged)
}

/// What the payload holds, and where the parts begin. Few of those are read.
pub(crate) fn read_head<T>(
    archive: &Archive,
    kind: ModelKind,
    parse: impl FnOnce(&mut Reader) -> std::result::Result<T, Damage>,
) -> Result<(T, u64)> {
    let mut length = 1 << 22;
    loop {
        let start = archive.read(0..length)?;
        match unseal(&start, kind) {
            Ok((payload, rest)) => return Ok((parsed(&payload, parse)?, (start.len() - rest.len()) as u64)),
            Err(_) if start.starts_with(MAGIC) && length < archive.length() => length *= 4,
            Err(error) => return Err(error),
        }
    }
}

pub(crate) fn open(path: &Path) -> Result<Archive> {
    Archive::open(path, MAGIC)
}

pub(crate) fn save(path: &Path, file: &[u8]) -> Result<()> {
    write_whole(path, |out| out.write_all(file))
}

/// Of a file without the signature, which may be a huge survey, `parse` gets only the start.
pub(crate) fn load<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let archive = open(path)?;
    let start = archive.read(0..MAGIC.len() as u64)?;
    let bytes = if start == MAGIC { archive.read(0..archive.length())? } else { start };
    parse(&bytes).map_err(|error| error.in_file(path))
}

pub(crate) fn seal(kind: ModelKind, payload: &[u8]) -> io::Result<Vec<u8>> {
    seal_as(kind.version(), kind, payload)
}

pub(crate) fn seal_as(version: u16, kind: ModelKind, payload: &[u8]) -> io::Result<Vec<u8>> {
    let start = [&MAGIC[..], &version.to_le_bytes(), &(kind as u16).to_le_bytes()].concat();
    deflated(start, payload)
}

/// A part that follows the head. It has a checksum of its own, so that it can be read without the others.
pub(crate) fn seal_part(content: &[u8]) -> Vec<u8> {
    deflated(Vec::new(), content).expect("memory takes any write")
}

pub(crate) fn unseal_part(part: &[u8]) -> std::result::Result<Vec<u8>, Damage> {
    let (content, rest) = inflated(part, 0)?;
    ensure(rest.is_empty(), "a part has the wrong length").map(|()| content)
}

/// `start`, the content as raw Deflate, and the checksum of both.
fn deflated(start: Vec<u8>, content: &[u8]) -> io::Result<Vec<u8>> {
    let mut deflate = DeflateEncoder::new(start, Compression::new(2));
    deflate.write_all(content)?;
    let mut bytes = deflate.finish()?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// Undoes that for a start of this length, and gives what follows too.
fn inflated(bytes: &[u8], start: usize) -> std::result::Result<(Vec<u8>, &[u8]), Damage> {
    let (mut deflate, mut content) = (DeflateDecoder::new(bytes.get(start..).ok_or(CUT_SHORT)?), Vec::new());
    deflate.read_to_end(&mut content).map_err(|_| Damage("it is cut short, or garbled"))?;
    let (sealed, rest) = bytes.split_at(bytes.len() - deflate.into_inner().len());
    let (checksum, rest) = rest.split_first_chunk().ok_or(CUT_SHORT)?;
    ensure(crc32fast::hash(sealed) == u32::from_le_bytes(*checksum), "its checksum is wrong")?;
    Ok((content, rest))
}

/// The payload, and the bytes after the head.
pub(crate) fn unseal(file: &[u8], wanted: ModelKind) -> Result<(Vec<u8>, &[u8])> {
    if !file.starts_with(MAGIC) {
        let cure = format!("give a .sfit file from seafit {} -o", wanted.name_and_maker().1);
        return Err(Error::format("it is not a seafit model", cure));
    }
    let start = file.get(MAGIC.len()..).and_then(<[u8]>::first_chunk);
    let &[v0, v1, k0, k1] = start.ok_or_else(|| damaged(CUT_SHORT))?;
    let version = u16::from_le_bytes([v0, v1]);
    if !(1..=VERSION).contains(&version) {
        let cause = format!("the model has format version {version}, and this seafit reads 1 to {VERSION}");
        return Err(Error::format(cause, "upgrade seafit"));
    }
    let head = inflated(file, MAGIC.len() + 4).map_err(damaged)?;
    let unknown =
        || Error::format("it holds a kind of model that this seafit does not know", "upgrade seafit");
    let found = ModelKind::numbered(u16::from_le_bytes([k0, k1])).ok_or_else(unknown)?;
    if found != wanted {
        let ((found, _), (wanted, maker)) = (found.name_and_maker(), wanted.name_and_maker());
        let cure = format!("give a model from seafit {maker}");
        return Err(Error::format(format!("it holds {found}, and {wanted} is needed"), cure));
    }
    Ok(head)
}

pub(crate) fn damaged(Damage(what): Damage) -> Error {
    Error::format(format!("the model is damaged: {what}"), "copy it again, or fit it anew")
}
