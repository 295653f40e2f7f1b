//! Grids as text: ESRI ASCII and XYZ.

use std::io::{self, Write};

use crate::Grid;
use crate::formats::layer::Layer;
use crate::formats::output::write_in_parallel;
use crate::formats::raster::xml;

pub(super) fn write_esri(grid: &Grid, heights: &Layer, out: &mut impl Write) -> io::Result<()> {
    let ([columns, rows], [west, _, south, _]) = (grid.size(), grid.edges());
    // The usual -9999 is a depth that trenches have.
    let lowest = heights.range()?[0].min(0.0);
    let no_data =
        [-9999.0, -99_999.0, -9_999_999.0].into_iter().find(|&mark| mark < lowest - 1.0).unwrap_or(f32::MIN);
    writeln!(out, "ncols {columns}\nnrows {rows}\nxllcorner {west}\nyllcorner {south}")?;
    match grid.cell_size() {
        // GDAL's way, since ESRI has none.
        [width, height] if !grid.report().is_square() => writeln!(out, "dx {width}\ndy {height}")?,
        [side, _] => writeln!(out, "cellsize {side}")?,
    }
    writeln!(out, "NODATA_value {no_data:?}")?;
    heights.strips().try_for_each(|strip| {
        let values = heights.read(strip)?;
        write_in_parallel(out, values.len(), |text, cell| {
            let value = if values[cell].is_nan() { no_data } else { values[cell] };
            // Readers take a file without a decimal point for one of integers.
            write!(text, "{value:?}{}", if (cell + 1) % columns == 0 { '\n' } else { ' ' })
        })
    })
}

/// The cells with data, row by row from the north-west. Only bands get a header, since GDAL refuses a comment,
/// and GMT anything else.
pub(super) fn write_xyz(grid: &Grid, layers: &[Layer], out: &mut impl Write) -> io::Result<()> {
    if layers.len() > 1 {
        let names = grid.layers().into_iter().map(|layer| layer.0);
        writeln!(
            out,
            "# {}",
            Vec::from_iter(grid.reference.position_names().into_iter().chain(names)).join(" ")
        )?;
    }
    layers[0].strips().try_for_each(|strip| {
        let first = strip[1].start * grid.size()[0];
        let layers = layers.iter().map(|layer| layer.read(strip.clone())).collect::<io::Result<Vec<_>>>()?;
        write_in_parallel(out, layers[0].len(), |text, cell| {
            if layers.iter().all(|values| values[cell].is_nan()) {
                return Ok(());
            }
            let [x, y] = grid
                .centre_of(first + cell)
                .to_array()
                .map(|at| shortened(at, 1e-6 * grid.spacing.min_element()));
            write!(text, "{x} {y}")?;
            layers.iter().try_for_each(|values| write!(text, " {}", values[cell]))?;
            writeln!(text)
        })
    })
}

/// Without the last digits, which are rounding, if that moves the value no further than `slack`.
fn shortened(value: f64, slack: f64) -> f64 {
    let scale = 10f64.powi(13 - value.abs().max(1.0).log10().floor() as i32);
    Some((value * scale).round() / scale).filter(|rounded| (rounded - value).abs() <= slack).unwrap_or(value)
}

/// What GDAL and QGIS read beside a file that cannot hold it: the CRS, and what the values are. The
/// checksum of a `projection` marks that file as the grid's own.
pub(super) fn write_gdal_notes(
    grid: &Grid,
    projection: Option<&[u8]>,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "<PAMDataset>")?;
    if let Some(crs) = grid.reference.output_crs() {
        writeln!(out, "  <SRS>{}</SRS>", xml::escaped(&crs.definition()))?;
    }
    let (positive, checksum) = (grid.reference.positive, projection.map(checksum_note).unwrap_or_default());
    let surface = if grid.reference.shoal_safe { r#"<MDI key="SURFACE">shoal-safe</MDI>"# } else { "" };
    writeln!(out, "  <Metadata><MDI key=\"POSITIVE\">{positive}</MDI>{surface}{checksum}</Metadata>")?;
    write!(out, "  <PAMRasterBand band=\"1\"><Description>{}</Description>", grid.name)?;
    if let Some(unit) = grid.reference.units().z {
        write!(out, "<UnitType>{}</UnitType>", unit.name())?;
    }
    writeln!(out, "</PAMRasterBand>\n</PAMDataset>")
}

pub(super) fn checksum_note(projection: &[u8]) -> String {
    format!("<MDI key=\"PRJ_CRC32\">{:08x}</MDI>", crc32fast::hash(projection))
}
