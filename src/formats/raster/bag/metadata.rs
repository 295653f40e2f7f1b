//! What a BAG's XML tells of its grid. Version 1.5 changed the dialect, and kept most names.

use glam::DVec2;

use crate::base::statistics::SIGMAS_AT_95;
use crate::formats::raster::xml::{self, Node};
use crate::formats::reader::Description;
use crate::geo::{Datum, Units, Vertical};
use crate::{Crs, Error, Positive, Result, Unit};

pub(super) struct Metadata {
    /// The centre of the south-west cell.
    pub first_node: DVec2,
    pub cell: DVec2,
    /// Columns and rows.
    pub size: [usize; 2],
    /// How many standard deviations an uncertainty is.
    pub sigmas: f64,
    pub description: Description,
}

impl Metadata {
    pub fn parse(text: &str) -> Result<Self> {
        let refusal = |cause| Error::format(cause, "export it again, or convert it with gdal_translate");
        let document = xml::parse(text).map_err(refusal)?;
        let root = document.root();
        let placed = named(root, "MD_Georectified").find_map(placement);
        let (first_node, cell, size) =
            placed.ok_or_else(|| refusal("its XML does not say where its cells lie".into()))?;
        let kind = text_of(root, "verticalUncertaintyType").unwrap_or("unknown");
        let is_deviation = kind.to_lowercase().replace(' ', "").contains("stddev");
        let units = Units { xy: None, z: Some(Unit::METRE) };
        let mut description = Description { positive: Some(Positive::Up), units, ..Description::default() };
        let level = if is_deviation { "a standard deviation" } else { "taken to be at 95 %" };
        description.add("uncertainty", format!("{kind:.40?}, {level}"));
        describe_systems(root, &mut description);
        Ok(Self {
            first_node,
            cell,
            size,
            sigmas: if is_deviation { 1.0 } else { SIGMAS_AT_95 },
            description,
        })
    }
}

fn named<'a, 'x>(node: Node<'a, 'x>, name: &'a str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.descendants().filter(move |node| node.tag_name().name() == name)
}

/// The first text at any depth in the first element of this name.
fn text_of<'a>(node: Node<'a, '_>, name: &'a str) -> Option<&'a str> {
    let inside = named(node, name).next()?.descendants().filter(|node| !node.is_comment());
    let mut texts = inside.flat_map(|node| [node.attribute("codeListValue"), node.text()]).flatten();
    texts.find_map(|text| Some(text.trim()).filter(|text| !text.is_empty()))
}

/// As GDAL does, it goes by the first corner and the resolution. Real files disagree with their second corner.
fn placement(grid: Node) -> Option<(DVec2, DVec2, [usize; 2])> {
    let along = |name: &str| {
        let axis = named(grid, "MD_Dimension").find(|&axis| text_of(axis, "dimensionName") == Some(name))?;
        Some((text_of(axis, "resolution")?.parse().ok()?, text_of(axis, "dimensionSize")?.parse().ok()?))
    };
    let ((width, columns), (height, rows)) = (along("column")?, along("row")?);
    let mut corner = text_of(grid, "cornerPoints")?.split([',', ' ', '\n']).filter(|word| !word.is_empty());
    let first_node = DVec2::new(corner.next()?.parse().ok()?, corner.next()?.parse().ok()?);
    let cell = DVec2::new(width, height);
    (first_node.is_finite() && cell.is_finite() && cell.min_element() > 0.0).then_some((
        first_node,
        cell,
        [columns, rows],
    ))
}

fn describe_systems(root: Node, description: &mut Description) {
    let mut codes = named(root, "MD_ReferenceSystem").filter_map(|system| text_of(system, "code"));
    let old = named(root, "MD_CRS").next();
    let horizontal =
        codes.next().map(|code| code.parse::<u16>().map_or(code.to_owned(), |code| format!("EPSG:{code}")));
    description.take_crs(&horizontal.or_else(|| old_code(old?)).unwrap_or_default());
    let written = codes
        .next()
        .and_then(|code| code.parse().map_or_else(|_| Vertical::from_wkt(code), Vertical::from_epsg));
    let old_datums = named(root, "MD_CRS").filter_map(|system| text_of(system, "verticalDatum"));
    let vertical = written
        .or_else(|| {
            old_datums.map(|name| Vertical::above(name, Datum::named(name), Unit::METRE, Positive::Up)).next()
        })
        .or_else(|| description.crs.as_ref()?.vertical())
        .filter(|vertical| !vertical.name.to_lowercase().starts_with("unknown"));
    // Many name a system of depths, for want of one of heights above a tidal datum.
    let vertical = vertical.map(|vertical| vertical.expressed(Unit::METRE, Positive::Up));
    description.crs = description.crs.take().map(|crs| crs.with_vertical(vertical.as_ref()));
}

/// Before version 1.5 a system is a datum and a projection by name.
fn old_code(system: Node) -> Option<String> {
    let word = |name| Some(text_of(system, name)?.to_uppercase().replace([' ', '_', '-'], ""));
    let number = |name| text_of(system, name)?.parse::<f64>().ok();
    let (geographic, north, south, zones) = match &*word("datum")? {
        "WGS84" => (4326, 32600, Some(32700), 60),
        "WGS72" => (4322, 32200, Some(32300), 60),
        "NAD83" => (4269, 26900, None, 23),
        _ => return None,
    };
    let code = match &*word("projection")? {
        "GEODETIC" | "GEOGRAPHIC" => geographic,
        "UTM" => {
            let zone = number("zone")?;
            let is_south = zone < 0.0 || number("falseNorthing") == Some(1e7);
            Some(zone.abs() as u16).filter(|zone| (1..=zones).contains(zone))?
                + if is_south { south? } else { north }
        }
        _ => return None,
    };
    Some(Crs::from_epsg(code, None).to_string())
}
