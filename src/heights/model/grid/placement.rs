//! The cell and the edges of a grid that was not given them.

use glam::DVec2;

use crate::base::numbers::round_spacing;
use crate::geo::{PointLattice, Reference, Shape};
use crate::{Grid, GridOptions, GridTemplate, Message, Model, Region, Result};

/// So that a few points still give a picture.
const FEWEST_ALONG: f64 = 100.0;
/// 400 MB.
const MOST_CELLS: f64 = 1e8;
/// A lone track has a narrow footprint, and cells that resolved it would nearly all be empty.
const MOST_CELLS_PER_POINT: f64 = 100.0;

pub(super) struct Placement {
    pub cells: GridTemplate,
    pub reference: Reference,
    /// How far from its centre a cell's points may lie, along x or y.
    pub reach: DVec2,
    warning: Option<Message>,
}

impl Placement {
    /// A region in another range of longitudes gives a grid in that range.
    pub fn new(model: &Model, options: &GridOptions) -> Result<Self> {
        Self::on(model, model.domain(), options)
    }

    pub fn blank_grid(&self) -> Grid {
        Grid {
            corner: self.cells.corner,
            name: self.reference.height_name(),
            reference: self.reference.clone(),
            bands: Vec::new(),
            spacing: self.cells.cell,
            size: self.cells.size,
            values: Vec::new(),
            safe_nodes: None,
            warnings: Vec::from_iter(self.warning.clone()),
        }
    }

    /// For a part of the model's domain.
    pub fn on(model: &Model, domain: Region, options: &GridOptions) -> Result<Self> {
        if let Some(like) = &options.like {
            let reference = like.label(&model.header.reference)?;
            domain.view(Some(model.align(like.region()?))).map_err(|_| like.misses(domain))?;
            return Ok(Self { cells: like.clone(), reference, reach: like.cell / 2.0, warning: None });
        }
        let view = domain.view(options.region.map(|region| model.align(region)))?;
        let is_affordable =
            |lattice: &PointLattice| view.size().element_product() <= MOST_CELLS * lattice.spacing.powi(2);
        let lattice = model.footprint.lattice.filter(|_| options.spacing.is_none()).filter(is_affordable);
        let reference = model.header.reference.clone();
        let usual = || lattice.map_or_else(|| default_spacing(model, view), |lattice| lattice.spacing);
        let spacing = options.cell(&reference, view).unwrap_or_else(|| DVec2::splat(usual()));
        let around_nodes =
            lattice.filter(|_| options.region.is_none()).and_then(|lattice| cells_of(lattice, view));
        let edges = GridOptions { region: options.region.or(around_nodes), ..GridOptions::default() };
        let cells = edges.place(domain, spacing)?;
        let reach = cells.cell * if around_nodes.is_some() { PointLattice::ROUNDING } else { 0.5 };
        Ok(Self { cells, warning: options.coarseness(&reference, domain), reference, reach })
    }
}

impl GridOptions {
    /// Checks that a template and a mask's polygons suit a model that is yet to be fitted, as far as its domain is known.
    pub(crate) fn check_place(&self, reference: &Reference, domain: Option<Region>) -> Result<()> {
        let labelled =
            self.like.as_ref().map_or_else(|| Ok(reference.clone()), |like| like.label(reference))?;
        let Some(domain) = domain else { return Ok(()) };
        let meets = |area: Region, other: Region| {
            let shift = DVec2::new(reference.shift(other, area), 0.0);
            ((other.min() + shift).cmple(area.max()) & (other.max() + shift).cmpge(area.min())).all()
        };
        let mut area = domain;
        if let Some(like) = &self.like {
            area = like.region()?;
            meets(domain, area).then_some(()).ok_or_else(|| like.misses(domain))?;
        }
        let Some(border) = &self.border else { return Ok(()) };
        let border = border.placed(&labelled, [area.min(), area.max()])?;
        let [min, max] = border.bounds();
        match Region::new(min.x, max.x, min.y, max.y) {
            Ok(bounds) if !meets(area, bounds) => Err(border.misses(area.edges())),
            _ => Ok(()),
        }
    }
}

/// A region whose cells are centred on the nodes in a domain.
fn cells_of(PointLattice { origin, spacing }: PointLattice, domain: Region) -> Option<Region> {
    let first = ((domain.min() - origin) / spacing - PointLattice::ROUNDING).ceil();
    let last = ((domain.max() - origin) / spacing + PointLattice::ROUNDING).floor();
    // The far edges stop at the last nodes, so that rounding cannot add a row.
    let [min, max] = [first - 0.5, last].map(|nodes: DVec2| origin + nodes * spacing);
    Region::new(min.x, max.x, min.y, max.y).ok()
}

/// A round number of up to 2 √(area / points), which puts up to four points of a swath in a cell. For lines it is
/// twice the geometric mean of their spacing and that of their soundings.
fn default_spacing(model: &Model, view: Region) -> f64 {
    let most_cells = match model.footprint.shape {
        Shape::Outline(_) => MOST_CELLS.min(MOST_CELLS_PER_POINT * model.header.points as f64),
        Shape::Squares(_) => MOST_CELLS,
    };
    // Rounding down takes off a factor of up to 2.5.
    let finest = |cells: f64| 2.5 * (view.size().element_product() / cells).sqrt();
    let suited = (2.0 * model.point_spacing()).max(finest(most_cells));
    round_spacing(suited.min(view.size().max_element() / FEWEST_ALONG).max(finest(MOST_CELLS)))
}
