//! The directories of a TIFF that is being written.

/// An entry of the directory.
pub(super) struct Entry {
    tag: u16,
    /// TIFF's number for the type of the values.
    datatype: u16,
    count: usize,
    bytes: Vec<u8>,
}

impl Entry {
    fn new<const N: usize>(tag: u16, datatype: u16, values: impl Iterator<Item = [u8; N]>) -> Self {
        let bytes: Vec<u8> = values.flatten().collect();
        Self { tag, datatype, count: bytes.len() / N, bytes }
    }

    pub fn text(tag: u16, text: &[u8]) -> Self {
        Self::new(tag, 2, text.iter().chain(&[0]).map(|&byte| [byte]))
    }

    pub fn shorts(tag: u16, values: &[u16]) -> Self {
        Self::new(tag, 3, values.iter().map(|value| value.to_le_bytes()))
    }

    pub fn long(tag: u16, value: usize) -> Self {
        Kind::Classic.offsets(tag, std::iter::once(value as u64))
    }

    pub fn doubles(tag: u16, values: &[f64]) -> Self {
        Self::new(tag, 12, values.iter().map(|value| value.to_le_bytes()))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Classic,
    Big,
}

impl Kind {
    pub fn signature(self) -> &'static [u8] {
        if self == Self::Big { b"II\x2b\0\x08\0\0\0" } else { b"II\x2a\0" }
    }

    pub fn offset(self, value: u64) -> Vec<u8> {
        value.to_le_bytes()[..if self == Self::Big { 8 } else { 4 }].to_vec()
    }

    pub fn offsets(self, tag: u16, values: impl Iterator<Item = u64>) -> Entry {
        match self {
            Self::Classic => Entry::new(tag, 4, values.map(|value| (value as u32).to_le_bytes())),
            Self::Big => Entry::new(tag, 16, values.map(u64::to_le_bytes)),
        }
    }

    /// The directory at `start`, followed by the values that are too long for their entries. Unless it is the
    /// last, it names the place after these as that of the next.
    pub fn directory(self, start: u64, mut fields: Vec<Entry>, is_last: bool) -> Vec<u8> {
        fields.retain(|field| field.count > 0);
        fields.sort_by_key(|field| field.tag);
        let word = self.offset(0).len();
        let mut entries = fields.len().to_le_bytes().to_vec();
        entries.resize(if self == Self::Big { 8 } else { 2 }, 0);
        let values_start = start + (entries.len() + fields.len() * (4 + 2 * word) + word) as u64;
        let mut values = Vec::new();
        for Entry { tag, datatype, count, mut bytes } in fields {
            if bytes.len() > word {
                let offset = self.offset(values_start + values.len() as u64);
                values.extend(std::mem::replace(&mut bytes, offset));
                values.resize(values.len().next_multiple_of(2), 0);
            }
            bytes.resize(word, 0);
            entries.extend(
                [&tag.to_le_bytes()[..], &datatype.to_le_bytes(), &self.offset(count as u64), &bytes]
                    .concat(),
            );
        }
        let next = if is_last { 0 } else { values_start + values.len() as u64 };
        [entries, self.offset(next), values].concat()
    }
}
