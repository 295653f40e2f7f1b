//! Pictures of curves and meshes.

mod curves;
mod sketch;
mod svg;

use self::sketch::{Sketch, Stroke};
use crate::draw::canvas::Colour;
use crate::draw::shaded::Tint;
use crate::implicit::{Curve, DrawOptions, Reconstruction, Report, Shape};
use crate::numbers::{counted, rounded};
use crate::{Picture, Result};

/// From where the points are, to where the surface is a guess.
const NEAR: Colour = [196, 206, 218];
const FAR: Colour = [232, 96, 40];

impl Reconstruction {
    /// Draws the curves with their layers, or the mesh from two sides, tinted where it is far from the
    /// points.
    ///
    /// # Errors
    /// If an option makes no sense.
    pub fn picture(&self, options: &DrawOptions) -> Result<Picture> {
        options.check()?;
        let [title, subtitle] = captions(&self.report);
        Ok(match &self.shape {
            Shape::Curves(curves) => Sketch::new(self, curves, options)?.picture(options.width),
            Shape::Mesh(mesh) => {
                let tint = self.gaps.as_ref().map(|(gaps, near)| Tint {
                    values: gaps,
                    range: [0.0, 3.0 * near],
                    name: "Distance to the nearest point",
                    colour: &|share| mixed(NEAR, FAR, (1.5 * share - 0.25).clamp(0.0, 1.0)),
                });
                mesh.shaded(tint, &[], &title, &subtitle, options.width)
            }
        })
    }

    /// The drawing of its curves as the text of an SVG file.
    pub(crate) fn svg(&self, curves: &[Curve], options: &DrawOptions) -> Result<String> {
        options.check()?;
        Ok(Sketch::new(self, curves, options)?.svg(options.width))
    }
}

fn captions(report: &Report) -> [String; 2] {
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
            if open == 0 { "closed " } else { "" },
            if self.dimension == 2 { "curve" } else { "surface" },
            if count == 1 { "" } else { "s" }
        );
        words.extend(self.genus.map(|genus| format!(" of genus {genus}")));
        words.extend((open > 0).then(|| format!(", {} open", counted(open))));
        words.extend(
            (self.extra_sheets > 0).then(|| format!(", {} near no point", counted(self.extra_sheets))),
        );
        words
    }
}

fn mixed(from: Colour, to: Colour, share: f64) -> Colour {
    [0, 1, 2].map(|channel| {
        (f64::from(from[channel]) * (1.0 - share) + f64::from(to[channel]) * share).round() as u8
    })
}
