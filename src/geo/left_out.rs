//! The count of what reading left out.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::base::numbers::counted;

/// Rows and points by the reason for which they were left out. The fields are keys of the reports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LeftOut {
    /// With a number such as -9999.
    pub markers: usize,
    /// At 0, 0.
    pub null_fixes: usize,
    /// Of LAS classes that are not read.
    pub classes: usize,
    pub withheld: usize,
    /// Beams of GSF that are flagged as rejected, or have no place.
    pub rejected: usize,
    /// By a condition.
    pub filtered: usize,
}

impl LeftOut {
    /// Those that also count as skipped, since they lack a value or a position.
    pub fn lacking(self) -> usize {
        self.markers + self.null_fixes
    }

    /// `None` if nothing was left out.
    pub fn listed(self) -> Option<String> {
        let reasons = [
            (self.markers, "with a marker"),
            (self.null_fixes, "at 0, 0"),
            (self.classes, "of other classes"),
            (self.withheld, "withheld"),
            (self.rejected, "rejected"),
            (self.filtered, "by the filter"),
        ];
        let some = reasons.into_iter().filter(|&(count, _)| count > 0);
        some.map(|(count, reason)| format!("{} {reason}", counted(count)))
            .reduce(|all, next| format!("{all}; {next}"))
    }
}

impl AddAssign for LeftOut {
    fn add_assign(&mut self, other: Self) {
        self.markers += other.markers;
        self.null_fixes += other.null_fixes;
        self.classes += other.classes;
        self.withheld += other.withheld;
        self.rejected += other.rejected;
        self.filtered += other.filtered;
    }
}
