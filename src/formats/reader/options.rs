//! How to read points.

use serde::Deserialize;

use super::{Column, Condition, Decimal, LineSource, Quantity, Wanted};
use crate::{CancelToken, Crs, Positive, Unit};

/// How to read points. What is left unset is taken from the files.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The columns of x, y and z in text, PLY, GeoJSON or a Shapefile. By default the header's usual names pick them, or else the
    /// first three.
    pub columns: Option<[Column; 3]>,
    /// The column of each point's standard deviation, if the points are to be weighted. GSF and BAG have one,
    /// called `uncertainty`.
    pub sigma: Option<Column>,
    /// What tells each point's survey line, if the lines are to be known.
    pub lines: Option<LineSource>,
    /// The decimal mark of text. It settles numbers such as `1,234`.
    pub decimal: Option<Decimal>,
    /// Values of z, or words, that stand for a missing value, besides NaN, NA and their like.
    pub no_data: Vec<String>,
    /// Keep the rows with a marker such as -9999 far from the other values, and those at 0, 0 far from the other
    /// positions.
    pub keep_markers: bool,
    /// Read only the vertices of contours and other drawn lines, and no points between them.
    pub vertices_only: bool,
    /// What each row of text or PLY must meet. As data it is called `where`.
    #[serde(rename = "where", alias = "conditions")]
    pub conditions: Vec<Condition>,
    /// The classes of LAS points to keep. If this is empty, all are kept but noise, and the surface and column of water.
    pub classes: Vec<u8>,
    /// Of GSF, keep only the soundings that are flagged as designated or as features, to be key points.
    pub designated: bool,
    /// The coordinate reference system. A file that declares another is an error.
    pub crs: Option<Crs>,
    /// The system to reproject the positions to. If it has a vertical system, z takes its unit and direction.
    /// With it, `crs` is that of the files which declare none.
    pub to_crs: Option<Crs>,
    /// Disregard the systems that files declare.
    pub ignore_file_crs: bool,
    /// Whether x and y are degrees of longitude and latitude.
    pub geographic: Option<bool>,
    /// Whether z is a height or a depth.
    pub positive: Option<Positive>,
    /// The unit of z in every file, whatever they say.
    pub z_unit: Option<Unit>,
    /// Whether a line of text with the table's columns is a row without values, and no remark. Each query needs an answer.
    #[serde(skip)]
    pub(crate) keeps_rows: bool,
    /// Stops the reading.
    #[serde(skip)]
    pub cancel: CancelToken,
}

impl ReadOptions {
    /// The columns of a cloud: x, y and z, and then any sigma and line.
    pub(crate) fn wanted(&self) -> Vec<Wanted> {
        let columns = self.columns.clone().map_or([None, None, None], |columns| columns.map(Some));
        let sigma = self.sigma.clone().map(|column| (Quantity::Sigma, Some(column)));
        let line = self.line_column().map(|column| (Quantity::Line, Some(column.clone())));
        [Quantity::X, Quantity::Y, Quantity::Z].into_iter().zip(columns).chain(sigma).chain(line).collect()
    }

    pub(crate) fn line_column(&self) -> Option<&Column> {
        if let Some(LineSource::Column(column)) = &self.lines { Some(column) } else { None }
    }

    /// The numbers among `no_data`, also as a file or an array of single precision holds them.
    pub(crate) fn no_data_values(&self) -> Vec<f64> {
        let given = self.no_data.iter().filter_map(|word| word.parse::<f64>().ok());
        given.flat_map(|value| [value, f64::from(value as f32)]).collect()
    }
}
