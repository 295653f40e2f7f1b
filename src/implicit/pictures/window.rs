//! The curves within a window, traced anew on cells of its own.

use glam::{DVec2, DVec3};

use crate::geo::Neighbours;
use crate::implicit::contour::{LevelSet, NarrowBand, SamplingGrid};
use crate::implicit::{Curve, Reconstruction};
use crate::{Error, Region, Result};

/// A window's longer side over that of the points. In a smaller one, a curve is rounding error.
const SIZES: std::ops::RangeInclusive<f64> = 1e-9..=1e3;

impl Reconstruction {
    /// Each curve, and whether it is an extra sheet. `wanted` are the whole curves that are not.
    pub(super) fn curves_within(&self, window: Region, wanted: &[&Curve]) -> Result<Vec<(Curve, bool)>> {
        let inward = |at: DVec2| self.unit_box.inward(at.extend(0.0)).with_z(0.0);
        let (min, max) = (inward(window.min()), inward(window.max()));
        let side = (max - min).max_element();
        if !SIZES.contains(&side) || min.length() > 2.0 * SIZES.end() {
            let cause =
                format!("the window {window} is out of scale with points that span {}", self.unit_box.side);
            return Err(Error::option(cause, "give it in the unit of the points"));
        }
        let grid = SamplingGrid::over([min, max], 2, side / f64::from(self.report.resolution));
        let places = self.points.iter().map(|point| DVec3::from(point.position).truncate());
        let seeds: Vec<DVec3> = places.filter(|&at| window.contains(at)).map(inward).collect();
        let band =
            NarrowBand::track(&grid, &seeds, true, &mut |positions| Ok(self.function.exact(positions)))?;
        let contour = LevelSet::through(&band);

        let vertices = || wanted.iter().flat_map(|curve| curve.vertices.iter().copied());
        let known: Option<Neighbours> = vertices().next().map(|_| Neighbours::new(vertices()));
        let reach = 2.0 * self.report.cell.max(grid.cell * self.unit_box.side);
        let is_known =
            |&at: &[f64; 2]| known.as_ref().is_some_and(|known| known.closest(at).distance() <= reach);
        let judged = |chain| {
            let curve = Curve::along(chain, &contour, &self.function, self.unit_box, grid.cell);
            let is_extra = !curve.vertices.iter().any(is_known);
            (!is_extra || self.report.sheets_dropped == 0).then_some((curve, is_extra))
        };
        Ok(contour.chains().into_iter().filter_map(judged).collect())
    }
}
