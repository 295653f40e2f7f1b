//! A model as text for people.

use std::fmt::{self, Display, Formatter};

use super::shore;
use crate::Model;
use crate::base::facts::Facts;
use crate::base::numbers::{counted, rounded};
use crate::geo::add_reference;

impl Model {
    pub(crate) fn describe_surface(&self) -> String {
        match self.tiles {
            Some(_) => format!("a blend of {} tiles", counted(self.tiles())),
            None => self.surface.describe(),
        }
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (header, mut facts) = (&self.header, Facts::default());
        facts.add("surface", self.describe_surface());
        facts.add_some(
            "shoal-safe",
            self.is_shoal_safe().then_some("no sounding is shoaler than this surface"),
        );
        facts.add("coefficients", counted(self.coefficients()));
        facts.add("domain", header.domain);
        add_reference(&mut facts, &header.reference);
        // A spline from another program tells no more.
        if header.points == 0 {
            return facts.write(out);
        }
        let covered = (self.footprint.area() / header.domain.size().element_product()).min(1.0);
        facts.add("footprint", format_args!("{:.0} % of the domain", 100.0 * covered));
        shore::add_lake(&mut facts, header.lake, &header.reference);
        facts.add_some(
            "breaklines",
            Some(self.traces.breaklines.len()).filter(|&count| count > 0).map(counted),
        );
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
        facts.add(
            "uncertainty",
            if self.uncertainty.is_some() {
                "calibrated at 95 %"
            } else {
                "none, since the fit held no points out"
            },
        );
        let offsets = header.line_offsets.values().map(|offset| offset.abs()).reduce(f64::max);
        facts.add_some(
            "lines",
            offsets.map(|most| {
                format!("{} were levelled, by up to {}", counted(header.line_offsets.len()), rounded(most))
            }),
        );
        let given = header.options.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        facts.add(
            "options",
            given.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" "),
        );
        facts.write(out)
    }
}
