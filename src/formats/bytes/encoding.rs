//! The encoding of text, as its first bytes show.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Result};

/// The encoding, and the length of its byte-order mark. UTF-8 stands for all that agree with ASCII.
pub(crate) fn encoding_of(start: &[u8]) -> Result<(&'static Encoding, usize)> {
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::format("it is UTF-32 text", "save it as UTF-8"));
    }
    let is_text = |byte: u8| byte >= b' ' || byte.is_ascii_whitespace();
    let pairs = start.as_chunks::<2>().0;
    let is_utf16 = |low: usize| {
        2 * pairs.iter().filter(|pair| is_text(pair[low]) && pair[1 - low] == 0).count() > pairs.len()
    };
    let controls = start.iter().filter(|&&byte| !is_text(byte) && byte != 0x1b).count();
    match Encoding::for_bom(start) {
        Some(marked) => Ok(marked),
        None if is_utf16(0) => Ok((UTF_16LE, 0)),
        None if is_utf16(1) => Ok((UTF_16BE, 0)),
        None if controls <= 1 + start.len() / 16 => Ok((UTF_8, 0)),
        None => Err(Error::format(
            "it is not text, nor any other format that seafit reads",
            "give text, LAS, LAZ, PLY, GSF, BAG, GeoTIFF, GeoJSON or the .shp of a Shapefile",
        )),
    }
}

/// A whole text without its byte-order mark, and as UTF-8 if it was UTF-16.
pub(crate) fn plain(mut text: Vec<u8>, start: &[u8]) -> Vec<u8> {
    match encoding_of(start) {
        Ok((encoding, _)) if encoding != UTF_8 => return encoding.decode(&text).0.into_owned().into_bytes(),
        Ok((_, mark_bytes)) => drop(text.drain(..mark_bytes)),
        Err(_) => {}
    }
    text
}
