//! The figures of queries on a model, for people and as JSON.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use crate::formats::json::save_json;
use crate::numbers::counted;
use crate::{GridReport, QueryReport, Result};

impl Display for GridReport {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let [columns, rows, filled] = [self.columns, self.rows, self.filled].map(counted);
        write!(out, "{columns} by {rows} cells of side {}, {filled} of them filled", self.spacing)
    }
}

impl QueryReport {
    /// Writes the report as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }
}
