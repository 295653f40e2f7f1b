//! How to write a multipatch surface.

use seafit::multipatch::{ExportOptions, Format, Unit};

use crate::outcome::Outcome;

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

    pub fn options(&self, formats: &[Format]) -> Outcome<ExportOptions> {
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
