//! Writing a multipatch surface, after a fit or from a model.

use std::path::Path;

use clap::ValueEnum;
use seafit::Backend;
use seafit::multipatch::{ExportOptions, Format, Residuals, Surface, Unit};

use crate::Outcome;

#[derive(clap::Args)]
#[command(next_help_heading = "Multipatch output")]
pub struct PatchFlags {
    /// The segments along each side of a patch in a mesh [default: 4 to 32, for half a million triangles]
    #[arg(long, value_name = "N")]
    segments: Option<u32>,
    /// The unit of the points, which a STEP file declares [default: mm]
    #[arg(long, value_enum)]
    unit: Option<Unit>,
}

impl PatchFlags {
    /// Whether any of these flags was given.
    pub fn any(&self) -> bool {
        self.segments.is_some() || self.unit.is_some()
    }

    pub(super) fn options(&self, formats: &[Format]) -> Outcome<ExportOptions> {
        if self.segments.is_some() && !formats.contains(&Format::Mesh) {
            return Err("--segments is for a mesh; end an output's name in .obj, .ply or .stl".into());
        }
        if self.unit.is_some() && !formats.contains(&Format::Step) {
            return Err("--unit is for STEP; end an output's name in .step".into());
        }
        let mut options = ExportOptions::default();
        options.segments = self.segments;
        options.unit = self.unit.unwrap_or_default();
        Ok(options.check().map(|()| options)?)
    }
}

/// Writes what the name says, and may return a summary.
pub(super) fn write(
    surface: &Surface,
    residuals: Option<&Residuals>,
    path: &Path,
    options: &ExportOptions,
    backend: &Backend,
) -> Outcome<Option<String>> {
    match (Format::of(path)?, residuals) {
        (Format::Mesh, _) => {
            let mesh = surface.triangles(options, backend)?;
            mesh.save(path)?;
            return Ok(Some(crate::export::describe(&mesh, path)));
        }
        (Format::Step, _) => {
            surface.save_step(path, options)?;
            let unit = options.unit.to_possible_value();
            return Ok(
                unit.map(|unit| format!("{} faces, with lengths in {}", surface.patches(), unit.get_name()))
            );
        }
        (Format::Picture, _) => surface.picture(residuals, options, backend)?.save(path)?,
        (Format::Residuals, Some(residuals)) => residuals.save(path)?,
        (Format::Residuals, None) => {
            return Err("residuals need the points; name their files after the model".into());
        }
        _ => surface.save(path)?,
    }
    Ok(None)
}
