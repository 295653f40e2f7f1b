//! A cloud as text for people.

use std::fmt::{self, Display, Formatter};

use super::Facts;
use crate::Cloud;
use crate::render::counted;

impl Display for Cloud {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut facts = Facts::default();
        facts.add("points", counted(self.points.len()));
        facts.add_some(
            "skipped",
            (self.skipped > 0).then(|| format!("{} rows with NaN", counted(self.skipped))),
        );
        if let Some([min, max]) = self.bounds() {
            for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
                facts.add(name, format_args!("{} to {}", min[axis], max[axis]));
            }
        }
        facts.write(out)
    }
}
