//! The picture of a multipatch surface, coloured by how far it misses.

use glam::DVec3;
use rayon::prelude::*;

use crate::base::numbers::{counted, percentage, rounded};
use crate::base::statistics::quantile;
use crate::draw::canvas::Colour;
use crate::draw::colours::diverging;
use crate::draw::shaded::Tint;
use crate::geo::Neighbours;
use crate::multipatch::{ExportOptions, NodeNumbering, Residuals, Surface};
use crate::{Accuracy, Backend, Picture, Result, TriangleMesh};

const NO_POINTS: Colour = [128, 150, 122];
/// A mesh has this × width² vertices, so that a triangle is a pixel or two across.
const VERTICES_PER_PIXEL: f64 = 0.2;
const MOST_VERTICES: f64 = 4e6;
/// A point's colour spreads as far as this many of its neighbours.
const NEIGHBOURS: usize = 24;

impl Surface {
    /// Draws the surface from two sides. With residuals, each place has the colour of its worst point.
    ///
    /// # Errors
    /// If an option makes no sense, or the GPU fails.
    pub fn picture(
        &self,
        residuals: Option<&Residuals>,
        options: &ExportOptions,
        backend: &Backend,
    ) -> Result<Picture> {
        options.check()?;
        let vertices = (VERTICES_PER_PIXEL * f64::from(options.width).powi(2)).min(MOST_VERTICES);
        let steps = ((vertices / self.patches() as f64).sqrt() as usize).max(2);
        let numbering = NodeNumbering { topology: &self.topology, steps };
        let mesh = self.tessellated(numbering, backend)?;
        let borders = if options.borders { borders(numbering) } else { Vec::new() };
        let size = format!("{} patches", counted(self.patches()));
        let Some(residuals) = residuals else {
            let fitted = format!(
                "Fitted to {} points, with an RMSE of {}.",
                counted(self.header.points),
                rounded(self.header.rmse)
            );
            return Ok(mesh.shaded(None, &borders, &size, &fitted, options.width));
        };

        let tolerance = options.tolerance.or(self.header.tolerance);
        let accuracy = residuals.accuracy(tolerance);
        let values = &worst_residuals(numbering, &mesh, residuals);
        let usual = || quantile(values.iter().map(|residual| residual.abs()), 0.99);
        let limit =
            tolerance.map_or_else(usual, |tolerance| 2.0 * tolerance).max(1e-3 * accuracy.rmse).max(1e-300);
        let tint = Tint {
            values,
            range: [-limit, limit],
            name: "Distance: point outside surface",
            colour: &|share| if share.is_nan() { NO_POINTS } else { diverging(share) },
        };
        let subtitle = format!(
            "{} points on {size}, largest distance {}.{}",
            counted(accuracy.points),
            rounded(accuracy.max_error),
            if values.iter().any(|value| value.is_nan()) { " Green has no points." } else { "" }
        );
        Ok(mesh.shaded(Some(tint), &borders, &title(&accuracy, tolerance), &subtitle, options.width))
    }
}

fn title(accuracy: &Accuracy, tolerance: Option<f64>) -> String {
    let second = tolerance.zip(accuracy.outside_tolerance).map_or_else(
        || format!("mean {}", rounded(accuracy.mae)),
        |(tolerance, outside)| {
            format!("{} within {tolerance}", percentage(accuracy.points - outside, accuracy.points))
        },
    );
    format!("Distances: RMSE {}, {second}", rounded(accuracy.rmse))
}

fn borders(numbering: NodeNumbering) -> Vec<[usize; 2]> {
    let segments = |side| {
        (0..numbering.steps)
            .map(move |step| [step, step + 1].map(|along| numbering.node_from(side, [along, 0])))
    };
    numbering.topology.leaders().flat_map(segments).collect()
}

/// For each vertex, the worst of the points that have their foot next to it, or else the one whose foot is
/// nearest. NaN marks a hole in the scan.
fn worst_residuals(numbering: NodeNumbering, mesh: &TriangleMesh, residuals: &Residuals) -> Vec<f64> {
    let mut worst = vec![f64::NAN; mesh.vertices.len()];
    for (site, distance) in residuals.counted() {
        let at = [site.u, site.v].map(|share| (share * numbering.steps as f64).round() as usize);
        if site.is_among(numbering.topology.faces()) {
            let worst = &mut worst[numbering.node(site.face as usize, at)];
            *worst = if worst.abs() > distance.abs() { *worst } else { distance };
        }
    }
    let (feet, known): (Vec<DVec3>, Vec<f64>) = mesh
        .vertices
        .iter()
        .zip(&worst)
        .filter(|(_, value)| !value.is_nan())
        .map(|(&at, &value)| (DVec3::from(at), value))
        .unzip();
    if feet.is_empty() {
        return worst;
    }
    let tree = Neighbours::new(feet.iter().copied());
    let reach =
        |&foot: &DVec3| tree.nearest(foot, NEIGHBOURS).last().map_or(0.0, |furthest| furthest.distance());
    let reaches: Vec<f64> = feet.par_iter().map(reach).collect();
    worst.par_iter_mut().zip(&mesh.vertices).filter(|(value, _)| value.is_nan()).for_each(|(value, &at)| {
        let nearest = tree.closest(at);
        if nearest.distance() <= reaches[nearest.index] {
            *value = known[nearest.index];
        }
    });
    worst
}
