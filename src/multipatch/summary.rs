//! A fit and a surface as text for people.

use std::fmt::{self, Display, Formatter};

use crate::Message;
use crate::base::facts::Facts;
use crate::base::message::displayed;
use crate::base::numbers::{counted, rounded};
use crate::geo::bounds;
use crate::multipatch::{Mending, MeshSource, Report, Surface};
use crate::scan::strays_warning;

/// A warning names no more patches than this.
const MOST_NAMED: usize = 8;
/// More of the patches than this without a point is more than a few holes.
const MANY_EMPTY: f64 = 0.1;

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut facts = Facts::default();
        facts.add("points", counted(self.accuracy.points));
        facts.add_some("left out", self.left_out.listed());
        facts.add_some(
            "strays",
            (self.strays_left_out > 0).then(|| counted(self.strays_left_out) + " left out"),
        );
        let source = match self.mesh {
            MeshSource::Given => "as given",
            MeshSource::Star => "made for a star-shaped solid",
            MeshSource::HeightField => "made for a height field",
            MeshSource::Reconstructed => "made from a reconstruction of the scan",
        };
        let subdivided = match self.subdivisions {
            0 => String::new(),
            1 => ", and subdivided once".to_owned(),
            steps => format!(", and subdivided {steps} times"),
        };
        facts.add("mesh", format_args!("{source}{subdivided}"));
        facts.add(
            "surface",
            shape_in_words(self.patches, self.extraordinary_vertices, self.components, self.closed),
        );
        facts.add("coefficients", counted(self.coefficients));
        facts.add("smoothing", rounded(self.smoothing));
        facts.add("corrections", self.corrections);
        facts.add_some("expected", self.expected_rmse.map(expected_in_words));
        facts.add("distances", format_args!("{}, least {}", self.accuracy, rounded(self.min_error)));
        facts.add_some(
            "outside",
            self.accuracy.outside_tolerance.map(|count| format!("{} beyond the tolerance", counted(count))),
        );
        let gaps = format!(
            "{} without points, {} with too few in places",
            patches(self.empty_patches),
            counted(self.sparse_patches)
        );
        facts.add_some("gaps", (self.empty_patches + self.sparse_patches > 0).then_some(gaps));
        facts.add("joins", joins_in_words(self.max_normal_jump));
        let stiffened = (self.stiffened_patches > 0)
            .then(|| format!(", after {} stiffened", counted(self.stiffened_patches)));
        facts.add("folded", patches(self.folded_patches.len()) + &stiffened.unwrap_or_default());
        let seconds = self.seconds.get("total").copied().unwrap_or_else(|| self.seconds.values().sum());
        facts.add("time", format_args!("{seconds:.2} s on {}", self.adapter.as_deref().unwrap_or("the CPU")));
        facts.write(out)
    }
}

impl Report {
    /// What the user should hear of, even if nothing else is shown.
    pub fn warnings(&self) -> Vec<String> {
        displayed(&self.warning_messages())
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options in its own way.
    pub fn warning_messages(&self) -> Vec<Message> {
        let mended = self.mending.map(|mending| {
            let fault = match mending {
                Mending::Polygons => "faces that are not quads",
                Mending::AdjacentExtraordinaryVertices => "adjacent extraordinary vertices",
            };
            format!("the mesh has {fault}, and was subdivided into {}", patches(self.patches))
        });
        let folded = (!self.folded_patches.is_empty()).then(|| {
            let named: Vec<String> =
                self.folded_patches.iter().take(MOST_NAMED).map(usize::to_string).collect();
            let more = if self.folded_patches.len() > MOST_NAMED { " and more" } else { "" };
            let cure = match self.mesh {
                MeshSource::Given => {
                    "give a mesh that follows the scan more closely, or another [[smoothing]]"
                }
                _ => "give more [[faces]], or another [[smoothing]]",
            };
            format!(
                "the surface folds on {}: {}{more}; {cure}",
                patches(self.folded_patches.len()),
                named.join(", ")
            )
        });
        let warnings = [
            (self.rows_skipped > 0)
                .then(|| format!("{} rows lack a value, and were left out", counted(self.rows_skipped))),
            strays_warning(self.strays_left_out),
            mended,
            self.turned_round
                .then(|| "the faces look inwards, and were turned round, which swaps u and v".to_owned()),
            (self.components > 1 && self.mesh == MeshSource::Given).then(|| {
                let cure = "if they should join, weld the vertices of their seams";
                format!("the mesh has {} separate pieces; {cure}", counted(self.components))
            }),
            (self.empty_patches as f64 > MANY_EMPTY * self.patches as f64).then(|| {
                let share = format!("{} of {}", counted(self.empty_patches), patches(self.patches));
                let cure = if self.mesh == MeshSource::HeightField {
                    "; [[open]] trims the mesh to the points"
                } else {
                    ""
                };
                format!("{share} have no point, and their shape is a guess{cure}")
            }),
            folded,
        ];
        warnings.into_iter().flatten().map(Message::new).collect()
    }
}

impl Display for Surface {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (header, topology, mut facts) = (&self.header, &self.topology, Facts::default());
        let extraordinary = topology.extraordinary_vertices().count();
        facts.add(
            "surface",
            shape_in_words(self.patches(), extraordinary, topology.pieces().len(), topology.is_closed()),
        );
        facts.add("coefficients", counted(self.coefficients()));
        let [min, max] = bounds(self.control_points.iter().map(|&local| self.placed(local)));
        let decimals = (3.0 - (max - min).max_element().log10()).clamp(0.0, 17.0).ceil() as usize;
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            facts.add(name, format_args!("within {:.decimals$} to {:.decimals$}", min[axis], max[axis]));
        }
        facts.add_some("CRS", header.reference.crs.as_ref());
        facts.add("positive", header.reference.positive);
        facts.add(
            "fitted",
            format_args!("by multipatch to {} points, RMSE {}", counted(header.points), rounded(header.rmse)),
        );
        facts.add_some("expected", header.expected_rmse.map(expected_in_words));
        facts.add("joins", joins_in_words(self.max_normal_jump()));
        facts.add("folded", patches(self.folded_patches()));
        let given = header.options.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        facts.add(
            "options",
            given.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" "),
        );
        facts.write(out)
    }
}

fn patches(count: usize) -> String {
    format!("{} patch{}", counted(count), if count == 1 { "" } else { "es" })
}

fn shape_in_words(count: usize, extraordinary: usize, pieces: usize, closed: bool) -> String {
    format!(
        "{}, biquintic, {}{}, with {} extraordinary {}",
        patches(count),
        if closed { "closed" } else { "open" },
        if pieces > 1 { format!(", in {} pieces", counted(pieces)) } else { String::new() },
        counted(extraordinary),
        if extraordinary == 1 { "vertex" } else { "vertices" }
    )
}

fn expected_in_words(rmse: f64) -> String {
    format!("RMSE {} at new points", rounded(rmse))
}

fn joins_in_words(jump: f64) -> String {
    format!("the normal jumps by at most {} radians", rounded(jump))
}
