//! The vertices and faces of a PLY file, text or binary.

mod failure;
mod header;
mod polygons;
#[cfg(test)]
mod tests;

use std::io::{self, BufRead, BufReader, Read};

use self::failure::Failure;
use self::header::{Element, Encoding, Header, Scalar};
pub(crate) use self::polygons::Polygons;
use super::text::excerpt;
use crate::formats::bytes::encoding;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::{
    Columns, Description, Meter, PointReader, Quantity, ROWS_PER_BATCH, Request, RowBatch, Sink, Wanted,
};
use crate::geo::{Fate, Numbering};
use crate::{Column, Condition, Error, Result};

const MOST_LINE_BYTES: u64 = 1 << 21;

type Outcome<T> = std::result::Result<T, Failure>;

/// Hands on the vertices. Unless columns are wanted, it reads x, y and z, and the normal if there is one.
pub(crate) struct Ply;

impl PointReader for Ply {
    fn recognises(&self, start: &[u8]) -> bool {
        let text = encoding::plain(start.to_vec(), start);
        memchr::memchr2(b'\n', b'\r', &text).is_some_and(|end| text[..end].trim_ascii() == b"ply")
    }

    fn columns(&self) -> Columns {
        Columns::OfFile
    }

    fn read(&self, stream: Stream, request: Request, sink: Sink, progress: Meter) -> Result<Description> {
        let (mut records, elements) = Records::open(stream)?;
        let Some(place) = elements.iter().position(|element| element.name == "vertex") else {
            return Err(Error::format("it has no vertices", "give a PLY file with a vertex element"));
        };
        let (vertices, is_text) = (&elements[place], records.encoding == Encoding::Text);
        let selection = Selection::new(vertices, request, is_text)?;
        let lines = selection.read(&mut records, &elements[..=place], sink, progress);
        let line_names = lines.map_err(|failure| failure.explained(records.input.get_ref()))?.into_names();
        let names: Vec<&str> =
            selection.chosen.iter().map(|&property| &*vertices.properties[property].name).collect();
        let mut description = Description { line_names, ..Description::default() };
        description.add("format", if is_text { "text PLY" } else { "binary PLY" });
        description.add("columns", names.join(", "));
        Ok(description)
    }
}

/// Which properties of which vertices are read.
struct Selection {
    chosen: Vec<usize>,
    /// Whether the last of them is a survey line.
    has_lines: bool,
    /// What a vertex must meet, each with its property.
    conditions: Vec<(usize, Condition)>,
}

impl Selection {
    fn new(vertices: &Element, request: Request, is_text: bool) -> Result<Self> {
        let (chosen, mut conditions) = (choose(vertices, request.wanted)?, Vec::new());
        for condition in request.options.conditions.iter().cloned() {
            let property = choose(vertices, Some(&[(Quantity::Other, Some(condition.column.clone()))]))?[0];
            let is_single = vertices.properties[property].scalar == Scalar::Float && !is_text;
            conditions.push((property, if is_single { condition.in_single_precision() } else { condition }));
        }
        Ok(Self { chosen, has_lines: request.column(Quantity::Line).is_some(), conditions })
    }

    /// The vertices are the last of the elements. Returns the names of their lines.
    fn read(
        &self,
        records: &mut Records,
        elements: &[Element],
        sink: Sink,
        progress: Meter,
    ) -> Outcome<Numbering> {
        let (mut record, mut batch) = (Vec::new(), RowBatch::new(self.chosen.len()));
        let (mut names, mut last_line) = (Numbering::default(), (f64::NAN, f64::NAN));
        for element in elements.iter().filter(|element| !element.properties.is_empty()) {
            for index in 0..element.count {
                records.read(element, index, &mut record)?;
                let meets = |(property, condition): &(usize, Condition)| {
                    condition.holds_for_number(record[*property])
                };
                if element.name == "vertex" && !self.conditions.iter().all(meets) {
                    batch.leave_out(Fate::Filtered);
                } else if element.name == "vertex" {
                    batch.values.extend(self.chosen.iter().map(|&property| record[property]));
                    if let Some(line) =
                        batch.values.last_mut().filter(|line| self.has_lines && line.is_finite())
                    {
                        if *line != last_line.0 {
                            last_line = (*line, names.number(&line.to_string()).into());
                        }
                        *line = last_line.1;
                    }
                }
                if batch.values.len() >= ROWS_PER_BATCH * batch.width {
                    batch.flush(sink)?;
                    progress(records.input.get_ref().progress());
                }
            }
        }
        batch.flush(sink)?;
        records.finish().map(|()| names)
    }
}

/// An editor may have saved the file with a byte-order mark, as UTF-16, or with CR alone at the ends of its lines.
fn as_specified(stream: Stream) -> Result<Stream> {
    if stream.start().starts_with(b"ply\n") || stream.start().starts_with(b"ply\r\n") {
        return Ok(stream);
    }
    stream.rewritten(|text| {
        if text.starts_with(b"ply\rformat ascii") {
            text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
    })
}

fn choose(vertices: &Element, wanted: Option<&[Wanted]>) -> Result<Vec<usize>> {
    let names: Vec<String> = vertices.properties.iter().map(|property| property.name.clone()).collect();
    let find = |column: &Column| match column.find(&names)? {
        list if vertices.properties[list].length.is_some() => {
            Err(Error::format(format!("the property {column} is a list"), "choose others with [[columns]]"))
        }
        property => Ok(property),
    };
    let named = |name: &str| find(&Column::Name(name.to_owned()));
    if let Some(wanted) = wanted {
        let chosen =
            |(quantity, column): &Wanted| column.as_ref().map_or_else(|| named(&quantity.to_string()), find);
        return wanted.iter().map(chosen).collect();
    }
    let all = |names: [&str; 3]| names.into_iter().map(named).collect::<Result<Vec<_>>>();
    let normal = all(["nx", "ny", "nz"]).or_else(|_| all(["normal_x", "normal_y", "normal_z"]));
    Ok([all(["x", "y", "z"])?, normal.unwrap_or_default()].concat())
}

/// The body of the file.
struct Records {
    input: BufReader<Stream>,
    encoding: Encoding,
    /// The number and the text of the last line read.
    line: u64,
    text: Vec<u8>,
    /// The property whose list is wanted, if any, and its items in the last record.
    kept_list: Option<usize>,
    list: Vec<f64>,
}

impl Records {
    /// Reads the header.
    fn open(stream: Stream) -> Result<(Self, Vec<Element>)> {
        let mut input = BufReader::with_capacity(1 << 16, as_specified(stream)?);
        let Header { encoding, elements, lines } =
            Header::read(&mut input).map_err(|failure| failure.explained(input.get_ref()))?;
        for element in &elements {
            let fewest = element.count.saturating_mul(element.fewest_bytes(encoding));
            if let Some(length) = input.get_ref().length().filter(|&length| length < fewest) {
                let Element { count, name, .. } = element;
                let cause = format!("its header claims {count} of {name:?}, and the file has {length} bytes");
                return Err(Error::format(cause, "copy the file again"));
            }
        }
        Ok((
            Self { input, encoding, line: lines, text: Vec::new(), kept_list: None, list: Vec::new() },
            elements,
        ))
    }

    /// Replaces `record` by a value for each property; a list gives its length. `index` counts the records before.
    fn read(&mut self, element: &Element, index: u64, record: &mut Vec<f64>) -> Outcome<()> {
        record.clear();
        self.list.clear();
        let is_whole = match self.encoding {
            Encoding::Text => self.read_text(element, record)?,
            _ => self.read_binary(element, record)?,
        };
        if is_whole {
            return Ok(());
        }
        let Element { count, name, .. } = element;
        let cause = format!("its header claims {count} of {name:?}, and it ends after {index}");
        Err(Error::format(cause, "copy the file again").into())
    }

    fn finish(&mut self) -> Outcome<()> {
        if self.input.get_ref().gzipped {
            // The checksum comes last.
            io::copy(&mut self.input, &mut io::sink())?;
        }
        Ok(())
    }

    fn read_text(&mut self, element: &Element, record: &mut Vec<f64>) -> Outcome<bool> {
        self.text.clear();
        while self.text.trim_ascii().is_empty() {
            self.text.clear();
            self.line += 1;
            if (&mut self.input).take(MOST_LINE_BYTES).read_until(b'\n', &mut self.text)? == 0 {
                return Ok(false);
            }
        }
        let refusal = |cause: String| {
            Error::format(cause, "mend the line, or export the file again").on_line(self.line)
        };
        if self.text.len() as u64 == MOST_LINE_BYTES {
            return Err(refusal(format!("the line is longer than {} MiB", MOST_LINE_BYTES >> 20)).into());
        }
        let mismatch = || refusal(format!("its values do not match the properties of {:?}", element.name));
        let mut words = self.text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let number = |word: Option<&[u8]>| {
            let word = word.ok_or_else(mismatch)?;
            fast_float2::parse::<f64, _>(word)
                .map_err(|_| refusal(format!("{} is not a number", excerpt(word))))
        };
        for (place, property) in element.properties.iter().enumerate() {
            let value = number(words.next())?;
            if self.kept_list == Some(place) {
                (0..value as usize)
                    .try_for_each(|_| number(words.next()).map(|item| self.list.push(item)))?;
            } else if property.length.is_some() && words.by_ref().take(value as usize).count() as f64 != value
            {
                return Err(mismatch().into());
            }
            record.push(value);
        }
        if words.next().is_some() { Err(mismatch().into()) } else { Ok(true) }
    }

    fn read_binary(&mut self, element: &Element, record: &mut Vec<f64>) -> Outcome<bool> {
        for (place, property) in element.properties.iter().enumerate() {
            let Some(value) = self.scalar(property.length.unwrap_or(property.scalar))? else {
                return Ok(false);
            };
            if self.kept_list == Some(place) {
                for _ in 0..value as u64 {
                    let Some(item) = self.scalar(property.scalar)? else { return Ok(false) };
                    self.list.push(item);
                }
            } else if property.length.is_some() {
                let bytes = (value as u64).saturating_mul(property.scalar.bytes() as u64);
                if io::copy(&mut (&mut self.input).take(bytes), &mut io::sink())? < bytes {
                    return Ok(false);
                }
            }
            record.push(value);
        }
        Ok(true)
    }

    fn scalar(&mut self, scalar: Scalar) -> io::Result<Option<f64>> {
        let mut word = [0; 8];
        let bytes = &mut word[..scalar.bytes()];
        match self.input.read_exact(bytes) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
            outcome => outcome?,
        }
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(Some(scalar.value(u64::from_le_bytes(word))))
    }
}
