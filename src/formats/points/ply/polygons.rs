//! The faces of a PLY file, with their vertices.

use super::header::{Element, Encoding};
use super::{Outcome, Records, choose};
use crate::base::numbers::counted;
use crate::formats::bytes::stream::Stream;
use crate::{Error, Result};

/// A mesh as its file has it, with nothing checked but the numbers.
#[derive(Default)]
pub(crate) struct Polygons {
    pub vertices: Vec<[f64; 3]>,
    /// Their vertices count from 0.
    pub faces: Vec<Vec<u32>>,
    /// In text, the line where each face begins.
    pub lines: Vec<u64>,
}

impl Polygons {
    pub fn from_ply(stream: Stream, most_faces: usize) -> Result<Self> {
        let (mut records, elements) = Records::open(stream)?;
        let mut polygons = Self::default();
        for element in elements.iter().filter(|element| !element.properties.is_empty()) {
            if element.name == "face" && element.count > most_faces as u64 {
                let cause = format!("it has more faces than the limit of {}", counted(most_faces));
                return Err(Error::option(cause, "give a coarser mesh, or leave it out to have one made"));
            }
            polygons
                .add(element, &mut records)
                .map_err(|failure| failure.explained(records.input.get_ref()))?;
        }
        records.finish().map_err(|failure| failure.explained(records.input.get_ref()))?;
        Ok(polygons)
    }

    fn add(&mut self, element: &Element, records: &mut Records) -> Outcome<()> {
        let axes = (element.name == "vertex").then(|| choose(element, None)).transpose()?;
        records.kept_list = (element.name == "face").then(|| corners_of(element)).transpose()?;
        let mut record = Vec::new();
        for index in 0..element.count {
            records.read(element, index, &mut record)?;
            self.vertices.extend(axes.iter().map(|axes| [0, 1, 2].map(|axis| record[axes[axis]])));
            if records.kept_list.is_none() {
                continue;
            }
            self.lines.extend((records.encoding == Encoding::Text).then_some(records.line));
            if let Some(corner) = records.list.iter().find(|&&corner| corner != f64::from(corner as u32)) {
                let cause = format!("face {} has the corner {corner}", index + 1);
                let error = Error::format(cause, "give the number of a vertex, counted from 0");
                return Err(self
                    .lines
                    .last()
                    .into_iter()
                    .fold(error, |error, &line| error.on_line(line))
                    .into());
            }
            self.faces.push(records.list.iter().map(|&corner| corner as u32).collect());
        }
        Ok(())
    }
}

fn corners_of(faces: &Element) -> Result<usize> {
    let mut properties = faces.properties.iter();
    properties
        .position(|it| it.length.is_some() && matches!(&*it.name, "vertex_indices" | "vertex_index"))
        .ok_or_else(|| Error::format("its faces have no list vertex_indices", "export the mesh again"))
}
