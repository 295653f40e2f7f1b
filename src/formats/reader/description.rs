//! What a reader learns of a file besides its points.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::numbers::counted;
use crate::formats::bytes::stream::{Stream, beside};
use crate::geo::{LeftOut, Units};
use crate::{Crs, Positive, Result};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Description {
    /// How the file was understood, as names and values.
    #[serde(skip)]
    pub facts: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    pub crs: Option<Crs>,
    /// The name of the level that its depths count from, which it may give even without a CRS.
    pub tidal_datum: Option<String>,
    /// Whether the file says that x and y are degrees.
    pub geographic: bool,
    pub positive: Option<Positive>,
    /// Whether z is a height only for want of a word to the contrary, as in LAS.
    pub assumes_heights: bool,
    /// Whether its values come in columns with names.
    pub has_columns: bool,
    /// Whether it may be the raw log of an echo sounder.
    pub may_be_log: bool,
    /// What it says of them besides its CRS.
    pub units: Units,
    /// Of a table that was visited row by row. A cloud counts by its sources.
    pub left_out: LeftOut,
    /// How many points each LAS class has, withheld ones aside, if the format has classes.
    pub classes: Option<BTreeMap<u8, usize>>,
    /// The columns of text that were read, from 0.
    pub columns: Vec<usize>,
    /// Whether only their order told x from y.
    pub is_by_order: bool,
    /// Whether the column that was read as x may number the rows instead.
    pub may_be_numbered: bool,
    /// If the rows were handed on with a line, the name that each number stands for.
    pub line_names: Vec<String>,
    /// The vertices of each closed contour, in the file's own system.
    #[serde(default)]
    pub closed_contours: Vec<Vec<[f64; 3]>>,
}

impl Description {
    /// From a code or well-known text.
    pub fn take_crs(&mut self, text: &str) {
        match text.parse() {
            Ok(crs) => self.crs = Some(crs),
            Err(_) => {
                self.warnings.push("its CRS is not understood; label the outputs with [[crs]]".to_owned())
            }
        }
    }

    /// From the `.prj` of a file, if it has one.
    pub fn take_crs_beside(&mut self, path: &Path) -> Result<()> {
        if let Some(projection) = beside(path, &[], &["prj"]) {
            self.take_crs(&String::from_utf8_lossy(&Stream::open(&projection)?.into_text(1 << 20)?));
            self.add("side file", projection.display().to_string());
        }
        Ok(())
    }

    /// Warns of so many things, unless there are none.
    pub fn warn_of(&mut self, count: usize, text: &str) {
        self.warnings.extend((count > 0).then(|| format!("{} {text}", counted(count))));
    }

    pub fn add(&mut self, name: &'static str, value: impl Into<String>) {
        self.facts.push((name, value.into()));
    }
}
