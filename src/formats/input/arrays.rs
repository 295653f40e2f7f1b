//! Points that come from memory, and are understood as those of a file would be.

use super::reference::{self, Part};
use super::{ReadOptions, checks};
use crate::formats::reader::Description;
use crate::formats::source::Format;
use crate::geo::{Screen, lost_bottom};
use crate::{Cloud, Error, Result};

impl Cloud {
    /// Treats a [new](Self::new) cloud as [`read`](Self::read) treats text without a header: it skips markers, and
    /// labels or reprojects the points. The options that choose columns, rows and lines are not used.
    ///
    /// # Errors
    /// If no point is left, or the options contradict each other or the points.
    #[doc(hidden)]
    pub fn interpreted(mut self, options: &ReadOptions) -> Result<Self> {
        let mut description = Description { columns: vec![0, 1, 2], ..Description::default() };
        for marker in options.no_data.iter().filter_map(|word| word.parse::<f64>().ok()) {
            // The array may have been of single precision.
            self.skip(|point| point[2] == marker || point[2] == f64::from(marker as f32));
        }
        if !options.keep_markers {
            let markers = Screen::for_markers(&self.points);
            self.left_out.markers = self.skip_screened(&markers);
            let fixes = Screen::for_null_fixes(&self.points);
            self.left_out.null_fixes = self.skip_screened(&fixes);
            description.warnings.extend(markers.warnings().chain(fixes.warnings()));
            description.warnings.extend(lost_bottom(&self.points));
        }
        if self.points.is_empty() {
            let cause = format!("none of the {} rows has an x, a y and a z", self.skipped);
            return Err(Error::points(cause, "give points with finite values"));
        }
        let rows = 0..self.points.len();
        let mut parts = [Part { name: "the input".into(), format: Format::Text, description, rows }];
        parts[0].interpret(options, &self.points);
        reference::unify(options, &mut parts, &mut self)?;
        self.unwrap_longitudes();
        let doubts = checks::doubts(options, &parts, &self);
        self.warnings.extend(parts[0].description.warnings.iter().map(|text| format!("the input: {text}")));
        self.warnings.extend(doubts);
        Ok(self)
    }

    fn skip_screened(&mut self, screen: &Screen) -> usize {
        if screen.rejects_any() { self.skip(|point| screen.rejects(point)) } else { 0 }
    }
}
