//! Which cells of a grid, or pixels of a picture, show the surface.

use glam::{DVec2, IVec2};

use super::Model;
use crate::base::ragged::Ragged;
use crate::draw::figure::Figure;
use crate::geo::{EDGE_SLACK, Shape};

/// The cells that touch the footprint, so that no point lies in an empty one. Within a shoreline they are
/// those whose centre is in the water, unless the surface is shoal-safe.
pub(crate) struct Coverage<'a> {
    model: &'a Model,
    unmasked: bool,
    /// For each row, the sorted stretches of x in which a cell's centre must lie. A footprint of squares has
    /// none: it covers the cells whose centre it holds.
    rows: Option<Ragged<[f64; 2]>>,
}

impl<'a> Coverage<'a> {
    /// `reach` is how far a cell extends from its centre. Without a mask, the domain stands for the footprint.
    pub fn new(
        model: &'a Model,
        rows: usize,
        y_of_row: impl Fn(usize) -> f64 + Sync,
        reach: DVec2,
        unmasked: bool,
    ) -> Self {
        let Shape::Outline(outline) = &model.footprint.shape else {
            return Self { model, unmasked, rows: None };
        };
        let by_centre = model.header.lake.is_some() && !unmasked && !model.is_shoal_safe();
        // To share an edge with the domain is not to touch it.
        let reach = if by_centre { DVec2::ZERO } else { reach * (1.0 - 2.0 * EDGE_SLACK) };
        let [west, east, south, north] = model.domain().edges();
        let fill = |row: usize, merged: &mut Vec<[f64; 2]>| {
            let (south, north) = (south.max(y_of_row(row) - reach.y), north.min(y_of_row(row) + reach.y));
            if south > north {
                return;
            }
            let mut stretches = if unmasked { vec![[west, east]] } else { outline.stretches(south, north) };
            stretches.retain(|&[from, to]| from <= east && to >= west);
            stretches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
            for [from, to] in stretches {
                let (from, to) = (from.max(west) - reach.x, to.min(east) + reach.x);
                match merged.last_mut() {
                    Some([_, end]) if from <= *end => *end = end.max(to),
                    _ => merged.push([from, to]),
                }
            }
        };
        Self { model, unmasked, rows: Some(Ragged::build(rows, fill)) }
    }

    pub fn of_figure(model: &'a Model, figure: &Figure, unmasked: bool) -> Self {
        let y_of_row = |row: usize| figure.ground(IVec2::new(0, row as i32)).y;
        Self::new(model, figure.size.y as usize, y_of_row, figure.pixel / 2.0, unmasked)
    }

    /// As [`place`](Self::place) for a figure's pixels, counted row by row.
    #[inline]
    pub fn place_of_pixel(&self, figure: &Figure, index: usize) -> DVec2 {
        let pixel = IVec2::new(index as i32 % figure.size.x, index as i32 / figure.size.x);
        self.place(pixel.y as usize, figure.ground(pixel))
    }

    /// The place of the domain that is nearest to a cell's centre, or NaN if the cell is not covered.
    #[inline]
    pub fn place(&self, row: usize, centre: DVec2) -> DVec2 {
        let (centre, domain) = (self.model.in_range(centre), self.model.domain());
        let is_covered = match &self.rows {
            Some(rows) => {
                let next = rows[row].partition_point(|&[_, to]| to < centre.x);
                rows[row].get(next).is_some_and(|&[from, _]| from <= centre.x)
            }
            None => domain.contains(centre) && (self.unmasked || self.model.footprint.contains(centre)),
        };
        if is_covered { centre.clamp(domain.min(), domain.max()) } else { DVec2::NAN }
    }
}
