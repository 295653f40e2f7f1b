//! How a large survey is cut into tiles.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use clap::Args;
use seafit::tiles::{MemorySize, TileOptions};

#[derive(Args)]
#[command(next_help_heading = "Large surveys")]
pub struct TileFlags {
    /// The most memory to take, such as 500M or 8G
    #[arg(long, value_name = "SIZE")]
    memory: Option<MemorySize>,
    /// The most points in a tile [default: a million, for surveys of more than 20 million]
    #[arg(long, value_name = "N")]
    tile_points: Option<usize>,
    /// Where the tiles are kept until the fit is done, at 40 bytes a point [default: beside the first output]
    #[arg(long, value_name = "FOLDER")]
    scratch: Option<PathBuf>,
}

impl TileFlags {
    pub fn options(&self) -> TileOptions {
        let mut options = TileOptions::default();
        (options.memory, options.tile_points) = (self.memory, self.tile_points);
        options
    }

    /// The same command finds the same folder, and another output gets another.
    pub fn folder(&self, inputs: &[PathBuf], first_output: Option<&Path>) -> PathBuf {
        let output = first_output.filter(|path| !path.starts_with("/dev"));
        let beside = output.and_then(Path::parent).map(Path::to_owned);
        let mut hasher = DefaultHasher::new();
        let named =
            output.map_or_else(|| Vec::from_iter(inputs.iter().map(PathBuf::as_path)), |path| vec![path]);
        named.into_iter().for_each(|path| std::path::absolute(path).ok().hash(&mut hasher));
        let parent = self.scratch.clone().or(beside).unwrap_or_else(seafit::usual_scratch);
        parent.join(format!("seafit-tiles-{:08x}", hasher.finish() as u32))
    }
}
