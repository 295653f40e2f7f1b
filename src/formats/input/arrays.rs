//! Points that come from memory, and are understood as those of a file would be.

use super::reference::InputFile;
use super::{ReadOptions, checks};
use crate::formats::reader::Description;
use crate::geo::Fate;
use crate::{Cloud, Error, Result};

impl Cloud {
    /// Treats a [new](Self::new) cloud as [`read`](Self::read) treats text without a header: it skips markers, and
    /// labels or reprojects the points. The options that choose columns, rows and lines are not used.
    ///
    /// # Errors
    /// If no point is left, or the options contradict each other or the points.
    #[doc(hidden)]
    pub fn interpreted(mut self, options: &ReadOptions) -> Result<Self> {
        let no_data = options.no_data_values();
        if !no_data.is_empty() {
            self.leave_out(0, |point| if no_data.contains(&point[2]) { Fate::Missing } else { Fate::Kept });
        }
        let description = Description { columns: vec![0, 1, 2], may_be_log: true, ..Description::default() };
        let mut file = InputFile { name: "the input".into(), description, range: 0..self.points.len() };
        file.screen(options, &mut self, 0);
        if self.points.is_empty() {
            let cause = format!("none of the {} rows has an x, a y and a z", self.skipped());
            return Err(Error::points(cause, "give points with finite values"));
        }
        file.interpret(options, &self.points);
        checks::conclude(options, &mut [file], &mut self)?;
        Ok(self.listing_skipped_rows())
    }
}
