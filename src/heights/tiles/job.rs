//! The steps of a tiled fit.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use super::lanes::{self, Event};
use super::options::TileOptions;
use super::plan::Plan;
use super::store::folder::Folder;
use super::store::input::Input;
use super::store::result::TileResult;
use super::{join, tile};
use crate::base::memory;
use crate::base::stopwatch::Stopwatch;
use crate::formats::input::Spool;
use crate::{Backend, Cloud, Error, ErrorKind, Fit, FitOptions, Progress, ReadOptions, Result};

/// What scattering one file takes.
const BYTES_TO_SCATTER: u64 = 120_000_000;

/// A fit of any size, whose work is kept in a folder.
///
/// [`run`](Self::run) does all of it. To spread it over processes or machines, each makes a `Job` from the same
/// arguments, and together they take these steps: [`prepare`](Self::prepare), [`scatter`](Self::scatter) for each
/// file, [`plan`](Self::plan), [`fit_tile`](Self::fit_tile) for each tile, and [`join`](Self::join). A step may be
/// taken twice, also at once, and one that is done only checks its files. It is taken again if they
/// are damaged. The model is the same in any order.
pub struct Job {
    folder: Folder,
    pub(super) input: Input,
    pub(super) asked: FitOptions,
    pub(super) tiling: TileOptions,
    /// It is made when first needed, since it takes a look at every input.
    stamp: OnceLock<String>,
    /// The scattered files as one survey, and a few of its points with what was learnt in reading.
    merged: OnceLock<(Arc<Spool>, Cloud)>,
    plan: Mutex<Option<Arc<Plan>>>,
    /// The files whose points it has written or checked, so that none is read back twice.
    scattered: Mutex<BTreeSet<usize>>,
    lock: OnceLock<File>,
}

impl Job {
    /// A job on files, which are read as by [`Cloud::read_all`]. Nothing is read or written yet.
    ///
    /// # Errors
    /// If an option makes no sense.
    pub fn new(
        folder: impl Into<PathBuf>,
        inputs: &[PathBuf],
        read: &ReadOptions,
        options: &FitOptions,
        tiling: &TileOptions,
    ) -> Result<Self> {
        Self::of(folder.into(), Input::Files(inputs.to_vec(), Box::new(read.clone())), options, tiling)
    }

    /// A job on points in memory, which count as one file.
    ///
    /// # Errors
    /// If an option makes no sense.
    pub fn of_cloud(
        folder: impl Into<PathBuf>,
        cloud: impl Into<Arc<Cloud>>,
        options: &FitOptions,
        tiling: &TileOptions,
    ) -> Result<Self> {
        Self::of(folder.into(), Input::Cloud(cloud.into()), options, tiling)
    }

    fn of(path: PathBuf, input: Input, options: &FitOptions, tiling: &TileOptions) -> Result<Self> {
        options.check().and(tiling.check())?;
        let (stamp, merged, plan, scattered, lock) = Default::default();
        Ok(Self {
            folder: Folder { path },
            input,
            asked: options.clone(),
            tiling: tiling.beside_lines(options)?,
            stamp,
            merged,
            plan,
            scattered,
            lock,
        })
    }

    fn stamp(&self) -> &str {
        self.stamp.get_or_init(|| {
            let mut text = HashedText(DefaultHasher::new());
            write!(text, "{} {:?} {:?}", self.input.stamp(), self.asked, self.tiling).ok();
            format!("seafit {} {:016x}\n", env!("CARGO_PKG_VERSION"), text.0.finish())
        })
    }

    fn prepared(&self) -> Result<&Folder> {
        self.folder.check(self.stamp()).map(|()| &self.folder)
    }

    pub(super) fn merged(&self) -> Result<&(Arc<Spool>, Cloud)> {
        if let Some(merged) = self.merged.get() {
            return Ok(merged);
        }
        let (spool, read) = self.input.spool(&self.folder, self.asked.region)?;
        Ok(self.merged.get_or_init(|| (Arc::new(spool), read)))
    }

    /// The points of the files, if they are surely few enough to be fitted whole. Then no folder is needed, and what an
    /// earlier job left in it is removed. A pipe cannot be read again, so it is read whole unless an option of the tiles is
    /// given.
    ///
    /// # Errors
    /// As [`Cloud::read_all`].
    pub fn read_if_small(&self, mut progress: impl FnMut(Progress)) -> Result<Option<Cloud>> {
        let Input::Files(paths, read) = &self.input else { return Ok(None) };
        let cloud = match self.input.has_pipe() {
            true if self.tiling.are_given() => None,
            true => Some(Cloud::read_all(paths, read, progress)?),
            false if self.folder.path.exists() && self.prepared().is_ok() => None,
            false => Cloud::read_at_most(self.tiling.surely_whole(&self.asked), paths, read, &mut progress)?,
        };
        if cloud.is_some() && self.folder.path.exists() {
            self.folder.discard_abandoned();
        }
        Ok(cloud)
    }

    /// Makes the folder. Work that is in it stays only if no input and no option has changed.
    ///
    /// # Errors
    /// If it cannot be written, or holds files that are no job's.
    pub fn prepare(&self) -> Result<()> {
        self.folder.prepare(self.stamp(), !self.input.has_pipe())
    }

    /// Streams the points of one file, counted from 0, into the folder.
    ///
    /// # Errors
    /// As [`Cloud::read`], and if the disk will not hold the job.
    pub fn scatter(&self, file: usize, mut progress: impl FnMut(Progress)) -> Result<()> {
        let folder = self.prepared()?;
        among("file", file, self.input.files())?;
        if !self.is_scattered(file) && !Input::is_sound(folder, file, &self.input.cancel())? {
            self.input.scatter(file, folder, &mut progress)?;
        }
        locked(&self.scattered).insert(file);
        Ok(())
    }

    fn is_scattered(&self, file: usize) -> bool {
        locked(&self.scattered).contains(&file) && Input::is_in(&self.folder, file)
    }

    /// Cuts the survey into tiles, and settles what they share. It returns their count, which is 0 if the survey is so
    /// small that [`join`](Self::join) fits it whole.
    ///
    /// # Errors
    /// If a file is not scattered, the files do not go together, or as [`fit`](crate::fit).
    pub fn plan(&self, backend: &Backend) -> Result<usize> {
        let folder = self.prepared()?;
        if !Plan::is_in(folder) {
            Plan::make(self.merged()?.0.clone(), &self.asked, &self.tiling, folder, backend)?;
            locked(&self.plan).take();
        }
        Ok(self.planned()?.settled.leaves.len())
    }

    pub(super) fn planned(&self) -> Result<Arc<Plan>> {
        let (folder, known) = (self.prepared()?, || locked(&self.plan));
        if let Some(plan) = known().clone() {
            return Ok(plan);
        }
        let plan = Arc::new(Plan::load(folder, || Ok(self.merged()?.0.clone()), &self.asked)?);
        Ok(known().insert(plan).clone())
    }

    /// Fits one tile, counted from 0.
    ///
    /// # Errors
    /// If there is no plan, or as [`fit`](crate::fit).
    pub fn fit_tile(&self, tile: usize, backend: &Backend) -> Result<()> {
        self.fit_in_lane(tile, 1, backend)
    }

    fn fit_in_lane(&self, tile: usize, lanes: usize, backend: &Backend) -> Result<()> {
        let (plan, folder) = (self.planned()?, &self.folder);
        among("tile", tile, plan.settled.leaves.len())?;
        let room = self.tiling.room().map(|bytes| bytes / lanes as u64);
        if TileResult::is_in(folder, tile, plan.checksum(tile)) {
            Ok(())
        } else {
            tile::fit(&plan, tile, room, folder, backend)
        }
    }

    /// Makes one model of the tiles, which needs the folder no longer. The report has the warnings of reading too.
    ///
    /// # Errors
    /// If a tile is not fitted, or as [`fit`](crate::fit).
    pub fn join(&self, backend: &Backend) -> Result<Fit> {
        join::join(&*self.planned()?, (&self.asked, &self.tiling), &self.merged()?.1, &self.folder, backend)
    }

    /// Removes the folder, if it is this job's.
    ///
    /// # Errors
    /// If a file cannot be removed.
    pub fn remove(&self) -> Result<()> {
        self.folder.remove(self.stamp())
    }

    /// Prepares the folder and scatters all files, as [`run`](Self::run) begins. It returns a few of the points, with
    /// the reference system of all.
    ///
    /// # Errors
    /// As those steps, and if another run is at work in the folder.
    #[doc(hidden)]
    pub fn scatter_all(&self, mut progress: impl FnMut(Progress)) -> Result<Cloud> {
        let folder = &self.folder;
        let lock = self.lock.get().is_none().then(|| folder.lock()).transpose()?;
        // A pipe's work is discarded when the job begins, and kept from then on.
        if lock.is_some() || self.prepared().is_err() {
            self.prepare()?;
        }
        lock.into_iter().for_each(|lock| drop(self.lock.set(lock)));
        let lengths = self.input.lengths();
        let is_done = |file: usize| self.is_scattered(file);
        let mut read: Vec<u64> =
            (0..lengths.len()).map(|file| if is_done(file) { lengths[file] } else { 0 }).collect();
        let mut tell = |event| {
            match event {
                Event::Step(file, Progress::Reading { bytes, total: 0 }) => read[file] = bytes,
                Event::Step(file, Progress::Reading { bytes, total }) => {
                    read[file] = (bytes as f64 / total as f64 * lengths[file] as f64) as u64
                }
                Event::Step(..) => {}
                Event::Done(file) => read[file] = read[file].max(lengths[file]),
            }
            let total = if lengths.contains(&0) { 0 } else { lengths.iter().sum() };
            progress(Progress::Reading { bytes: read.iter().sum(), total });
        };
        let files: Vec<usize> = (0..lengths.len()).filter(|&file| !is_done(file)).collect();
        let scatter = |file, _, step: &mut dyn FnMut(Progress)| self.scatter(file, step);
        let scattered = lanes::run(&files, self.lanes(BYTES_TO_SCATTER), &scatter, &mut tell);
        self.tidied(scattered.and_then(|()| self.merged())).map(|(_, read)| read.clone())
    }

    /// Takes all the steps that are not yet done, with files and tiles side by side. The folder stays until it is
    /// [removed](Self::remove), unless the job fails in a way that a second run would not mend.
    ///
    /// # Errors
    /// As the steps, and if another run is at work in the folder.
    pub fn run(&self, backend: &Backend, mut progress: impl FnMut(Progress)) -> Result<Fit> {
        let (mut clock, traffic) = (Stopwatch::start(), backend.traffic());
        self.scatter_all(&mut progress)?;
        clock.lap("read");
        let mut steps = || {
            progress(Progress::Planning);
            self.plan(backend)?;
            clock.lap("plan");
            while self.fit_tiles(backend, &mut progress)? == Tiles::Split {}
            clock.lap("tiles");
            progress(Progress::Joining);
            self.join(backend)
        };
        let mut fit = self.tidied(steps())?;
        clock.lap("join");
        let gpu = backend.gpu_use(traffic).filter(|_| fit.report.adapter.is_some());
        (fit.report.gpu, fit.report.seconds) = (gpu.map(|(_, traffic)| traffic), clock.seconds);
        Ok(fit)
    }

    /// A tile that needs more memory than the trial patches foretold is split, and its neighbours are then fitted again too.
    fn fit_tiles(&self, backend: &Backend, progress: &mut dyn FnMut(Progress)) -> Result<Tiles> {
        let (plan, start) = (self.planned()?, Instant::now());
        let (total, mut done) = (plan.settled.leaves.len(), 0);
        let tiles: Vec<usize> =
            (0..total).filter(|&tile| !TileResult::is_in(&self.folder, tile, plan.checksum(tile))).collect();
        let lanes = self.lanes(plan.settled.tile_bytes);
        let mut tell = |done: usize| {
            let (left, pace) = (tiles.len() - done, start.elapsed().as_secs_f64() / done as f64);
            // Until each lane has finished a tile, the pace seems slower than it is.
            let seconds_left = (done >= lanes).then_some(pace * left as f64);
            progress(Progress::Tiles { done: total - left, total, seconds_left });
        };
        tell(0);
        let too_large = Mutex::new(Vec::new());
        let fit = |tile, lanes, _: &mut dyn FnMut(Progress)| match self.fit_in_lane(tile, lanes, backend) {
            Err(error) if error.kind() == ErrorKind::Memory && lanes == 1 && self.tiling.memory.is_some() => {
                locked(&too_large).push((tile, error));
                Ok(())
            }
            outcome => outcome,
        };
        lanes::run(&tiles, lanes, &fit, &mut |_| {
            done += 1;
            tell(done);
        })?;
        let too_large = std::mem::take(&mut *locked(&too_large));
        if too_large.is_empty() {
            return Ok(Tiles::Fitted);
        }
        plan.split(too_large, &self.folder, backend.cancel())?;
        locked(&self.plan).take();
        Ok(Tiles::Split)
    }

    /// How many items of so many bytes may be at work together.
    fn lanes(&self, bytes: u64) -> usize {
        let room = [self.tiling.room(), memory::available()].into_iter().flatten().min();
        (room.unwrap_or(u64::MAX) / bytes.max(1)).clamp(1, rayon::current_num_threads() as u64) as usize
    }

    /// After a failure, work is kept only if there is some, and a second run could go on from it.
    fn tidied<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| {
            locked(&self.scattered).clear();
            let is_for_good =
                matches!(error.kind(), ErrorKind::Format | ErrorKind::Points | ErrorKind::Option);
            let has_work = (0..self.input.files()).any(|file| Input::is_in(&self.folder, file));
            if is_for_good || !has_work || self.input.has_pipe() {
                self.remove().ok();
            }
        })
    }
}

#[derive(PartialEq)]
enum Tiles {
    Fitted,
    Split,
}

fn locked<T>(value: &Mutex<T>) -> MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Hashes text as it is written, since that of a long shore takes tens of megabytes.
struct HashedText(DefaultHasher);

impl Write for HashedText {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.write(text.as_bytes());
        Ok(())
    }
}

fn among(what: &str, number: usize, count: usize) -> Result<()> {
    match number < count {
        true => Ok(()),
        false => {
            Err(Error::option(format!("there is no {what} {number}"), format!("give a number below {count}")))
        }
    }
}

impl std::fmt::Debug for Job {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Job").field("folder", &self.folder.path).finish_non_exhaustive()
    }
}
