//! Where the cells of a grid lie, and which of them are filled.

use glam::DVec2;
use serde::Deserialize;

use super::Band;
use super::template::{GridTemplate, MOST_CELLS};
use crate::base::numbers::{round_spacing, rounded};
use crate::geo::{Ground, Reference};
use crate::{Border, Error, Message, Region, Result, Unit};

/// An edge within this share of a cell from a multiple of the spacing is on it.
pub(crate) const EDGE_SLACK: f64 = 1e-6;

/// How to sample a model.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GridOptions {
    /// The side of a cell. By default that of the points' lattice, or a round number near the distance between them.
    pub spacing: Option<f64>,
    /// With this, the spacing is a length on the ground, and not in the unit of x and y. Cells of degrees are then
    /// square on the ground, in the middle of the grid.
    pub spacing_unit: Option<Unit>,
    /// The grid's outer edges. If the spacing does not divide it, it grows to the east and north.
    /// By default, the model's domain snapped outwards to multiples of the spacing, or to the default cells of a lattice.
    pub region: Option<Region>,
    /// The cells of another grid, in place of a spacing and a region.
    #[serde(skip)]
    pub like: Option<GridTemplate>,
    /// Fill the whole domain, and not just the footprint of the points.
    pub unmasked: bool,
    /// Fill the cells whose centre is this close to a point, instead of the footprint. It is in metres
    /// where positions are in degrees.
    pub max_distance: Option<f64>,
    /// With this, that distance is a length on the ground.
    pub max_distance_unit: Option<Unit>,
    /// Fill the cells whose centre is inside, instead of the footprint. With a distance, both must hold.
    #[serde(skip)]
    pub border: Option<Border>,
    /// What to give besides the heights.
    pub bands: Vec<Band>,
}

impl GridOptions {
    /// Checks what can be checked before there is a model, given the area that the grid will cover, if known.
    ///
    /// # Errors
    /// If the spacing or the distance is not above zero, there would be too many cells, or a band comes twice.
    pub fn check(&self, domain: Option<Region>) -> Result<()> {
        if let Some(distance) =
            self.max_distance.filter(|&distance| !(distance > 0.0 && distance.is_finite()))
        {
            return Err(Error::option(
                format!("the mask's distance cannot be {distance}"),
                "give one above zero",
            ));
        }
        if self.like.is_some() && (self.spacing.is_some() || self.region.is_some()) {
            return Err(Error::option(
                "[[like]] gives the cells and the edges",
                "leave out [[spacing]] and [[region]]",
            ));
        }
        if let Some(twice) = (1..self.bands.len()).find(|&at| self.bands[..at].contains(&self.bands[at])) {
            return Err(Error::option(format!("the band {} comes twice", self.bands[twice]), "name it once"));
        }
        match (self.spacing, self.region.or(domain)) {
            (Some(spacing), _) if !(spacing > 0.0 && spacing.is_finite()) => {
                Err(Error::option(format!("the spacing cannot be {spacing}"), "give a distance above zero"))
            }
            (Some(spacing), Some(domain)) if self.spacing_unit.is_none() => {
                self.place(domain, DVec2::splat(spacing)).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Whether the grid is made from the points as well as the model.
    pub fn needs_points(&self) -> bool {
        self.max_distance.is_some() || self.bands.iter().any(|band| band.needs_points())
    }

    /// The width and the height of a cell in x and y, if a spacing is given.
    pub(crate) fn cell(&self, reference: &Reference, view: Region) -> Option<DVec2> {
        let (spacing, Some(unit)) = (self.spacing?, self.spacing_unit) else {
            return self.spacing.map(DVec2::splat);
        };
        let (length, middle) =
            (spacing * unit.metres() / reference.metres_per_ground(), view.min().midpoint(view.max()));
        let cell = match Ground::new(reference, view) {
            Ground::AsMapped => return Some(DVec2::splat(length)),
            ground @ Ground::Degrees => ground.jacobian(middle).inverse() * DVec2::splat(length),
            ground => DVec2::splat(length / ground.area(middle).sqrt()),
        };
        // Four digits let neighbouring surveys have the same cells.
        Some(cell.map(|side| format!("{side:.3e}").parse().unwrap_or(side)))
    }

    /// The mask's distance in the terms of [`Reference::metric`].
    pub(crate) fn mask_distance(&self, reference: &Reference, domain: Region) -> Option<f64> {
        let (distance, Some(unit)) = (self.max_distance?, self.max_distance_unit) else {
            return self.max_distance;
        };
        let area = Ground::new(reference, domain).area(domain.min().midpoint(domain.max()));
        let stretch = if reference.geographic { 1.0 } else { area.sqrt() };
        Some(distance * unit.metres() / reference.metres_per_ground() / stretch)
    }

    /// A warning if the cell that was asked for is larger than the survey.
    pub(crate) fn coarseness(&self, reference: &Reference, domain: Region) -> Option<Message> {
        let (cell, size) = (self.cell(reference, domain)?, domain.size());
        let (unit, cure) = match reference.geographic && self.spacing_unit.is_none() {
            true => (" degrees".to_owned(), format!("for metres, give [[spacing={}m]]", self.spacing?)),
            false => (
                self.spacing_unit.map_or(String::new(), |unit| format!(" {unit}")),
                "give a smaller [[spacing]]".into(),
            ),
        };
        let [width, height] = (size / cell * self.spacing?).to_array().map(rounded);
        let cause = format!(
            "a cell of {}{unit} is larger than the survey, which spans {width} by {height}",
            self.spacing?
        );
        cell.cmpgt(size).all().then(|| Message::new(format!("{cause}; {cure}")))
    }

    /// Cells over the region, or else over the domain.
    pub(crate) fn place(&self, domain: Region, spacing: DVec2) -> Result<GridTemplate> {
        let (corner, far) = match self.region {
            Some(region) => (region.min(), region.max()),
            None => ((domain.min() / spacing + EDGE_SLACK).floor() * spacing, domain.max()),
        };
        let counts = ((far - corner) / spacing - EDGE_SLACK).ceil().max(DVec2::ONE);
        if corner.is_finite() && counts.element_product() <= MOST_CELLS {
            return Ok(GridTemplate::from_south_west(
                corner,
                spacing,
                [counts.x as usize, counts.y as usize],
            ));
        }
        let finest =
            round_spacing(2.5 * (self.region.unwrap_or(domain).size().element_product() / MOST_CELLS).sqrt());
        Err(Error::option(
            format!(
                "a spacing of {:?} gives {:.1e} cells, and the limit is {MOST_CELLS:e}",
                spacing.x,
                counts.element_product()
            ),
            format!("give a [[spacing]] of {finest} or more, or a smaller [[region]]"),
        ))
    }
}
