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
use super::reader::{Description, ROWS_PER_BATCH, Sink};
use super::source::Source;
use super::text::{Quantity, Wanted, excerpt};
use crate::geo::Numbering;
use crate::{Column, Condition, Error, Progress, Result};

const MOST_LINE_BYTES: u64 = 1 << 21;

type Outcome<T> = std::result::Result<T, Failure>;

/// A PLY file whose header is read.
pub(crate) struct Ply {
    records: Records,
    /// Up to the vertices, which come last.
    elements: Vec<Element>,
    /// The properties to read.
    chosen: Vec<usize>,
    /// If the last of them is a survey line, the names that it has had.
    line_names: Option<Numbering>,
    /// What a vertex must meet, each with its property, and how many vertices did not.
    conditions: Vec<(usize, Condition)>,
    filtered: usize,
}

impl Ply {
    /// Without `wanted`, it reads x, y and z, and the normal if there is one.
    pub fn open(source: Source, wanted: Option<&[Wanted]>) -> Result<Self> {
        let (records, mut elements) = Records::open(source)?;
        let Some(vertices) = elements.iter().position(|element| element.name == "vertex") else {
            return Err(Error::format("it has no vertices", "give a PLY file with a vertex element"));
        };
        elements.truncate(vertices + 1);
        let chosen = choose(&elements[vertices], wanted)?;
        let has_lines = wanted.into_iter().flatten().any(|wanted| wanted.0 == Quantity::Line);
        Ok(Self {
            records,
            elements,
            chosen,
            line_names: has_lines.then(Numbering::default),
            conditions: Vec::new(),
            filtered: 0,
        })
    }

    pub fn filtered_by(mut self, conditions: &[Condition]) -> Result<Self> {
        let vertices = &self.elements[self.elements.len() - 1];
        for condition in conditions.iter().cloned() {
            let property = choose(vertices, Some(&[(Quantity::Other, Some(condition.column.clone()))]))?[0];
            let is_single = vertices.properties[property].scalar == Scalar::Float
                && self.records.encoding != Encoding::Text;
            self.conditions
                .push((property, if is_single { condition.in_single_precision() } else { condition }));
        }
        Ok(self)
    }

    /// How many numbers each vertex gives.
    pub fn width(&self) -> usize {
        self.chosen.len()
    }

    pub fn read_numbers(mut self, sink: Sink, progress: &mut dyn FnMut(Progress)) -> Result<Description> {
        self.read_vertices(sink, progress)
            .map_err(|failure| failure.explained(self.records.input.get_ref()))?;
        let properties = &self.elements[self.elements.len() - 1].properties;
        let names: Vec<&str> = self.chosen.iter().map(|&property| &*properties[property].name).collect();
        let mut description = Description::default();
        description
            .add("format", if self.records.encoding == Encoding::Text { "text PLY" } else { "binary PLY" });
        description.add("columns", names.join(", "));
        description.left_out.filtered = self.filtered;
        description.line_names = self.line_names.unwrap_or_default().into_names();
        Ok(description)
    }

    fn read_vertices(&mut self, sink: Sink, progress: &mut dyn FnMut(Progress)) -> Outcome<()> {
        let (mut record, mut batch) = (Vec::new(), Vec::new());
        let mut last_line = (f64::NAN, f64::NAN);
        for element in self.elements.iter().filter(|element| !element.properties.is_empty()) {
            for index in 0..element.count {
                self.records.read(element, index, &mut record)?;
                let meets = |(property, condition): &(usize, Condition)| {
                    condition.holds_for_number(record[*property])
                };
                if element.name == "vertex" && !self.conditions.iter().all(meets) {
                    self.filtered += 1;
                } else if element.name == "vertex" {
                    batch.extend(self.chosen.iter().map(|&property| record[property]));
                    if let Some((names, line)) =
                        self.line_names.as_mut().zip(batch.last_mut().filter(|line| line.is_finite()))
                    {
                        if *line != last_line.0 {
                            last_line = (*line, names.number(&line.to_string()).into());
                        }
                        *line = last_line.1;
                    }
                }
                if batch.len() >= ROWS_PER_BATCH * self.chosen.len() {
                    sink(&std::mem::take(&mut batch))?;
                    progress(self.records.input.get_ref().progress());
                }
            }
        }
        sink(&batch)?;
        self.records.finish()
    }
}

/// An editor may have saved the file with a byte-order mark, as UTF-16, or with CR alone at the ends of its lines.
fn as_specified(source: Source) -> Result<Source> {
    if source.start().starts_with(b"ply\n") || source.start().starts_with(b"ply\r\n") {
        return Ok(source);
    }
    source.rewritten(|text| {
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
    input: BufReader<Source>,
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
    fn open(source: Source) -> Result<(Self, Vec<Element>)> {
        let mut input = BufReader::with_capacity(1 << 16, as_specified(source)?);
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
