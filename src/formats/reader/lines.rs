//! Where a point's survey line is told.

use std::str::FromStr;

use serde::Deserialize;

use super::Column;

/// What tells the survey line of a point. It parses from `files`, or else as a column.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "Column")]
#[non_exhaustive]
pub enum LineSource {
    /// Each file is a line, with the file's name.
    Files,
    /// A column of text or PLY holds the line's name. In LAS, `source` is the point source ID.
    Column(Column),
}

impl From<Column> for LineSource {
    fn from(column: Column) -> Self {
        match column {
            Column::Name(name) if name == "files" => Self::Files,
            column => Self::Column(column),
        }
    }
}

impl FromStr for LineSource {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<Column>().map(Self::from)
    }
}
