//! How to read, fit and draw.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{Border, Column, Error, PlotOptions, Result};

/// How the spline is made from the kriged grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Key-point interpolation: exact at the readings, and least squares between them
    #[default]
    Kpi,
    /// Plain least squares on the same knots, which misses the readings
    Ls,
    /// Full interpolation, with a knot at every parameter and no merging
    Full,
}

impl std::fmt::Display for Method {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// How the times in a file are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum TimeFormat {
    /// ISO dates and times, or numbers
    #[default]
    Auto,
    /// Dates such as 31/01/2014, and ISO dates
    Dmy,
    /// Dates such as 01/31/2014, and ISO dates
    Mdy,
    /// Numbers, even those that look like 20140131
    Number,
}

/// How to read tables that have a column for each station.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct WideOptions {
    /// A text file with a row for each station: its x and y, and in any other column the name that the tables use.
    pub stations: PathBuf,
    /// The columns of x and y there. By default the header's usual names pick them.
    pub position: Option<[Column; 2]>,
    /// The tables' column of the time, where `date+hour` joins two. By default it has a usual name, or is the first.
    pub time: Option<Column>,
    /// How the times are written.
    pub time_format: TimeFormat,
}

/// How to fit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// How the spline is made.
    pub method: Method,
    /// The area to cover, in the stations' coordinates. By default, their hull with some padding.
    #[serde(skip)]
    pub border: Option<Border>,
    /// How far the hull reaches beyond the stations, in metres where positions are degrees. By default, the
    /// usual distance between them.
    pub padding: Option<f64>,
    /// How far the spline may depart from the kriged grid. By default, knots are added until it departs by
    /// 2 % of the readings' range, or has a fifth of the coefficients of full interpolation.
    pub tolerance: Option<f64>,
    /// The size that the model never exceeds.
    pub max_coefficients: Option<usize>,
    /// 3 for a smooth course between the epochs, or 1 for a straight one.
    pub time_degree: usize,
    /// Takes the paper's cubic spline in time, which swings beside a sudden peak. By default the course is a
    /// monotone cubic, which stays between the values at the epochs around it.
    pub plain_cubic: bool,
    /// A value that the surface never goes below, such as zero for rain.
    pub lower_bound: Option<f64>,
    /// A value that the surface never goes above.
    pub upper_bound: Option<f64>,
    /// What outputs call the values, with any unit in brackets. By default, the name of their column.
    #[serde(skip_serializing)]
    pub quantity: Option<String>,
    /// Also score all three methods, in [`Report::comparison`](super::Report::comparison).
    #[serde(skip_serializing)]
    pub compare: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            border: None,
            padding: None,
            tolerance: None,
            max_coefficients: None,
            time_degree: 3,
            plain_cubic: false,
            lower_bound: None,
            upper_bound: None,
            quantity: None,
            compare: false,
        }
    }
}

impl Options {
    /// Checks what can be checked without the readings.
    ///
    /// # Errors
    /// If a value makes no sense, or two options exclude each other.
    pub fn check(&self) -> Result<()> {
        for (name, value) in [("padding", self.padding), ("tolerance", self.tolerance)] {
            if let Some(value) = value.filter(|&value| !(value.is_normal() && value > 0.0)) {
                return Err(Error::option(format!("the {name} cannot be {value}"), "give one above zero"));
            }
        }
        let bounds = [self.lower_bound, self.upper_bound];
        let (cause, cure) = if ![1, 3].contains(&self.time_degree) {
            (format!("the degree in time cannot be {}", self.time_degree), "give 1 or 3")
        } else if self.plain_cubic && self.time_degree == 1 {
            (
                "a straight course in time is no cubic".to_owned(),
                "leave out [[plain_cubic]] or [[time_degree]]",
            )
        } else if let Some(bound) = bounds.into_iter().flatten().find(|bound| !bound.is_finite()) {
            (format!("a bound cannot be {bound}"), "give a number")
        } else if self.border.is_some() && self.padding.is_some() {
            ("only a hull is padded, and a border takes its place".to_owned(), "leave out [[padding]]")
        } else if self.method == Method::Full && self.tolerance.is_some() && !self.compare {
            ("full interpolation has fixed knots".to_owned(), "leave out [[tolerance]]")
        } else {
            return Ok(());
        };
        Err(Error::option(cause, cure))
    }
}

/// What the pictures of a model show.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FrameOptions {
    /// The area and the size. The tolerance is not used.
    pub plot: PlotOptions,
    /// The values at the ends of the colour scale. By default, the least and the greatest of all frames.
    pub scale: Option<[f64; 2]>,
    /// Light the surface from the north-west, as a relief.
    pub shaded: bool,
    /// The pace of an animation, from 0.01 to 50.
    pub frames_per_second: f64,
}

impl Default for FrameOptions {
    fn default() -> Self {
        Self { plot: PlotOptions::default(), scale: None, shaded: false, frames_per_second: 5.0 }
    }
}
