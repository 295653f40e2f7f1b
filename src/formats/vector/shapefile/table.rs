//! A Shapefile's attributes, in dBASE's format: rows of fields of fixed widths.

use std::ops::Range;

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::{Error, Result};

const FIELD_BYTES: usize = 32;
const END_OF_FIELDS: u8 = b'\r';
const DELETED: u8 = b'*';

pub(super) struct Table {
    bytes: Vec<u8>,
    start: usize,
    rows: usize,
    row_bytes: usize,
    /// The name and the place of each field that is written as text, as all of a Shapefile's are.
    fields: Vec<(String, Range<usize>)>,
    encoding: &'static Encoding,
}

impl Table {
    /// `code_page` is the content of the `.cpg` file, such as `UTF-8` or `1251`.
    pub fn new(bytes: Vec<u8>, code_page: &[u8]) -> Result<Self> {
        let damaged = || Error::format("the table is cut short or damaged", "copy the file again");
        let &[_, _, _, _, a, b, c, d, e, f, g, h] = bytes.first_chunk().ok_or_else(damaged)?;
        let rows = u32::from_le_bytes([a, b, c, d]) as usize;
        let [start, row_bytes] = [[e, f], [g, h]].map(|word| usize::from(u16::from_le_bytes(word)));
        let label = String::from_utf8_lossy(code_page);
        let labels =
            [label.trim().to_owned(), format!("windows-{}", label.trim().trim_start_matches("ANSI "))];
        let encoding =
            labels.iter().find_map(|label| Encoding::for_label(label.as_bytes())).unwrap_or(WINDOWS_1252);
        let (mut fields, mut end) = (Vec::new(), 1);
        let described = bytes.get(FIELD_BYTES..start).ok_or_else(damaged)?.as_chunks::<FIELD_BYTES>().0;
        for field in described.iter().take_while(|field| field[0] != END_OF_FIELDS) {
            let place = end..end + usize::from(field[16]);
            end = place.end;
            let name = field[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            fields.extend(b"CNFDL".contains(&field[11]).then(|| (decoded(name, encoding), place)));
        }
        if end > row_bytes || bytes.len() < start + rows * row_bytes {
            return Err(damaged());
        }
        Ok(Self { bytes, start, rows, row_bytes, fields, encoding })
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The names and values, unless the row is deleted. Asterisks stand for a missing number.
    pub fn row(&self, row: usize) -> Option<Vec<(&str, String)>> {
        let bytes = &self.bytes[self.start + row * self.row_bytes..];
        let value = |bytes: &[u8]| {
            Some(decoded(bytes, self.encoding)).filter(|text| !text.trim_matches('*').is_empty())
        };
        let fields = self
            .fields
            .iter()
            .map(|(name, place)| (&**name, value(&bytes[place.clone()]).unwrap_or_default()));
        (bytes[0] != DELETED).then(|| fields.collect())
    }
}

fn decoded(bytes: &[u8], encoding: &'static Encoding) -> String {
    let text =
        str::from_utf8(bytes).map_or_else(|_| encoding.decode_without_bom_handling(bytes).0, Into::into);
    text.trim_matches([' ', '\0']).to_owned()
}
