//! One fit from start to end: the mesh, the first sites, the corrections, the checks.

use glam::DVec3;

use super::alignment::{aligned, placed};
use super::automatic::{self, Cage, Guide, Template};
use super::correction::{Corrected, Corrector};
use super::least_squares::{LeastSquares, Targets};
use super::start;
use crate::base::memory;
use crate::base::numbers::counted;
use crate::base::stopwatch::Stopwatch;
use crate::compute::nets::Net;
use crate::multipatch::mesh::check_size;
use crate::multipatch::projection::Projector;
use crate::multipatch::surface::{Header, METHOD};
use crate::multipatch::{
    Mending, Mesh, MeshSource, Options, Report, Residuals, Scan, Site, Surface, quality,
};
use crate::report::RunRecord;
use crate::{Backend, Cloud, Error, ErrorKind, Progress, Result};

/// A little below the growth of the peak from 400 to 1,600 patches.
const BYTES_PER_PATCH: u64 = 45_000;
/// Each takes a whole fit.
const MOST_NEW_CAGES: usize = 3;
/// With more folds than a few, or than one in so many patches, the reconstruction is at fault, and no finer cage helps.
const FEW_FOLDS: usize = 12;
const PATCHES_PER_FOLD: usize = 40;

/// A fitted surface, and how well it fits.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The patches.
    pub surface: Surface,
    /// The site and the distance of each point.
    pub residuals: Residuals,
    /// The points that were left out as strays.
    pub strays: Cloud,
    /// The figures.
    pub report: Report,
}

/// Fits one patch to each face of the mesh, which is made from the scan if it is left out.
/// The surface is the same on any number of threads and on any back end.
///
/// # Errors
/// If an option makes no sense; if the mesh is too large, or far from a raw scan; if a site is not
/// on it; if the points are too few or in degrees; or if the GPU fails.
pub fn fit(
    scan: &Scan,
    mesh: Option<&Mesh>,
    options: &Options,
    backend: &Backend,
    mut progress: impl FnMut(Progress),
) -> Result<Fit> {
    let blame = |error: Error| match error.kind() {
        ErrorKind::Points => error.in_file(scan.cloud.source()),
        _ => error,
    };
    run(scan, mesh, options, backend, &mut progress).map_err(blame)
}

fn run(
    scan: &Scan,
    mesh: Option<&Mesh>,
    options: &Options,
    backend: &Backend,
    progress: &mut dyn FnMut(Progress),
) -> Result<Fit> {
    let (mut clock, traffic) = (Stopwatch::start(), backend.traffic());
    options.check()?;
    scan.check(mesh)?;
    let strays = if options.keep_strays { Vec::new() } else { scan.strays(backend.cancel())? };
    let (origin, points) = scan.centred(&strays);
    clock.lap("strays");

    let task = Task { scan, strays, origin, points, options, backend };
    let (prepared, cage) = match mesh {
        Some(mesh) => (PreparedMesh::given(mesh, scan, origin, options)?, None),
        None => {
            let (template, cage) = automatic::template(&task.points, options, backend.cancel())?;
            (PreparedMesh::automatic(template), cage)
        }
    };
    let mut fit = fit_on(prepared, &task, &mut clock, progress)?;
    if let Some(cage) = cage {
        fit = mended(fit, cage, &task, &mut clock, progress)?;
    }
    let RunRecord { backend, adapter, gpu, seconds } =
        RunRecord::new(backend.gpu_use(traffic)).timed_by(clock);
    Ok(Fit { report: Report { backend, adapter, gpu, seconds, ..fit.report }, ..fit })
}

/// What the fits on any mesh share.
struct Task<'a> {
    scan: &'a Scan,
    strays: Vec<usize>,
    origin: DVec3,
    /// Relative to the origin, and without the strays.
    points: Vec<DVec3>,
    options: &'a Options,
    backend: &'a Backend,
}

/// While patches fold, it refines the cage round them and fits again. The fit with the fewest folds is kept.
fn mended(
    mut best: Fit,
    mut cage: Cage,
    task: &Task,
    clock: &mut Stopwatch,
    progress: &mut dyn FnMut(Progress),
) -> Result<Fit> {
    let mut latest = None;
    for _ in 0..MOST_NEW_CAGES {
        let Fit { surface, report, .. } = latest.as_ref().unwrap_or(&best);
        let folded = Vec::from_iter(report.folded_patches.iter().map(|&face| &surface.nets[face - 1]));
        if folded.is_empty() || folded.len() > FEW_FOLDS.max(report.patches / PATCHES_PER_FOLD) {
            break;
        }
        cage.refine_round(&folded);
        let template = cage.template(task.backend.cancel());
        match template.and_then(|template| fit_on(PreparedMesh::automatic(template), task, clock, progress)) {
            Ok(fit) if fit.report.folded_patches.len() < best.report.folded_patches.len() => {
                (best, latest) = (fit, None)
            }
            Ok(fit) => latest = Some(fit),
            // The finer cage is too large, or has too few points.
            Err(error)
                if matches!(error.kind(), ErrorKind::Points | ErrorKind::Option | ErrorKind::Memory) =>
            {
                break;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(best)
}

/// Its report lacks the back end and the times.
fn fit_on(
    (mut prepared, mut initial): (PreparedMesh, InitialSites),
    &Task { scan, ref strays, origin, ref points, options, backend }: &Task,
    clock: &mut Stopwatch,
    progress: &mut dyn FnMut(Progress),
) -> Result<Fit> {
    prepared.refine(options.refine, &mut initial)?;
    let (topology, weights) = (&prepared.mesh.topology, scan.weights(strays));
    let what = || format!("a fit of {} patches", counted(topology.faces()));
    memory::require(
        BYTES_PER_PATCH * topology.faces() as u64,
        what,
        "give a coarser mesh or refine it less",
    )?;
    let mut solver = LeastSquares::new(topology, backend.cancel())?;
    clock.lap("prepare");

    let (rest, sites) = initial.resolve(&prepared.mesh, points, &mut solver)?;
    clock.lap("start");

    let corrections = options.corrections.or(scan.sites.as_ref().map(|_| 0));
    let mut corrector = Corrector {
        solver,
        targets: Targets { points, weights: weights.as_deref() },
        sites,
        rest,
        smoothing: options.smoothing,
        stiffness: vec![0.0; topology.faces()],
        slides: scan.sites.is_none() || corrections != Some(0),
        clock: &mut *clock,
    };
    let Corrected { solution, rounds, stop_reason } = corrector.run(corrections, progress)?;
    if corrector.slides {
        corrector.project(&solution.nets)?;
    }
    let smoothing = rounds[rounds.len() - 1].smoothing;
    let optimism = corrector.optimism(&solution.nets, smoothing)?;
    let Corrector { sites, stiffness, .. } = corrector;

    let header = Header::new(origin, &scan.cloud, points.len(), options);
    let mut surface = Surface::new(header, topology.clone(), solution.control_points);
    let astray = scan.cloud.subset(strays);
    let residuals = measured(&surface, &scan.cloud, sites, strays.clone(), &astray, backend)?;
    let accuracy = residuals.accuracy(options.tolerance);
    let expected_rmse = optimism.map(|optimism| accuracy.rmse.hypot(optimism.sqrt()));
    (surface.header.rmse, surface.header.expected_rmse) = (accuracy.rmse, expected_rmse);
    let (max_normal_jump, folded) = (surface.max_normal_jump(), quality::folded(&surface.nets));
    clock.lap("check");
    let RunRecord { backend, adapter, gpu, seconds } = RunRecord::new(None);
    let report = Report {
        method: METHOD,
        coefficients: surface.coefficients(),
        accuracy,
        tolerance: options.tolerance,
        expected_rmse,
        strays_left_out: residuals.strays.len(),
        min_error: residuals.counted().fold(f64::INFINITY, |least, (_, distance)| least.min(distance.abs())),
        left_out: scan.cloud.left_out(),
        rows_skipped: scan.cloud.skipped(),
        max_normal_jump,
        folded_patches: folded.into_iter().map(|face| face + 1).collect(),
        stiffened_patches: stiffness.iter().filter(|&&stiffness| stiffness > 0.0).count(),
        empty_patches: solution.empty_faces,
        sparse_patches: solution.sparse_faces,
        mesh: prepared.source,
        mending: prepared.mending,
        subdivisions: prepared.subdivisions,
        turned_round: prepared.turned_round,
        patches: topology.faces(),
        extraordinary_vertices: topology.extraordinary_vertices().count(),
        components: topology.pieces().len(),
        closed: topology.is_closed(),
        smoothing,
        corrections: rounds.len() - 1,
        stop_reason,
        levels: rounds,
        backend,
        adapter,
        seconds,
        gpu,
    };
    Ok(Fit { surface, residuals, strays: astray, report })
}

/// The residuals of all the points, in their given order. `sites` are those of the fitted ones.
fn measured(
    surface: &Surface,
    cloud: &Cloud,
    sites: Vec<Site>,
    strays: Vec<usize>,
    astray: &Cloud,
    backend: &Backend,
) -> Result<Residuals> {
    if strays.is_empty() {
        return surface.measure(cloud, sites, backend);
    }
    let (mut fitted, mut all) = (sites.into_iter(), Vec::with_capacity(cloud.points.len()));
    for (&row, site) in strays.iter().zip(surface.locate(astray, backend)?) {
        all.extend(fitted.by_ref().take(row - all.len()).chain([site]));
    }
    all.extend(fitted);
    Ok(Residuals { strays, ..surface.measure(cloud, all, backend)? })
}

/// The mesh that carries the patches, and what was done to it.
struct PreparedMesh {
    mesh: Mesh,
    source: MeshSource,
    mending: Option<Mending>,
    subdivisions: u32,
    turned_round: bool,
}

/// Where the first sites come from.
enum InitialSites {
    Sites(Vec<Site>),
    /// The mesh lies on the scan.
    Nearness,
    /// The mesh was made for the scan.
    Guided(Guide),
}

impl PreparedMesh {
    fn new(mesh: Mesh, source: MeshSource, turned_round: bool) -> Self {
        Self { mending: mesh.topology.mending(), mesh, source, subdivisions: 0, turned_round }
    }

    fn given(mesh: &Mesh, scan: &Scan, origin: DVec3, options: &Options) -> Result<(Self, InitialSites)> {
        if options.faces.is_some() {
            return Err(Error::option(
                "[[faces]] is for an automatic mesh",
                "leave it out, or use [[refine]]",
            ));
        }
        if options.open {
            return Err(Error::option("[[open]] is for an automatic mesh", "leave it out"));
        }
        let turned_round = mesh.is_inside_out();
        let mut mesh = if turned_round { mesh.turned_round() } else { mesh.clone() };
        mesh.vertices.iter_mut().for_each(|vertex| *vertex -= origin);
        let turned = |&site: &Site| if turned_round { Site { u: site.v, v: site.u, ..site } } else { site };
        let initial = scan
            .sites
            .as_ref()
            .map_or(InitialSites::Nearness, |sites| InitialSites::Sites(sites.iter().map(turned).collect()));
        Ok((Self::new(mesh, MeshSource::Given, turned_round), initial))
    }

    fn automatic(Template { source, mesh, guide }: Template) -> (Self, InitialSites) {
        (Self::new(mesh, source, false), InitialSites::Guided(guide))
    }

    fn refine(&mut self, steps: u32, initial: &mut InitialSites) -> Result<()> {
        self.subdivisions = steps.max(self.mending.is_some().into());
        if let Some(further) = self.subdivisions.checked_sub(1) {
            let faces = self.mesh.topology.sides().len().saturating_mul(4usize.saturating_pow(further));
            check_size(faces).map_err(|error| error.in_file(self.mesh.file.as_deref()))?;
        }
        for _ in 0..self.subdivisions {
            if let InitialSites::Sites(sites) = initial {
                sites.iter_mut().for_each(|site| *site = self.mesh.refined_site(*site));
            }
            self.mesh = self.mesh.refined();
        }
        Ok(())
    }
}

impl InitialSites {
    /// The rest shape, and the first sites.
    fn resolve(
        self,
        mesh: &Mesh,
        points: &[DVec3],
        solver: &mut LeastSquares,
    ) -> Result<(Vec<Net>, Vec<Site>)> {
        let (rounded, cancel) = (start::rounded_mesh(mesh, solver)?, solver.cancel);
        let locate =
            |nets: &[Net], points: &[DVec3]| Projector::new(&mesh.topology, nets, cancel).locate(points);
        Ok(match self {
            Self::Sites(sites) if start::check_near(mesh, &rounded, points, cancel).is_ok() => {
                (rounded, sites)
            }
            // The mesh is only a domain, and has no shape to lend.
            Self::Sites(sites) => (vec![Net::default(); rounded.len()], sites),
            Self::Nearness => {
                start::check_near(mesh, &rounded, points, cancel)?;
                let rest =
                    start::approach(aligned(&mesh.topology, rounded, points, cancel)?, points, None, solver)?;
                let sites = locate(&rest, points)?.0;
                (rest, sites)
            }
            Self::Guided(Guide::Images(images, placement)) => {
                (placed(&rounded, placement), locate(&rounded, &images)?.0)
            }
            Self::Guided(Guide::Surface { positions, normals }) => {
                let rest = start::approach(rounded, &positions, Some(&normals), solver)?;
                let sites = locate(&rest, points)?.0;
                (rest, sites)
            }
        })
    }
}
