//! How to read points.

use std::path::Path;

use clap::Args;
use seafit::{Cloud, Column, Crs, ReadOptions};

use crate::console::Console;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct ReadFlags {
    /// The columns to read, by header name or by number from 1
    #[arg(long, value_name = "X,Y,Z", value_parser = columns::<3>)]
    columns: Option<[Column; 3]>,
    /// The column of each point's standard deviation, by which it is weighted
    #[arg(long, value_name = "COLUMN")]
    sigma: Option<Column>,
    /// The coordinate reference system that the outputs are labelled with
    #[arg(long, value_name = "EPSG:N")]
    crs: Option<Crs>,
}

impl ReadFlags {
    pub fn read(&self, path: &Path, console: &Console) -> seafit::Result<Cloud> {
        let mut options = ReadOptions::default();
        options.columns.clone_from(&self.columns);
        options.sigma.clone_from(&self.sigma);
        let status = console.status("reading");
        let cloud = Cloud::read(path, &options, |progress| status.show(progress))?;
        Ok(self.crs.iter().cloned().fold(cloud, Cloud::with_crs))
    }
}

pub fn columns<const N: usize>(text: &str) -> Result<[Column; N], String> {
    let columns: Vec<Column> = text.split(',').flat_map(str::parse).collect();
    columns.try_into().map_err(|_| format!("give {N} columns with commas between them"))
}
