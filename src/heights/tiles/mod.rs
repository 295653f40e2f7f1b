//! Fits a survey of any size in bounded memory, as one seamless surface.
//!
//! The points are streamed to a folder, and cut into tiles of equally many. Each tile is fitted with a little of its
//! neighbours, and the tiles are blended. The result is an ordinary [`Model`](crate::Model), which loads a tile when a
//! query needs it.
//!
//! ```
//! use seafit::tiles::{Job, TileOptions};
//! use seafit::{Backend, FitOptions, Synthetic};
//!
//! let mut tiling = TileOptions::default();
//! tiling.tile_points = Some(3000);
//! let folder = std::env::temp_dir().join(format!("seafit-example-{}", std::process::id()));
//! let job = Job::of_cloud(folder, Synthetic::A.generate(8000, 0), &FitOptions::default(), &tiling)?;
//! let fit = job.run(&Backend::auto(), |_progress| ())?;
//! job.remove()?;
//! assert!(fit.report.tiles >= 3 && fit.report.accuracy.points == 8000);
//! # Ok::<(), seafit::Error>(())
//! ```

mod base;
mod cutting;
mod job;
mod join;
mod lanes;
mod options;
mod outputs;
mod pilot;
mod plan;
mod pooling;
mod seams;
mod soundings;
mod store;
#[cfg(test)]
mod tests;
mod tile;

pub use self::job::Job;
pub use self::options::{MemorySize, TileOptions};
#[doc(hidden)]
pub use self::soundings::Soundings;
