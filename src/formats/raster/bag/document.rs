//! The ISO 19139 metadata of a BAG that is being written.

use super::systems::Systems;
use crate::Grid;
use crate::formats::raster::xml::escaped;
use crate::geo::{bounds_of, in_degrees};

const NAMESPACES: [(&str, &str); 5] = [
    ("gmi", "http://www.isotc211.org/2005/gmi"),
    ("gmd", "http://www.isotc211.org/2005/gmd"),
    ("gco", "http://www.isotc211.org/2005/gco"),
    ("gml", "http://www.opengis.net/gml/3.2"),
    ("bag", "http://www.opennavsurf.org/schema/bag"),
];
const ISO_CODES: &str = "http://www.isotc211.org/2005/resources/Codelist/gmxCodelists.xml";
const BAG_CODES: &str = "http://www.opennavsurf.org/schema/bag/bagCodelists.xml";
const PROGRAM: &str = concat!("seafit ", env!("CARGO_PKG_VERSION"));

/// Elements within each other, as `a/b`, around the content. A name without a prefix is in `gmd`.
fn nest(path: &str, content: &[String]) -> String {
    path.rsplit('/').fold(content.concat(), |inner, name| {
        let prefix = if name.contains(':') { "" } else { "gmd:" };
        format!("<{prefix}{name}>{inner}</{prefix}{name}>")
    })
}

fn value(path: &str, value: impl ToString) -> String {
    nest(path, &[escaped(&value.to_string())])
}

fn text(path: &str, text: impl ToString) -> String {
    value(&format!("{path}/gco:CharacterString"), text)
}

fn code(path: &str, list: &str, value: &str) -> String {
    let (prefix, lists) = if list.starts_with("BAG_") { ("bag", BAG_CODES) } else { ("gmd", ISO_CODES) };
    nest(
        path,
        &[format!(
            r#"<{prefix}:{list} codeList="{lists}#{list}" codeListValue="{value}">{value}</{prefix}:{list}>"#
        )],
    )
}

fn english() -> String {
    let list = "http://www.loc.gov/standards/iso639-2/";
    nest(
        "language",
        &[format!(r#"<gmd:LanguageCode codeList="{list}" codeListValue="eng">eng</gmd:LanguageCode>"#)],
    )
}

fn unknown(name: &str) -> String {
    format!(r#"<gmd:{name} gco:nilReason="unknown"/>"#)
}

pub(super) fn of(grid: &Grid, systems: &Systems) -> String {
    let now = jiff::Timestamp::now();
    let (date, time) = (now.strftime("%F").to_string(), now.strftime("%FT%TZ").to_string());
    let horizontal = systems.horizontal.wkt1().or_else(|| systems.horizontal.text()).unwrap_or_default();
    let system = |wkt: String| {
        let path = "referenceSystemInfo/MD_ReferenceSystem/referenceSystemIdentifier/RS_Identifier";
        nest(path, &[text("code", wkt), text("codeSpace", "WKT")])
    };
    let step = [
        text("description", format!("Surface fitted and sampled by {PROGRAM}")),
        value("dateTime/gco:DateTime", time),
        text("bag:trackingId", 0),
    ];
    let quality = [
        code("scope/DQ_Scope/level", "MD_ScopeCode", "dataset"),
        nest("lineage/LI_Lineage/processStep/bag:BAG_ProcessStep", &step),
    ];
    // The reference library opens no file without a contact and both kinds of constraints.
    let contact = [text("organisationName", "Not stated"), code("role", "CI_RoleCode", "pointOfContact")];
    let legal = [
        code("useConstraints", "MD_RestrictionCode", "otherRestrictions"),
        text("otherConstraints", "Not stated. Those of the source data apply."),
    ];
    let security = [
        code("classification", "MD_ClassificationCode", "unclassified"),
        text("userNote", "No classification was given. That of the source data applies."),
    ];
    let parts = [
        text("fileIdentifier", format!("seafit-{}", now.strftime("%Y%m%dT%H%M%S%3fZ"))),
        english(),
        code("characterSet", "MD_CharacterSetCode", "utf8"),
        code("hierarchyLevel", "MD_ScopeCode", "dataset"),
        nest("contact/CI_ResponsibleParty", &contact),
        value("dateStamp/gco:Date", &date),
        text("metadataStandardName", "ISO 19139"),
        text("metadataStandardVersion", "1.1.0"),
        placement(grid, systems.shift),
        system(horizontal),
        system(systems.vertical.wkt1()),
        identification(grid, systems, &date),
        nest("dataQualityInfo/DQ_DataQuality", &quality),
        nest("metadataConstraints/MD_LegalConstraints", &legal),
        nest("metadataConstraints/MD_SecurityConstraints", &security),
    ];
    let namespaces: String =
        NAMESPACES.iter().map(|(prefix, name)| format!(r#" xmlns:{prefix}="{name}""#)).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<gmi:MI_Metadata{namespaces}>\n{}\n</gmi:MI_Metadata>\n",
        parts.join("\n")
    )
}

fn placement(grid: &Grid, shift: f64) -> String {
    let ([columns, rows], [width, height]) = (grid.size(), grid.cell_size());
    let unit = if grid.reference.geographic { "deg" } else { "m" };
    let axis = |name: &str, size: usize, resolution: f64| {
        let measure = format!(r#"<gco:Measure uom="{unit}">{resolution}</gco:Measure>"#);
        let name = code("dimensionName", "MD_DimensionNameTypeCode", name);
        let parts = [name, value("dimensionSize/gco:Integer", size), nest("resolution", &[measure])];
        nest("axisDimensionProperties/MD_Dimension", &parts)
    };
    let ([west, south], [east, north]) = (grid.centre(0, rows - 1), grid.centre(columns - 1, 0));
    let [west, east] = [west + shift, east + shift];
    let corners = format!(
        r#"<gml:coordinates decimal="." cs="," ts=" ">{west},{south} {east},{north}</gml:coordinates>"#
    );
    let parts = [
        value("numberOfDimensions/gco:Integer", 2),
        axis("row", rows, height),
        axis("column", columns, width),
        code("cellGeometry", "MD_CellGeometryCode", "point"),
        value("transformationParameterAvailability/gco:Boolean", 1),
        value("checkPointAvailability/gco:Boolean", 0),
        nest("cornerPoints", &[format!(r#"<gml:Point gml:id="corners">{corners}</gml:Point>"#)]),
        value("pointInPixel/MD_PixelOrientationCode", "center"),
    ];
    nest("spatialRepresentationInfo/MD_Georectified", &parts)
}

fn identification(grid: &Grid, systems: &Systems, date: &str) -> String {
    let created = nest(
        "date/CI_Date",
        &[value("date/gco:Date", date), code("dateType", "CI_DateTypeCode", "creation")],
    );
    let surface = match grid.reference.shoal_safe {
        true => "a shoal-safe surface, each the shoalest in its cell",
        false => "a fitted surface",
    };
    let parts = [
        nest("citation/CI_Citation", &[text("title", "Bathymetric surface"), created]),
        text(
            "abstract",
            format!("Elevations of {surface}. An uncertainty is the half-width of an interval of 95 %."),
        ),
        code("status", "MD_ProgressCode", "completed"),
        code("spatialRepresentationType", "MD_SpatialRepresentationTypeCode", "grid"),
        english(),
        code("characterSet", "MD_CharacterSetCode", "utf8"),
        value("topicCategory/MD_TopicCategoryCode", "elevation"),
        extent(grid, systems).unwrap_or_else(|| unknown("extent")),
        code("bag:verticalUncertaintyType", "BAG_VertUncertCode", "productUncert"),
    ];
    nest("identificationInfo/bag:BAG_DataIdentification", &parts)
}

/// In degrees. Across the antimeridian, west is the greater.
fn extent(grid: &Grid, systems: &Systems) -> Option<String> {
    let [west, east, south, north] = grid.edges();
    let lattice = [west, west.midpoint(east), east]
        .map(|x| [south, south.midpoint(north), north].map(|y| [x, y].into()));
    let mut places = in_degrees(lattice.as_flattened(), &systems.horizontal)?;
    let (middle, wrapped) = (places[4].x, |longitude: f64| (longitude + 180.0).rem_euclid(360.0) - 180.0);
    places.iter_mut().for_each(|place| place.x = middle + wrapped(place.x - middle));
    let [min, max] = bounds_of(&places);
    let bounds = [
        ("westBoundLongitude", wrapped(min.x)),
        ("eastBoundLongitude", -wrapped(-max.x)),
        ("southBoundLatitude", min.y),
        ("northBoundLatitude", max.y),
    ];
    let bounds = bounds.map(|(name, degrees)| value(&format!("{name}/gco:Decimal"), format!("{degrees:.7}")));
    Some(nest("extent/EX_Extent/geographicElement/EX_GeographicBoundingBox", &bounds))
}
