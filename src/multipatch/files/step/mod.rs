//! Patches as a STEP file of application protocol 214.

mod entities;
mod faces;

use std::io::{self, Write};

use self::entities::{Entities, Id, Real, list};
use crate::geo::bounds;
use crate::multipatch::{Surface, Unit};

/// What the file declares that two points may be apart and still be one, as a share of the surface's size.
const UNCERTAINTY: f64 = 1e-9;

/// The same surface gives the same bytes, so there is no date.
pub(super) fn write(surface: &Surface, unit: Unit, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('G1 biquintic patches'),'2;1');")?;
    writeln!(out, "FILE_NAME('','',(''),(''),'seafit {}','seafit','');", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "FILE_SCHEMA(('AUTOMOTIVE_DESIGN {{ 1 0 10303 214 1 1 1 1 }}'));\nENDSEC;\nDATA;")?;
    let file = &mut Entities::new(out);
    let [min, max] = bounds(surface.control_points.iter().copied());
    let context = context(file, unit, UNCERTAINTY * (max - min).max_element())?;
    let shape = shape(file, surface, context)?;
    product(file, shape)?;
    writeln!(out, "ENDSEC;\nEND-ISO-10303-21;")
}

/// Solids if every piece encloses one, and otherwise shells.
fn shape(file: &mut Entities, surface: &Surface, context: Id) -> io::Result<Id> {
    let (faces, pieces) = (faces::write(file, surface)?, surface.topology.pieces());
    let shells = file.add_all(pieces.iter().map(|piece| {
        let kind = if surface.topology.is_closed_around(piece) { "CLOSED" } else { "OPEN" };
        format!("{kind}_SHELL('',{})", list(piece.iter().map(|&face| faces[face])))
    }))?;
    if pieces.iter().all(|piece| surface.is_solid(piece)) {
        let solids = file.add_all(shells.iter().map(|shell| format!("MANIFOLD_SOLID_BREP('',{shell})")))?;
        file.add(format_args!("ADVANCED_BREP_SHAPE_REPRESENTATION('',{},{context})", list(solids)))
    } else {
        let model = file.add(format_args!("SHELL_BASED_SURFACE_MODEL('',{})", list(shells)))?;
        file.add(format_args!("MANIFOLD_SURFACE_SHAPE_REPRESENTATION('',({model}),{context})"))
    }
}

fn context(file: &mut Entities, unit: Unit, uncertainty: f64) -> io::Result<Id> {
    let length = length_unit(file, unit)?;
    let angle = file.add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))")?;
    let solid_angle = file.add("(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT())")?;
    let uncertainty = file.add(format_args!(
        "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({}),{length},'distance_accuracy_value','')",
        Real(uncertainty)
    ))?;
    file.add(format_args!(
        "(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({uncertainty}))\n\
         GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid_angle})) REPRESENTATION_CONTEXT('','3D'))"
    ))
}

fn length_unit(file: &mut Entities, unit: Unit) -> io::Result<Id> {
    let (prefix, conversion) = match unit {
        Unit::Millimetre => (".MILLI.", None),
        Unit::Centimetre => (".CENTI.", None),
        Unit::Metre => ("$", None),
        Unit::Inch => (".MILLI.", Some(("INCH", 25.4))),
        Unit::Foot => (".MILLI.", Some(("FOOT", 304.8))),
    };
    let metric = file.add(format_args!("(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({prefix},.METRE.))"))?;
    let Some((name, factor)) = conversion else { return Ok(metric) };
    let measure =
        file.add(format_args!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({}),{metric})", Real(factor)))?;
    let exponents = file.add("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")?;
    file.add(format_args!(
        "(CONVERSION_BASED_UNIT('{name}',{measure}) LENGTH_UNIT() NAMED_UNIT({exponents}))"
    ))
}

/// The one part whose shape this is. Readers start from it.
fn product(file: &mut Entities, shape: Id) -> io::Result<Id> {
    let application =
        file.add("APPLICATION_CONTEXT('core data for automotive mechanical design processes')")?;
    file.add(format_args!(
        "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,{application})"
    ))?;
    let field = file.add(format_args!("PRODUCT_CONTEXT('',{application},'mechanical')"))?;
    let product = file.add(format_args!("PRODUCT('surface','surface','',({field}))"))?;
    file.add(format_args!("PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))"))?;
    let version = file.add(format_args!("PRODUCT_DEFINITION_FORMATION('','',{product})"))?;
    let stage =
        file.add(format_args!("PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"))?;
    let definition = file.add(format_args!("PRODUCT_DEFINITION('design','',{version},{stage})"))?;
    let property = file.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',{definition})"))?;
    file.add(format_args!("SHAPE_DEFINITION_REPRESENTATION({property},{shape})"))
}
