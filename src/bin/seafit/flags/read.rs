//! How to read points.

use std::path::{Path, PathBuf};

use clap::Args;
use seafit::{Cloud, Column, Condition, Crs, Decimal, LineSource, Positive, ReadOptions, Unit};

use crate::console::{Console, warn_of};

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct ReadFlags {
    /// The columns to read, by header name or by number from 1
    #[arg(long, value_name = "X,Y,Z", value_parser = columns::<3>)]
    columns: Option<[Column; 3]>,
    /// The column of each point's standard deviation, by which it is weighted
    #[arg(long, value_name = "COLUMN")]
    sigma: Option<Column>,
    /// What tells each point's survey line: its file, a column, or `source` for the point source ID of LAS
    #[arg(long, value_name = "files|COLUMN")]
    lines: Option<LineSource>,
    #[command(flatten)]
    text: TextFlags,
    #[command(flatten)]
    rows: RowFlags,
    /// Read only the vertices of contours and other drawn lines, and no points between them
    #[arg(long)]
    vertices_only: bool,
    /// The classes of LAS points to keep, such as 2 for the ground [default: all but noise and water]
    #[arg(long, value_name = "C", value_delimiter = ',')]
    class: Vec<u8>,
    /// Reproject the positions to this system; --crs is then that of the files which declare none
    #[arg(long, value_name = "CRS", value_parser = crs)]
    to_crs: Option<CrsFlag>,
    /// The unit of z: m, ft, us-ft, fathom, cm and so on [default: as the header or the CRS says]
    #[arg(long, value_name = "UNIT")]
    z_unit: Option<Unit>,
    /// Disregard the reference systems that the files declare
    #[arg(long)]
    ignore_file_crs: bool,
    #[command(flatten)]
    reference: ReferenceFlags,
}

/// What the coordinates mean.
#[derive(Args)]
pub struct ReferenceFlags {
    /// The coordinate reference system: a code, WKT, or a .prj file [default: the files' own]
    #[arg(long, value_name = "EPSG:N", value_parser = crs)]
    crs: Option<CrsFlag>,
    /// x and y are degrees of longitude and latitude [default: as the header or the CRS says]
    #[arg(long)]
    geographic: bool,
    /// x and y are not degrees, whatever the header calls them
    #[arg(long, conflicts_with = "geographic")]
    planar: bool,
    /// The direction in which z grows [default: down if the header or the CRS says depth, and otherwise up]
    #[arg(long, value_enum)]
    positive: Option<Positive>,
}

/// Which system queries are in.
#[derive(Args)]
pub struct QueryCrsFlags {
    /// The system of the queries, from which they are reprojected [default: the file's, or else the model's]
    #[arg(long, value_name = "EPSG:N", value_parser = crs)]
    crs: Option<CrsFlag>,
    /// Disregard the reference system that the file of queries declares
    #[arg(long)]
    ignore_file_crs: bool,
}

impl QueryCrsFlags {
    pub fn added_to(&self, mut options: ReadOptions) -> ReadOptions {
        options.crs = self.crs.clone().map(|flag| flag.crs);
        options.ignore_file_crs = self.ignore_file_crs;
        options
    }

    /// The file that these flags read.
    pub fn file(&self) -> Option<&Path> {
        self.crs.as_ref()?.file.as_deref()
    }

    pub fn has_crs(&self) -> bool {
        self.crs.is_some()
    }
}

/// How numbers are written in any text file.
#[derive(Args)]
pub struct TextFlags {
    /// The decimal mark, for numbers such as 1,234 [default: as the file shows]
    #[arg(long, value_enum)]
    decimal: Option<Decimal>,
    /// A value of z, or a word, that stands for a missing value; may be given again
    #[arg(long, value_name = "VALUE", alias = "nodata", allow_hyphen_values = true)]
    no_data: Vec<String>,
}

/// Which rows are measurements.
#[derive(Args)]
pub struct RowFlags {
    /// Read only the rows that meet this, such as active=1, flag!=bad or 'sd<0.5'; may be given again
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// Keep values such as -9999 far from the others, and positions of 0, 0 far from the others
    #[arg(long)]
    keep_markers: bool,
}

impl RowFlags {
    pub fn added_to(&self, mut options: ReadOptions) -> ReadOptions {
        options.conditions.clone_from(&self.conditions);
        options.keep_markers = self.keep_markers;
        options
    }
}

impl TextFlags {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.decimal = self.decimal;
        options.no_data.clone_from(&self.no_data);
        options
    }
}

impl ReadFlags {
    pub fn read(&self, path: &Path, console: &Console) -> seafit::Result<Cloud> {
        self.read_all(&[path], console)
    }

    pub fn read_all(&self, paths: &[impl AsRef<Path>], console: &Console) -> seafit::Result<Cloud> {
        let status = console.status("reading");
        let cloud = Cloud::read_all(paths, &self.options(), |progress| status.show(progress))?;
        drop(status);
        warn_of(cloud.warnings());
        Ok(cloud)
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = self.reference.added_to(self.rows.added_to(self.text.options()));
        options.columns.clone_from(&self.columns);
        options.sigma.clone_from(&self.sigma);
        options.lines.clone_from(&self.lines);
        options.classes.clone_from(&self.class);
        options.to_crs = self.to_crs.clone().map(|flag| flag.crs);
        options.z_unit = self.z_unit;
        options.vertices_only = self.vertices_only;
        options.ignore_file_crs = self.ignore_file_crs;
        options
    }

    /// The files that these flags read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.to_crs.iter().filter_map(|flag| flag.file.as_deref()).chain(self.reference.file())
    }

    /// Whether any of these flags was given.
    pub fn any(&self) -> bool {
        let ReadOptions { crs, geographic, positive, decimal, no_data, .. } = self.options();
        let for_reference =
            crs.is_some() || geographic.is_some() || positive.is_some() || self.ignore_file_crs;
        let for_columns =
            self.columns.is_some() || self.sigma.is_some() || self.lines.is_some() || !self.class.is_empty();
        let converts = self.to_crs.is_some() || self.z_unit.is_some();
        let for_rows = self.rows.keep_markers || self.vertices_only || !self.rows.conditions.is_empty();
        for_reference || converts || for_rows || for_columns || decimal.is_some() || !no_data.is_empty()
    }
}

impl ReferenceFlags {
    /// The file that these flags read.
    pub fn file(&self) -> Option<&Path> {
        self.crs.as_ref()?.file.as_deref()
    }

    pub fn added_to(&self, mut options: ReadOptions) -> ReadOptions {
        options.crs = self.crs.clone().map(|flag| flag.crs);
        options.geographic = (self.geographic || self.planar).then_some(self.geographic);
        options.positive = self.positive;
        options
    }
}

pub fn columns<const N: usize>(text: &str) -> Result<[Column; N], String> {
    let columns: Vec<Column> = text.split(',').flat_map(str::parse).collect();
    columns.try_into().map_err(|_| format!("give {N} columns with commas between them"))
}

/// A CRS, and the file that it was read from.
#[derive(Clone)]
struct CrsFlag {
    crs: Crs,
    file: Option<PathBuf>,
}

fn crs(text: &str) -> seafit::Result<CrsFlag> {
    let file = Some(PathBuf::from(text)).filter(|path| path.is_file());
    Ok(CrsFlag { crs: file.as_ref().map_or_else(|| text.parse(), Crs::read)?, file })
}
