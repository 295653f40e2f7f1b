//! The course and outcome of a fit as text for people.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::{lines, shore};
use crate::base::facts::Facts;
use crate::base::message::displayed;
use crate::base::numbers::{counted, percentage, rounded};
use crate::compute::Tolerance;
use crate::formats::json::save_json;
use crate::heights::report::{Misfit, Warning};
use crate::{
    Accuracy, Grid, GridReport, HeldOut, Message, Method, Report, Result, StopReason, UncertaintyReport,
    Validation,
};

impl Display for HeldOut {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Accuracy { rmse, mae, points, .. } = self.accuracy;
        write!(
            out,
            "RMSE {}, mean absolute {}, in {} tests on points held out ",
            rounded(rmse),
            rounded(mae),
            counted(points)
        )?;
        match self.split {
            Validation::Blocks(side) => {
                write!(out, "in blocks of side {}", rounded(side.unwrap_or(f64::NAN)))
            }
            Validation::Matched => write!(out, "as far from the others as the map's cells are"),
            Validation::KFold(folds) => write!(out, "in {folds} folds"),
            Validation::LeaveOneOut => write!(out, "one at a time"),
            _ => write!(out, "at random"),
        }?;
        write!(out, ", before the final fit to all")
    }
}

impl Display for UncertaintyReport {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (median, coverage, tests) = (rounded(self.median), 100.0 * self.coverage, counted(self.tests));
        write!(
            out,
            "median ±{median} at 95 %; it held {coverage:.1} % of {tests} points that had no part in it"
        )
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (points, mut facts) = (self.accuracy.points, Facts::default());
        facts.add_some(
            "expected",
            self.expected_rmse
                .map(|rmse| format!("RMSE {} for a new point anywhere on the footprint", rounded(rmse))),
        );
        facts.add_some("uncertainty", self.uncertainty);
        facts.add_some(
            "shoal-safe",
            self.shoal_safe.then(|| {
                format!(
                    "no point is shoaler than the surface, which clears them by {} on average",
                    rounded(self.accuracy.mae)
                )
            }),
        );
        shore::add_to(&mut facts, self);
        facts.add("points", counted(points));
        facts.add_some("left out", self.left_out.listed());
        self.columns.iter().for_each(|columns| facts.add("columns", columns));
        facts.add_some(
            "spikes",
            self.spikes.map(|spikes| format!("{} more were given no weight", counted(spikes))),
        );
        facts.add_some(
            "key points",
            (self.key_points > 0).then(|| format!("{} met exactly", counted(self.key_points))),
        );
        facts.add(
            "model",
            format_args!(
                "{} coefficients{} by {}; stopped since {}",
                counted(self.coefficients),
                if self.tiles > 1 { format!(" in {} tiles,", counted(self.tiles)) } else { String::new() },
                self.method,
                self.stop_reason
            ),
        );
        let value = |value: &serde_json::Value| {
            value.as_f64().map_or_else(|| value.as_str().unwrap_or_default().to_owned(), rounded)
        };
        facts.add_some(
            "picked",
            listed(self.candidates.iter().map(|(method, &rmse)| (method, rounded(rmse))))
                .map(|all| format!("by cross-validated RMSE: {all}")),
        );
        facts
            .add_some("parameters", listed(self.parameters.iter().map(|(name, given)| (name, value(given)))));
        facts.add_some(
            "smoothing",
            self.smoothing.zip(self.tension).map(|(smoothing, tension)| {
                format!("{}, with a tension of {}", rounded(smoothing), rounded(tension))
            }),
        );
        facts.add("residuals", self.accuracy);
        if let Some((tolerance, outside)) = self.tolerance.zip(self.accuracy.outside_tolerance) {
            let tolerance = Tolerance::new(tolerance, self.tolerance_per_depth);
            facts.add(
                "tolerance",
                format_args!(
                    "{} within {tolerance}, {} points outside",
                    percentage(points - outside, points),
                    counted(outside)
                ),
            );
        }
        let within_tvu = self.uncertainty.and_then(|uncertainty| uncertainty.within_tvu);
        facts.add_some(
            "area",
            within_tvu
                .map(|share| format!("the uncertainty is within it on {:.1} % of the area", 100.0 * share)),
        );
        facts.add_some("new points", self.validation);
        lines::add_to(&mut facts, &self.lines);
        facts.add_some("grid", self.grid);
        let seconds = self.seconds.get("total").copied().unwrap_or_else(|| self.seconds.values().sum());
        facts.add("time", format_args!("{seconds:.2} s on {}", self.adapter.as_deref().unwrap_or("the CPU")));
        facts.write(out)
    }
}

fn listed(pairs: impl Iterator<Item = (impl Display, String)>) -> Option<String> {
    pairs.map(|(name, value)| format!("{name} {value}")).reduce(|all, next| format!("{all}, {next}"))
}

impl Report {
    /// Writes the report as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }

    /// What the user should hear of, even if nothing else is shown.
    pub fn warnings(&self) -> Vec<String> {
        displayed(&self.warning_messages())
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options in its own way.
    pub fn warning_messages(&self) -> Vec<Message> {
        let is_untold = |&warning: &&Warning| *warning != Warning::Strays || self.strays.is_none();
        let left_out = [
            (self.rows_skipped.saturating_sub(self.left_out.lacking()), "rows have a NaN"),
            (self.points_outside_region, "points lie outside the region"),
        ];
        let of_fit = left_out
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .map(|(count, why)| format!("{} {why}, and were left out", counted(count)))
            .chain(shore::warnings(self))
            .chain(self.strays.clone())
            .chain(self.warnings.iter().filter(is_untold).map(|&warning| self.describe(warning)))
            .chain(lines::warnings(&self.lines))
            .chain(self.uncertainty.and_then(|own| lines::beyond(&self.lines, own.median)))
            .chain(self.disagreement.as_ref().map(lines::disagreement))
            .chain(self.unmet_tolerance())
            .chain(self.unfollowed_ground())
            .map(Message::new);
        self.of_reading.iter().cloned().chain(of_fit).collect()
    }

    /// Where the surface misses ground that the soundings show plainly.
    fn unfollowed_ground(&self) -> Option<String> {
        let Misfit { place: [x, y], rmse, noise } = self.misfit?;
        let cure = match self.stop_reason {
            StopReason::MaxCoefficients => "raise [[max_coefficients]]",
            StopReason::MaxLevels => "raise [[max_levels]]",
            _ => "[[heatmap]] shows it, and a [[tolerance]] makes the surface follow",
        };
        let ([x, y], rmse, noise) =
            ([x, y].map(|at| (at * 1e5).round() / 1e5), rounded(rmse), rounded(noise));
        Some(format!(
            "near {x} {y} the soundings lie about {rmse} off the surface, far above their noise of {noise}; {cure}"
        ))
    }

    /// How many points remain outside the tolerance, and what would help.
    fn unmet_tolerance(&self) -> Option<String> {
        let (tolerance, outside) =
            self.tolerance.zip(self.accuracy.outside_tolerance.filter(|&outside| outside > 0))?;
        // Three standard deviations leave out about one point in 400.
        let noise = self.noise.filter(|&noise| 3.0 * noise > tolerance && self.tolerance_per_depth == 0.0);
        let within_noise = noise.map(|noise| {
            format!(
                "it is too near the noise of about {}, so try [[tolerance={}]], or none",
                rounded(noise),
                rounded(4.0 * noise)
            )
        });
        let limit = match self.stop_reason {
            _ if self.shoal_safe => Some("the lift of a shoal-safe surface adds to the residuals".to_owned()),
            StopReason::MaxCoefficients => Some("raise [[max_coefficients]]".to_owned()),
            StopReason::MaxLevels => Some("raise [[max_levels]]".to_owned()),
            _ if self.method != Method::Lr => {
                Some("[[method=lr]] refines just where points are outside".to_owned())
            }
            _ => None,
        };
        let cure =
            limit.into_iter().chain(within_noise).reduce(|first, second| format!("{first}; also, {second}"));
        Some(format!(
            "the tolerance is not met: {} of the {} points remain outside, and the furthest is {} off; {}",
            counted(outside),
            counted(self.accuracy.points),
            rounded(self.accuracy.max_error),
            cure.unwrap_or_else(|| {
                "they contradict their neighbours; [[heatmap]] shows where, and [[robust]] leaves out spikes"
                    .into()
            }),
        ))
    }

    /// What the user should hear of a grid of this fit: steep or contradictory points can swing a smooth
    /// surface past their own range by more than a tenth of it.
    pub fn grid_warnings(&self, grid: &Grid) -> Vec<Message> {
        self.overshoot(&grid.report())
    }

    /// As [`grid_warnings`](Self::grid_warnings), of a grid that was written.
    #[doc(hidden)]
    pub fn overshoot(&self, grid: &GridReport) -> Vec<Message> {
        let [lowest, highest] = self.height_range;
        let furthest = (lowest - grid.range[0]).max(grid.range[1] - highest);
        let overshoots = !self.shoal_safe && furthest > 0.1 * (highest - lowest) + 1e-6 * highest.abs();
        let cure = "[[lower_bound]] and [[upper_bound]] hold it back";
        Vec::from_iter(overshoots.then(|| {
            Message::new(format!(
                "the grid goes {furthest:.2} beyond the points' {lowest} to {highest}; {cure}"
            ))
        }))
    }

    fn describe_spikes(&self) -> String {
        let worst: Vec<String> =
            self.gross_spikes.iter().take(3).map(|[x, y, z]| format!("z = {z} at {x} {y}")).collect();
        let found = match self.gross_spikes.len() {
            1 => "1 point looks like a spike".into(),
            count if count == worst.len() => format!("{count} points look like spikes"),
            count => format!("{} points look like spikes, and the worst are", counted(count)),
        };
        let cure = match self.shoal_safe {
            true => {
                "a shoal-safe surface covers any on the shoal side, so remove those that are false from the input"
            }
            false => "to leave spikes out, add [[robust]] or [[no_data]]",
        };
        format!("{found}: {}; {cure}", worst.join(", "))
    }

    fn describe(&self, warning: Warning) -> String {
        match warning {
            Warning::Unused(option) if self.guides.shoreline.or(self.guides.breaklines).is_some() => format!("a fit with a shoreline or breaklines has no use for [[{option}]]"),
            Warning::Unused(option) => format!("{} has no use for [[{option}]]", self.method),
            Warning::Spikes => self.describe_spikes(),
            Warning::Strays => "the points fill almost none of their bounding box; if some are strays, give a [[region]]".into(),
            Warning::AboveWater => "the tolerance takes z for a depth in metres, and every z is above zero; if they are depths, add [[positive=down]]".into(),
            Warning::NothingHeldOut => "the split held out no point, or too many; use smaller blocks, or [[validate=kfold:5]]".into(),
            Warning::CostlyKeyPoints => "the key points pulled the surface off the others, after the error on new points was measured; allow more coefficients".into(),
            Warning::CoveredSpikes => format!("the shoal-safe surface covers {} of the spikes, since one may be a mast; [[spikes]] lists them, so remove from the input those that are false", counted(self.covered_spikes)),
            Warning::LiftedAboveWater => "the shoal-safe surface takes z for a height and lies above the points, yet every z is above zero; if they are depths, add [[positive=down]]".into(),
            Warning::UnknownCode(code) => format!("EPSG:{code} is not in seafit's table, and is taken for a projected system; check it"),
        }
    }
}
