//! Dynamic surfaces and their reports, for people and as JSON.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use crate::base::facts::Facts;
use crate::base::message::displayed;
use crate::base::numbers::{counted, rounded};
use crate::dynamic::{BorderReport, Method, MethodScore, Model, Report};
use crate::formats::json::save_json;
use crate::{Message, Result, StopReason};

const STATIONS_NAMED: usize = 5;

impl Report {
    /// Writes the report as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }

    /// What the user should know of the fit, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        displayed(&self.warning_messages())
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options in its own way.
    pub fn warning_messages(&self) -> Vec<Message> {
        let mut warnings = self.border.as_ref().map(BorderReport::warnings).unwrap_or_default();
        if self.rows_skipped > 0 {
            warnings.push(format!(
                "rows that lack a position, a time or a value were left out: {}",
                counted(self.rows_skipped)
            ));
        }
        if let Some(tolerance) = self.tolerance.filter(|_| self.stop_reason == StopReason::MaxCoefficients) {
            let departure = rounded(self.max_departure);
            warnings.push(format!("the spline departs from kriging by {departure}, and not {tolerance}, since it may grow no larger"));
        }
        if self.swings {
            let cure = "raise [[max_coefficients]], or give a smaller [[tolerance]]";
            warnings.push(format!(
                "the spline swings by up to {} between the stations; {cure}",
                rounded(self.max_departure)
            ));
        }
        if self.lacks_lower_bound {
            let cause =
                "many readings are 0 and none is less, but the surface may dip below 0 between the stations";
            warnings.push(format!("{cause}; [[lower_bound=0]] prevents that"));
        }
        warnings.into_iter().map(Message::new).collect()
    }
}

impl BorderReport {
    fn warnings(&self) -> Vec<String> {
        let (outside, mut warnings) = (&self.stations_outside, self.notes.clone());
        if !outside.is_empty() {
            let named: Vec<String> =
                outside.iter().take(STATIONS_NAMED).map(|[x, y]| format!("{x} {y}")).collect();
            warnings.push(format!(
                "stations outside the border: {}, at {}{}; the surface reaches out to meet their readings, and grids \
                 and pictures show that part with [[no_mask]]",
                outside.len(),
                named.join(", "),
                if outside.len() > named.len() { " and more" } else { "" }
            ));
        }
        if self.polygons_left_out > 0 {
            warnings.push(format!(
                "polygons of the border that lie far from all stations get no values: {}",
                self.polygons_left_out
            ));
        }
        warnings
    }
}

fn product([across, up, layers]: [usize; 3]) -> String {
    format!("{across} x {up} x {layers} = {}", counted(across * up * layers))
}

fn period(epochs: usize, [first, last]: &[String; 2]) -> String {
    if epochs == 1 {
        format!("one, {first}, so this is a plain surface")
    } else {
        format!("{}, from {first} to {last}", counted(epochs))
    }
}

fn expected(rmse: f64) -> String {
    format!("RMSE {} at a new station, from leaving stations out", rounded(rmse))
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut facts = Facts::default();
        facts.add_some("expected", self.expected_rmse.map(expected));
        facts.add(
            "readings",
            format_args!("{} at {} stations", counted(self.accuracy.points), counted(self.stations)),
        );
        facts.add("epochs", period(self.epochs, &self.period));
        let note = |count: usize, what: &str| (count > 0).then(|| format!("{} {what}", counted(count)));
        facts.add_some("missing", note(self.readings_filled, "estimated from the other readings"));
        facts.add_some("left out", self.left_out.listed());
        facts.add_some("repeated", note(self.points_merged, "left out, as they repeat other rows"));
        let around = match &self.border {
            None => "the stations, as a padded hull".to_owned(),
            Some(BorderReport { polygons: 1, vertices, .. }) => {
                format!("a border of {}", counted(*vertices))
            }
            Some(BorderReport { polygons, vertices, .. }) => {
                format!(
                    "a border of {}; it joins all {polygons} polygons, and grids mask the water",
                    counted(*vertices)
                )
            }
        };
        facts.add("outline", format_args!("{} vertices around {around}", self.outline_vertices));
        let ([all_u, all_v], [u, v]) = (self.parameters, self.merged_parameters);
        let merged =
            if self.method == Method::Full { String::new() } else { format!(", merged to {u} x {v}") };
        facts.add("parameters", format_args!("{all_u} x {all_v}{merged}"));
        let kriging = self.variogram;
        let variogram = format!(
            "{} variogram of range {} and nugget {}",
            kriging.kernel,
            rounded(kriging.range),
            rounded(kriging.nugget)
        );
        facts.add(
            "kriging",
            format_args!("{variogram}; the spline departs by up to {}", rounded(self.max_departure)),
        );
        let share = 100.0 * self.coefficients as f64 / self.full_interpolation_coefficients as f64;
        facts.add(
            "coefficients",
            format_args!("{}, {share:.0} % of full interpolation", product(self.control_points)),
        );
        facts.add(
            "residuals",
            format_args!("the readings themselves are met to within {}", rounded(self.accuracy.max_error)),
        );
        facts.write(out)?;
        if !self.comparison.is_empty() {
            write!(out, "\n\n{:<8}{:<34}{:>12}{:>12}", "method", "control points", "max error", "RMSE")?;
        }
        self.comparison.iter().try_for_each(|MethodScore { method, control_points, accuracy }| {
            let [largest, rmse] = [accuracy.max_error, accuracy.rmse].map(rounded);
            write!(out, "\n{method:<8}{:<34}{largest:>12}{rmse:>12}", product(*control_points))
        })
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (header, mut facts) = (&self.header, Facts::default());
        let in_time = self.volume.time.as_ref().map(|axis| match self.volume.is_monotone {
            true => ", and a monotone cubic in time".to_owned(),
            false => format!(", and of degree {} in time", axis.degree),
        });
        facts.add(
            "surface",
            format_args!(
                "dynamic: a cubic B-spline over {} triangles{}",
                self.chart.triangles.len(),
                in_time.unwrap_or_default()
            ),
        );
        facts.add_some("values", header.quantity.as_ref());
        facts.add_some("expected", header.expected_rmse.map(expected));
        facts.add("coefficients", product(self.volume.size()));
        facts.add("domain", self.domain());
        facts.add(
            "epochs",
            period(
                self.epochs.len(),
                &[*self.period().start(), *self.period().end()].map(|time| self.format_time(time)),
            ),
        );
        facts.add_some("CRS", self.crs());
        facts.add_some(
            "positions",
            header.reference.geographic.then_some("degrees of longitude and latitude"),
        );
        facts.add_some(
            "border",
            self.border.as_ref().map(|border| format!("polygons: {}", border.polygons.len())),
        );
        facts.add(
            "fitted",
            format_args!(
                "by {} to {} readings at {} stations",
                header.method,
                counted(header.points),
                counted(header.stations)
            ),
        );
        let options = header.options.as_object().into_iter().flatten();
        let given: Vec<String> = options
            .filter(|option| !option.1.is_null())
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        facts.add("options", given.join(" "));
        facts.write(out)
    }
}
