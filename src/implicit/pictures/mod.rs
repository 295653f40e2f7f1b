//! Pictures of curves and meshes.

mod curves;
mod sketch;
mod svg;
mod window;

use self::sketch::Sketch;
use super::summary::captions;
use crate::draw::canvas::Colour;
use crate::draw::colours::mixed;
use crate::draw::shaded::Tint;
use crate::implicit::{Curve, DrawOptions, Reconstruction, Shape};
use crate::{Error, Picture, Result};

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
            Shape::Mesh(_) if options.window.is_some() => {
                return Err(Error::option("[[window]] is for the curves of an outline", "leave it out"));
            }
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
