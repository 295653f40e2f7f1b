//! The count of what reading left out.

use serde::{Deserialize, Serialize};

use super::rows::Fate;
use crate::base::numbers::counted;

/// How many rows met each [`Fate`] that the user is told of. The fields are keys of the reports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LeftOut {
    pub markers: usize,
    pub null_fixes: usize,
    pub classes: usize,
    pub withheld: usize,
    pub rejected: usize,
    pub filtered: usize,
}

impl LeftOut {
    pub fn of(count: impl Fn(Fate) -> usize) -> Self {
        Self {
            markers: count(Fate::Marker),
            null_fixes: count(Fate::NullFix),
            classes: count(Fate::OtherClass),
            withheld: count(Fate::Withheld),
            rejected: count(Fate::Rejected),
            filtered: count(Fate::Filtered),
        }
    }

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
