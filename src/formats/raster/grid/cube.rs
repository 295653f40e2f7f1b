//! Grids at many times as one netCDF file, by the CF conventions. Each time is a record, so the grids are
//! written as they come, and the file may be of any length.

use std::io::{self, Write};
use std::path::Path;

use super::netcdf::{TIME, Values, Variable, axis, header, mapping, text};
use super::side_files::{self, Projection};
use crate::formats::output::{Draft, extension_among};
use crate::{Grid, Result, Unit};

/// The names of the other variables.
const TAKEN: [&str; 6] = ["time", "x", "y", "lon", "lat", "crs"];
const LONGEST_NAME: usize = 64;

/// What the grids of a cube show, and when.
pub(crate) struct Cube<'a> {
    /// As a table's header has it, with any unit in brackets.
    pub quantity: &'a str,
    /// Rising.
    pub times: &'a [f64],
    /// Whether they are seconds since the start of 1970.
    pub are_dates: bool,
    /// What else a reader should know of them.
    pub comment: Option<&'a str>,
}

impl Cube<'_> {
    /// `frame` makes the grid of the time with a number. All have the same cells. Returns the first.
    pub fn save(&self, path: &Path, mut frame: impl FnMut(usize) -> Result<Grid>) -> Result<Grid> {
        extension_among(path, &["nc"], "a grid with a time axis")?;
        let first = frame(0)?;
        let draft = Draft::write(path, |out| {
            self.write_start(&first, out)?;
            self.write_record(0, &first, out)?;
            (1..self.times.len()).try_for_each(|number| {
                self.write_record(number, &frame(number).map_err(io::Error::other)?, out)
            })
        })?;
        side_files::publish(&first, draft, path, false, Projection::default()).map(|()| first)
    }

    /// The header, and the variables that do not change with time.
    fn write_start(&self, grid: &Grid, out: &mut impl Write) -> io::Result<()> {
        let (name, records) = (variable_name(self.quantity), Some(self.times.len() as u32));
        let mut variables = vec![axis(grid, 0), axis(grid, 1)];
        variables.extend(grid.reference.output_crs().as_ref().map(mapping));
        let fixed = variables.len();
        variables.extend([self.time(), self.layer(&name, grid)]);
        let length = header(grid, records, &variables, 0)?.len();
        out.write_all(&header(grid, records, &variables, length as u64)?)?;
        variables[..fixed].iter().try_for_each(|variable| variable.values.write(out))
    }

    fn write_record(&self, number: usize, grid: &Grid, out: &mut impl Write) -> io::Result<()> {
        Values::Doubles(vec![self.times[number]]).write(out)?;
        Values::Floats(grid.values(), grid.size()[0]).write(out)
    }

    fn time<'a>(&self) -> Variable<'a> {
        let mut attributes = vec![text("axis", "T"), text("long_name", "time")];
        if self.are_dates {
            attributes.extend([
                text("standard_name", "time"),
                text("units", "seconds since 1970-01-01 00:00:00"),
                text("calendar", "proleptic_gregorian"),
            ]);
        }
        attributes.extend(self.comment.map(|comment| text("comment", comment)));
        let values = Values::Doubles(vec![self.times[0]]);
        Variable { name: "time", dimensions: &[TIME], attributes, values }
    }

    fn layer<'a>(&self, name: &'a str, grid: &'a Grid) -> Variable<'a> {
        let mut attributes =
            vec![text("long_name", self.quantity), ("_FillValue", Values::Floats(&[f32::NAN], 1))];
        let units = grid.reference.stated.z.map(|unit| Unit::udunits(unit).to_string());
        attributes.extend(units.or(unit_in(self.quantity)).map(|units| text("units", units)));
        attributes.extend(grid.reference.crs.as_ref().map(|_| text("grid_mapping", "crs")));
        let values = Values::Floats(grid.values(), grid.size()[0]);
        Variable { name, dimensions: &[TIME, 1, 0], attributes, values }
    }
}

/// CF allows letters, digits and underscores, with a letter first.
fn variable_name(quantity: &str) -> String {
    let before_unit = quantity.split(['(', '[']).next().unwrap_or_default();
    let words = before_unit.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<_>>().join("_");
    name.truncate(LONGEST_NAME);
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) && !TAKEN.contains(&&*name) {
        name
    } else {
        format!("value_{name}").trim_end_matches('_').to_owned()
    }
}

fn unit_in(quantity: &str) -> Option<String> {
    let (_, unit) = quantity.trim_end().strip_suffix([')', ']'])?.split_once(['(', '['])?;
    Some(unit.trim().to_owned()).filter(|unit| !unit.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_header_gives_a_name_that_cf_allows() {
        for (quantity, name, unit) in [
            ("tmax_f", "tmax_f", None),
            ("Air temp. (°C)", "Air_temp", Some("°C")),
            ("PM2.5 [ug/m3]", "PM2_5", Some("ug/m3")),
            ("10m wind ()", "value_10m_wind", None),
            ("time", "value_time", None),
            ("降水", "value", None),
        ] {
            assert_eq!((&*variable_name(quantity), unit_in(quantity).as_deref()), (name, unit));
        }
    }
}
