//! The header of a PLY file: its encoding, and its elements with their properties.

use std::io::{BufRead, Read};

use super::Failure;
use crate::Error;
use crate::formats::points::text::excerpt;

const MOST_HEADER_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float,
    Double,
}

impl Scalar {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "char" | "int8" => Self::Signed(1),
            "uchar" | "uint8" => Self::Unsigned(1),
            "short" | "int16" => Self::Signed(2),
            "ushort" | "uint16" => Self::Unsigned(2),
            "int" | "int32" => Self::Signed(4),
            "uint" | "uint32" => Self::Unsigned(4),
            "int64" => Self::Signed(8),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float,
            "double" | "float64" => Self::Double,
            _ => return None,
        })
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes,
            Self::Float => 4,
            Self::Double => 8,
        }
    }

    /// The value with these bits, which fill the low end of the word.
    pub fn value(self, bits: u64) -> f64 {
        match self {
            Self::Signed(bytes) => ((bits << (64 - 8 * bytes)) as i64 >> (64 - 8 * bytes)) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Float => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
    }
}

pub(super) struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// For a list, the type of its length.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

impl Element {
    /// No record is shorter.
    pub fn fewest_bytes(&self, encoding: Encoding) -> u64 {
        let bytes = |property: &Property| match encoding {
            Encoding::Text => 1,
            _ => property.length.unwrap_or(property.scalar).bytes() as u64,
        };
        self.properties.iter().map(bytes).sum()
    }
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    pub lines: u64,
}

impl Header {
    pub fn read(input: &mut impl BufRead) -> Result<Self, Failure> {
        let (mut input, mut line) = (input.take(MOST_HEADER_BYTES), Vec::new());
        let (mut encoding, mut elements, mut lines) = (None, Vec::new(), 0);
        loop {
            line.clear();
            lines += 1;
            let length = input.read_until(b'\n', &mut line)?;
            if input.limit() == 0 {
                let cause =
                    format!("its PLY header is longer than the limit of {} MiB", MOST_HEADER_BYTES >> 20);
                return Err(Error::format(cause, "remove its comments, or export the file again").into());
            } else if length == 0 {
                return Err(Error::format("its PLY header has no end", "export the file again").into());
            }
            let text = String::from_utf8_lossy(&line);
            let understood = match text.split_whitespace().collect::<Vec<_>>()[..] {
                [] | ["ply"] | ["comment" | "obj_info", ..] => Some(()),
                ["end_header"] => match encoding {
                    Some(encoding) => return Ok(Self { encoding, elements, lines }),
                    None => None,
                },
                ["format", name, _] => encoding_named(name).map(|named| encoding = Some(named)),
                ["element", name, count] => (count.parse().ok()).map(|count| {
                    elements.push(Element { name: name.to_owned(), count, properties: Vec::new() })
                }),
                ["property", ref words @ ..] => (elements.last_mut().zip(property(words)))
                    .map(|(element, property)| element.properties.push(property)),
                _ => None,
            };
            if understood.is_none() {
                let cause = format!("{} does not belong in a PLY header here", excerpt(line.trim_ascii()));
                return Err(Error::format(cause, "export the file again").on_line(lines).into());
            }
        }
    }
}

fn encoding_named(name: &str) -> Option<Encoding> {
    match name {
        "ascii" => Some(Encoding::Text),
        "binary_little_endian" => Some(Encoding::LittleEndian),
        "binary_big_endian" => Some(Encoding::BigEndian),
        _ => None,
    }
}

fn property(words: &[&str]) -> Option<Property> {
    let (length, scalar, name) = match *words {
        ["list", length, scalar, name] => (Some(Scalar::named(length)?), scalar, name),
        [scalar, name] => (None, scalar, name),
        _ => return None,
    };
    Some(Property { name: name.to_owned(), scalar: Scalar::named(scalar)?, length })
}
