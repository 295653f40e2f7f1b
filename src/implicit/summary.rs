//! The topology report as text for people.

use std::fmt::{self, Display, Formatter};

use crate::Message;
use crate::base::facts::Facts;
use crate::base::message::displayed;
use crate::base::numbers::{counted, rounded};
use crate::implicit::{Angles, NormalSource, Normals, Report};
use crate::scan::strays_warning;

/// More of a mesh than this, far from every point, is more than a few holes.
const MUCH_UNSUPPORTED: f64 = 0.1;

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut facts = Facts::default();
        facts.add("points", counted(self.accuracy.points));
        facts.add_some(
            "merged",
            (self.points_merged > 0).then(|| several(self.points_merged, "repeated point")),
        );
        facts
            .add_some("left out", (self.strays_left_out > 0).then(|| several(self.strays_left_out, "stray")));
        let usage = match self.normals {
            Some(Normals::Pseudo) => "pseudo-normals",
            Some(Normals::True) => "true normals",
            None => "constraints",
        };
        facts.add(
            "field",
            format_args!("{} with {usage}, {} coefficients", self.method, counted(self.coefficients)),
        );
        facts.add_some("shift", self.shift.map(rounded));
        facts.add_some(
            "smoothing",
            self.smoothing.map(|radius| format!("over a radius of {}", rounded(radius))),
        );
        facts.add("shape", self.shape_in_words());
        facts.add_some(if self.dimension == 2 { "area" } else { "volume" }, self.enclosed.map(rounded));
        let dropped =
            (self.sheets_dropped > 0).then(|| format!(", after {} dropped", counted(self.sheets_dropped)));
        facts.add("extra sheets", counted(self.extra_sheets) + &dropped.unwrap_or_default());
        facts
            .add_some("specks", (self.specks_dropped > 0).then(|| counted(self.specks_dropped) + " dropped"));
        facts.add(
            "missed",
            format_args!("{} beyond {}", several(self.missed(), "point"), rounded(self.tolerance)),
        );
        facts.add_some(
            "order",
            self.in_order.map(|is_kept| if is_kept { "as given" } else { "not as given" }),
        );
        facts.add_some(
            "expected",
            self.expected_rmse.map(|rmse| format!("RMSE {} at new points", rounded(rmse))),
        );
        facts.add("distances", format_args!("{}, on cells of {}", self.accuracy, rounded(self.cell)));
        facts.add_some("normals", self.normal_source.zip(self.normal_angles).map(normals_in_words));
        let seconds = self.seconds.get("total").copied().unwrap_or_else(|| self.seconds.values().sum());
        facts.add("time", format_args!("{seconds:.2} s on {}", self.adapter.as_deref().unwrap_or("the CPU")));
        facts.write(out)
    }
}

fn normals_in_words((source, angles): (NormalSource, Angles)) -> String {
    let source = match source {
        NormalSource::Given => "given",
        NormalSource::Reversed => "given and reversed",
        NormalSource::Outline => "from the outline",
        NormalSource::Estimated => "estimated",
    };
    format!("{source}; {:.1}° off the gradient on average, and at most {:.1}°", angles.mean, angles.max)
}

fn several(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", counted(count), if count == 1 { "" } else { "s" })
}

impl Report {
    /// What the user should hear of, even if nothing else is shown.
    pub fn warnings(&self) -> Vec<String> {
        displayed(&self.warning_messages())
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options in its own way.
    pub fn warning_messages(&self) -> Vec<Message> {
        let unused = self.unused_options.iter().map(|flag| {
            let option = flag.trim_start_matches('-').replace(' ', "=");
            format!("auto chose the scheme {}, which has no use for [[{option}]]", self.method)
        });
        let input = [
            (self.rows_skipped > 0)
                .then(|| format!("{} with a NaN left out", several(self.rows_skipped, "row"))),
            strays_warning(self.strays_left_out),
            (self.normal_source == Some(NormalSource::Reversed))
                .then(|| "the normals point inwards, and were turned round".to_owned()),
        ];
        unused.chain(input.into_iter().chain(self.faults()).flatten()).map(Message::new).collect()
    }

    /// The points that were fitted, and lie on no component.
    fn missed(&self) -> usize {
        self.stray_points - self.strays_left_out
    }

    /// Whether so much of a closed mesh is a guess that the scan is rather a sheet.
    pub(crate) fn seems_open(&self) -> bool {
        !self.open && self.unsupported_share.is_some_and(|share| share > MUCH_UNSUPPORTED)
    }

    /// The ways in which the shape is not what the points meant.
    fn faults(&self) -> [Option<String>; 7] {
        let (pieces, open) =
            (self.components - self.extra_sheets, self.parts.iter().filter(|part| !part.closed).count());

        [
            (self.extra_sheets > 0).then(|| {
                let sheets = several(self.extra_sheets, "extra sheet");
                format!("the shape has {sheets} near no point; [[drop_extra_sheets]] leaves such out")
            }),
            (pieces > 1 && !self.open).then(|| {
                let cure = "if they are of one, raise the resolution or try another scheme";
                format!("the points fall on {pieces} separate components; {cure}")
            }),
            (self.missed() > 0).then(|| {
                let (points, tolerance) = (several(self.missed(), "point"), rounded(self.tolerance));
                format!("the shape misses {points} by more than {tolerance}; [[point_report]] tells which")
            }),
            (self.in_order == Some(false)).then(|| {
                let cure = "check it, raise the resolution, or try another scheme";
                format!("no closed curve visits the points in their given order; {cure}")
            }),
            (open > 0 && !self.open).then(|| {
                let components = several(open, "component");
                format!("the edge of the sampled box cuts {components} open; a wider [[margin]] shows more")
            }),
            (self.enclosed.is_some_and(|enclosed| enclosed < 0.0))
                .then(|| "the shape is inside out; the field must be negative inside".to_owned()),
            self.unsupported_share.filter(|_| self.seems_open()).map(|share| {
                let cure = "for a scan of one side, [[open]] gives a sheet that ends with the points";
                format!("{:.0} % of the mesh is far from every point, and is a guess; {cure}", 100.0 * share)
            }),
        ]
    }
}

pub(super) fn captions(report: &Report) -> [String; 2] {
    let subtitle = format!(
        "{} points by {}, on cells of {}. The furthest point is {} away.",
        counted(report.accuracy.points),
        report.method,
        rounded(report.cell),
        rounded(report.accuracy.max_error)
    );
    [report.shape_in_words(), subtitle]
}

impl Report {
    /// Such as "2 closed curves, 1 near no point".
    pub(crate) fn shape_in_words(&self) -> String {
        let (count, open) = (self.components, self.parts.iter().filter(|part| !part.closed).count());
        let mut words = format!(
            "{} {}{}{}",
            counted(count),
            if open == 0 {
                "closed "
            } else if open == count {
                "open "
            } else {
                ""
            },
            if self.dimension == 2 { "curve" } else { "surface" },
            if count == 1 { "" } else { "s" }
        );
        words.extend(self.genus.map(|genus| format!(" of genus {genus}")));
        words.extend((open > 0 && open < count).then(|| format!(", {} open", counted(open))));
        words.extend(
            (self.extra_sheets > 0).then(|| format!(", {} near no point", counted(self.extra_sheets))),
        );
        words
    }
}
