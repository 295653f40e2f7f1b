//! A model as text for people.

use std::fmt::{self, Display, Formatter};

use crate::Model;
use crate::facts::Facts;
use crate::geo::add_reference;
use crate::numbers::{counted, rounded};

impl Display for Model {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (header, mut facts) = (&self.header, Facts::default());
        facts.add("surface", self.surface.describe());
        facts.add("coefficients", counted(self.coefficients()));
        facts.add("domain", header.domain);
        add_reference(&mut facts, &header.reference);
        // A spline from another program tells no more.
        if header.points == 0 {
            return facts.write(out);
        }
        let covered = (self.footprint.area() / header.domain.size().element_product()).min(1.0);
        facts.add("footprint", format_args!("{:.0} % of the domain", 100.0 * covered));
        facts.add(
            "fitted",
            format_args!(
                "by {} to {} points, RMSE {}",
                header.method,
                counted(header.points as usize),
                rounded(header.rmse)
            ),
        );
        facts.add_some("tolerance", header.tolerance);
        facts.add_some(
            "new points",
            header.held_out_rmse.map(|rmse| format!("expect an RMSE of {}", rounded(rmse))),
        );
        let given = header.options.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        facts.add(
            "options",
            given.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" "),
        );
        facts.write(out)
    }
}
