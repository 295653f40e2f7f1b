//! The points of a job, and their way to disk.

use std::fmt::Write;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::Folder;
use crate::formats::input::{Scattered, Spool};
use crate::formats::output::companions_of;
use crate::{CancelToken, Cloud, Progress, ReadOptions, Region, Result};

/// The disk that a job takes in all, over that of its points.
const WITH_RESULTS: f64 = 1.35;

#[derive(Debug)]
pub(crate) enum Input {
    Files(Vec<PathBuf>, Box<ReadOptions>),
    Cloud(Arc<Cloud>),
}

impl Input {
    pub fn files(&self) -> usize {
        if let Self::Files(paths, _) = self { paths.len() } else { 1 }
    }

    /// A pipe can be read only once, and does not tell whether it has changed.
    pub fn has_pipe(&self) -> bool {
        let is_pipe =
            |path: &PathBuf| path == Path::new("-") || fs::metadata(path).is_ok_and(|found| !found.is_file());
        matches!(self, Self::Files(paths, _) if paths.iter().any(is_pipe))
    }

    /// The length of each file, or else 0.
    pub fn lengths(&self) -> Vec<u64> {
        let Self::Files(paths, _) = self else { return vec![0] };
        paths.iter().map(|path| fs::metadata(path).map_or(0, |found| found.len())).collect()
    }

    /// Text that changes with the points, or with how they are read.
    pub fn stamp(&self) -> String {
        match self {
            Self::Files(paths, options) => {
                let mut stamp =
                    format!("{:?}", ReadOptions { cancel: CancelToken::default(), ..*options.clone() });
                for path in paths.iter().flat_map(|path| companions_of(path).chain([path.clone()])) {
                    let state = fs::metadata(&path).ok().map(|found| (found.len(), found.modified().ok()));
                    write!(stamp, "\n{path:?} {state:?}").ok();
                }
                stamp
            }
            Self::Cloud(cloud) => {
                let Cloud { points, sigmas, lines, reference, .. } = &**cloud;
                let mut hasher = DefaultHasher::new();
                hasher.write(bytemuck::cast_slice(points));
                sigmas.iter().for_each(|sigmas| hasher.write(bytemuck::cast_slice(sigmas)));
                lines.iter().for_each(|lines| (&lines.names, &lines.of_row).hash(&mut hasher));
                format!("{reference:?} {:x}", hasher.finish())
            }
        }
    }

    pub fn is_in(folder: &Folder, file: usize) -> bool {
        folder.has(&format!("file-{file}.json")) && points_of(folder, file).exists()
    }

    /// It reads all that the file left in the folder.
    pub fn is_sound(folder: &Folder, file: usize, cancel: &CancelToken) -> Result<bool> {
        load(folder, file).map_or(Ok(false), |scattered| scattered.is_sound(&points_of(folder, file), cancel))
    }

    /// That of reading.
    pub fn cancel(&self) -> CancelToken {
        if let Self::Files(_, options) = self { options.cancel.clone() } else { CancelToken::default() }
    }

    pub fn scatter(&self, file: usize, folder: &Folder, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        let require = |bytes: f64| folder.require((WITH_RESULTS * bytes) as u64);
        let scattered = match self {
            Self::Files(paths, options) => {
                let foresee = |bytes: f64| require(bytes * self.stands_for(paths, file));
                Scattered::file(&paths[file], options, &points_of(folder, file), &foresee, progress)?
            }
            Self::Cloud(cloud) => {
                require(size_of_val(&cloud.points[..]) as f64)?;
                Scattered::cloud(cloud, &points_of(folder, file))?
            }
        };
        folder.save(&format!("file-{file}.json"), &scattered)
    }

    /// The first file with an extension foretells the disk for all that have it: their length over its own.
    fn stands_for(&self, paths: &[PathBuf], file: usize) -> f64 {
        let is_alike = |other: &usize| paths[*other].extension() == paths[file].extension();
        if (0..file).rev().any(|other| is_alike(&other)) {
            return 1.0;
        }
        let lengths = self.lengths();
        let all: u64 = (file..paths.len()).filter(is_alike).map(|other| lengths[other]).sum();
        all as f64 / lengths[file].max(1) as f64
    }

    /// Once all are scattered. The cloud has what was learnt of the files, and a few of their points.
    pub fn spool(&self, folder: &Folder, region: Option<Region>) -> Result<(Spool, Cloud)> {
        let load = |file: usize| load(folder, file).map(|own| own.with_probes_for(self.files()));
        let (mut spool, read) = match self {
            Self::Files(paths, options) => {
                Spool::of_files((0..paths.len()).map(load).collect::<Result<_>>()?, options, region)?
            }
            Self::Cloud(cloud) => Spool::of_cloud(load(0)?, cloud, region),
        };
        spool.paths = (0..self.files()).map(|file| points_of(folder, file)).collect();
        Ok((spool, read))
    }
}

fn load(folder: &Folder, file: usize) -> Result<Scattered> {
    folder.load(&format!("file-{file}.json"), "scatter every file")
}

fn points_of(folder: &Folder, file: usize) -> PathBuf {
    folder.file(&format!("file-{file}.points"))
}
