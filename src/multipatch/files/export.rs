//! A surface, its residuals and its report as files.

use std::io::Write;
use std::path::Path;

use super::step;
use crate::Result;
use crate::formats::json::save_json;
use crate::formats::output::{extension_among, write_whole};
use crate::formats::points::text::write_lines;
use crate::multipatch::{ExportOptions, Format, Report, Residuals, Site, Surface};

impl Format {
    /// What the name of an output stands for.
    ///
    /// # Errors
    /// If its ending is none of theirs.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy().to_lowercase();
        if name.ends_with(".txt.gz") || name.ends_with(".csv.gz") {
            return Ok(Self::Residuals);
        }
        let known = ["sfit", "step", "stp", "obj", "ply", "stl", "png", "txt", "csv"];
        Ok(match extension_among(path, &known, "a multipatch surface")? {
            "sfit" => Self::Model,
            "step" | "stp" => Self::Step,
            "png" => Self::Picture,
            "txt" | "csv" => Self::Residuals,
            _ => Self::Mesh,
        })
    }
}

impl Surface {
    /// Writes the exact patches as STEP (AP214), with shared edges and vertices. A closed surface is a solid.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_step(&self, path: impl AsRef<Path>, options: &ExportOptions) -> Result<()> {
        write_whole(path.as_ref(), |out| step::write(self, options.unit, out))
    }
}

impl Residuals {
    /// Writes a line for each point: its face, counted from 1, u, v, x, y, z, and its signed distance. A name
    /// with `.csv` gets commas, and one that ends in `.gz` gets gzip.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let is_csv = path.as_ref().to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".csv");
        let (comment, gap) = if is_csv { ("", ",") } else { ("# ", " ") };
        let header = format!("{comment}{}\n", ["face", "u", "v", "x", "y", "z", "residual"].join(gap));
        write_lines(path.as_ref(), &header, self.points.len(), |text, index| {
            let (Site { face, u, v }, [x, y, z]) = (self.sites[index], self.points[index]);
            write!(text, "{}", face + 1)?;
            [u, v, x, y, z, self.distances[index]]
                .iter()
                .try_for_each(|value| write!(text, "{gap}{value}"))?;
            writeln!(text)
        })
    }
}

impl Report {
    /// Writes the report as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }
}
