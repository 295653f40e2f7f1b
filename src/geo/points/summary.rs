//! A cloud as text for people.

use std::fmt::{self, Display, Formatter};

use crate::base::facts::Facts;
use crate::base::numbers::counted;
use crate::geo::{Reference, Units};
use crate::{Cloud, Crs, Positive};

impl Display for Cloud {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut facts = Facts::default();
        self.facts.iter().for_each(|(name, value)| facts.add(name, value));
        facts.add("points", counted(self.points.len()));
        facts.add_some("lines", self.lines.as_ref().map(|lines| counted(lines.names.len())));
        let empty = self.skipped() - self.left_out().lacking();
        facts.add_some("skipped", (empty > 0).then(|| format!("{} rows without a value", counted(empty))));
        facts.add_some("left out", self.left_out().listed());
        if let Some([min, max]) = self.bounds() {
            for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
                facts.add(name, format_args!("{} to {}", tidied(min[axis]), tidied(max[axis])));
            }
        }
        add_reference(&mut facts, &self.reference);
        facts.write(out)
    }
}

pub(crate) fn add_reference(facts: &mut Facts, reference: &Reference) {
    facts.add_some("CRS", reference.crs.as_ref().map(Crs::described));
    facts.add_some("positions", reference.geographic.then_some("degrees of longitude and latitude"));
    let Units { xy, z } = reference.units();
    let units = [xy.map(|unit| format!("x and y in {unit}")), z.map(|unit| format!("z in {unit}"))];
    facts.add_some("units", units.into_iter().flatten().reduce(|xy, z| format!("{xy}, {z}")));
    facts.add("positive", if reference.positive == Positive::Down { "down: z is a depth" } else { "up" });
}

/// Without the last digits, which scaling a stored integer leaves.
fn tidied(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value)
}
