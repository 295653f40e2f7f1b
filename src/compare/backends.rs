//! The CPU against a GPU, stage by stage and for a whole fit.

use std::time::Instant;

use serde::Serialize;

use super::shares::{KernelShare, kernel_shares};
use crate::compute::{
    CellResiduals, Cells, Cpu, Exclusion, Indexed, LabelledSample, Place, Probe, Resident, Stages, Tolerance,
    Window,
};
use crate::geo::{Extent, Frame, Grouping, Sample, Samples};
use crate::maths::spline::{Basis, LrSpace};
use crate::{
    Backend, CancelToken, Cloud, FitOptions, GpuTraffic, Result, dynamic, fit, implicit, multipatch,
};

const POINTS_PER_CELL: f64 = 32.0;
/// The first run of a stage also builds its pipeline, so the quickest of a few counts.
const REPEATS: usize = 3;

/// The outcome of [`bench()`]. The fields are the keys of its JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Benchmark {
    /// How many points were used.
    pub points: usize,
    /// How many threads the CPU had.
    pub threads: usize,
    /// The GPU's name, with "software" added where that is so.
    pub adapter: Option<String>,
    /// The stages, and last the whole fit.
    pub stages: Vec<StageTiming>,
    /// Each method that has kernels and takes the options given. A sweep has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub methods: Vec<KernelShare>,
}

/// One stage on both back ends.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StageTiming {
    /// What was timed.
    pub stage: &'static str,
    /// Wall time on the CPU.
    pub cpu_seconds: f64,
    /// The same on the GPU, if there is one.
    pub gpu: Option<Timing>,
}

/// A stage on the GPU.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// Wall time, with the tables that go up and the results that come back.
    pub seconds: f64,
    /// In JSON its keys stand beside `seconds`.
    #[serde(flatten)]
    pub traffic: GpuTraffic,
    /// The largest difference from the CPU's results, in the unit of z.
    pub largest_difference: f64,
}

/// Times each stage, and a whole fit, on the CPU and on `gpu`.
///
/// Residuals and MBA run on a uniform mesh of 32 points a cell, with the points already on the device.
/// Evaluation is of the fitted model at the points. The whole fit includes the upload. The kernels of the
/// other kinds of surface run on small synthetic problems. Last, each method fits the cloud on the CPU, to
/// tell what share of its time lies in stages that have kernels.
///
/// # Errors
/// As [`fit()`].
pub fn bench(cloud: &Cloud, options: &FitOptions, gpu: Option<&Backend>) -> Result<Benchmark> {
    let (cpu, gpu) = (Backend::cpu(), gpu.filter(|backend| backend.adapter().is_some()));
    let mut benchmark = height_field(cloud, options, gpu)?;
    let whole = benchmark.stages.pop();
    let mut time = |stage, run: &dyn Fn(&Backend) -> Result<Vec<f64>>| {
        side_by_side(stage, REPEATS, &cpu, gpu, gpu, run).map(|timing| benchmark.stages.push(timing))
    };
    for field in implicit::Workload::all()? {
        time(field.stage, &|backend| field.run(backend))?;
    }
    let (patches, series) = (multipatch::Workload::new(), dynamic::Workload::new()?);
    time(patches.stage, &|backend| patches.run(backend))?;
    time(series.stage, &|backend| series.run(backend))?;
    benchmark.stages.extend(whole);
    benchmark.methods = kernel_shares(cloud, options);
    Ok(benchmark)
}

/// The stages whose work grows with the cloud.
pub(super) fn height_field(cloud: &Cloud, options: &FitOptions, gpu: Option<&Backend>) -> Result<Benchmark> {
    let (cpu, gpu) = (Backend::cpu(), gpu.filter(|backend| backend.adapter().is_some()));
    let mut models = Vec::new();
    let mut whole = side_by_side("whole fit", 1, &cpu, gpu, gpu, |backend| {
        models.push(fit(cloud, options, backend, |_| ())?.model);
        Ok(Vec::new())
    })?;
    if let (Some(timing), [on_cpu, on_gpu]) = (&mut whole.gpu, &models[..]) {
        timing.largest_difference =
            largest_difference(&on_cpu.residuals(cloud, &cpu)?, &on_gpu.residuals(cloud, &cpu)?);
    }
    let (mut stages, points) = resident_stages(cloud, options, gpu)?;
    stages.push(side_by_side("evaluation", REPEATS, &cpu, gpu, gpu, |backend| {
        models[0].residuals(cloud, backend)
    })?);
    stages.push(window_averages(cloud, options, gpu)?);
    stages.push(whole);
    Ok(Benchmark {
        points,
        threads: rayon::current_num_threads(),
        adapter: gpu.and_then(Backend::adapter).map(ToString::to_string),
        stages,
        methods: Vec::new(),
    })
}

/// The timings of the stages that work on loaded samples, and how many samples there are.
fn resident_stages(
    cloud: &Cloud,
    options: &FitOptions,
    gpu: Option<&Backend>,
) -> Result<(Vec<StageTiming>, usize)> {
    let extent = Extent::checked(cloud, options.region)?;
    let region = options.region.map_or_else(|| extent.region(), Ok)?;
    let side = (region.size().element_product() * POINTS_PER_CELL / extent.count as f64).sqrt();
    let frame = Frame::new(
        region,
        (region.size() / side).to_array().map(|count| (count as u32).clamp(1, 1024)),
        &extent,
    );
    let samples = Samples::new(cloud, &frame, |_| 1.0);
    let space = LrSpace::tensor(options.degree, frame.cells, frame.depth);
    let grouping = Grouping::new(&samples, &[samples.training()], space.cells());

    let on_cpu = Cpu.load(&samples)?;
    let flat = space.patches(&vec![0.0; space.dimension()]);
    let patches = space.patches(
        &on_cpu
            .mba(Cells { rects: space.cells(), patches: &flat, grouping: &grouping }, &space)?
            .corrections(),
    );
    let cells = Cells { rects: space.cells(), patches: &patches, grouping: &grouping };
    let in_units = |steps: f64| steps * frame.height_step;
    let residuals = |resident: &dyn Resident| {
        let figures = |cell: CellResiduals| {
            [cell.worst, (cell.squares / f64::from(cell.count.max(1))).sqrt()].map(in_units)
        };
        Ok(resident
            .residuals(cells, Tolerance::UNLIMITED, Probe::for_degree(options.degree))?
            .into_iter()
            .flat_map(figures)
            .collect())
    };
    let mba = |resident: &dyn Resident| {
        Ok(resident.mba(cells, &space)?.corrections().into_iter().map(in_units).collect())
    };
    let both = |on_gpu: Option<&dyn Resident>| {
        Ok(vec![
            side_by_side("residuals", REPEATS, &*on_cpu, on_gpu, gpu, residuals)?,
            side_by_side("MBA", REPEATS, &*on_cpu, on_gpu, gpu, mba)?,
        ])
    };
    let timings = gpu.map_or_else(
        || both(None),
        |gpu| gpu.run(usize::MAX, |stages| both(Some(&*stages.load(&samples)?))),
    )?;
    Ok((timings, extent.count))
}

/// The average of the nine nearest at each of up to 100,000 places among the points, with the index built before.
fn window_averages(cloud: &Cloud, options: &FitOptions, gpu: Option<&Backend>) -> Result<StageTiming> {
    let extent = Extent::checked(cloud, options.region)?;
    let frame = Frame::new(options.region.map_or_else(|| extent.region(), Ok)?, [1, 1], &extent);
    let sorted = Samples::new(cloud, &frame, |_| 1.0);
    let labelled = |(&Sample { at, height }, row): (&Sample, u32)| LabelledSample {
        at: at.map(|steps| steps / 2),
        height,
        weight: 1.0,
        row,
        label: 0,
    };
    let samples: Vec<LabelledSample> = sorted.all().iter().zip(0..).map(labelled).collect();
    let place = |sample: &LabelledSample| Place { at: sample.at, exclusion: Exclusion::NONE };
    let places: Vec<Place> = samples.iter().map(place).step_by(samples.len().div_ceil(100_000)).collect();
    let averages = |index: &dyn Indexed| {
        let steps = index.averages(
            &places,
            &[Window::Nearest(samples.len().min(9))],
            false,
            &CancelToken::default(),
        )?;
        Ok(steps.into_iter().map(|steps| steps * frame.height_step).collect())
    };
    let on_cpu = Cpu.index(samples.clone());
    let both = |on_gpu: Option<&dyn Indexed>| side_by_side("wQISA", REPEATS, &*on_cpu, on_gpu, gpu, averages);
    gpu.map_or_else(
        || both(None),
        |gpu| gpu.run(usize::MAX, |stages| both(Some(&*stages.index(samples.clone())))),
    )
}

/// Runs `work` with what the CPU has and with what the GPU has. `counted` is asked for the traffic.
fn side_by_side<T: Copy>(
    stage: &'static str,
    repeats: usize,
    on_cpu: T,
    on_gpu: Option<T>,
    counted: Option<&Backend>,
    mut work: impl FnMut(T) -> Result<Vec<f64>>,
) -> Result<StageTiming> {
    let traffic = || counted.map(Backend::traffic).unwrap_or_default();
    let mut quickest = |on: T| {
        let mut best = (f64::INFINITY, GpuTraffic::default(), Vec::new());
        for _ in 0..repeats {
            let (before, start) = (traffic(), Instant::now());
            let results = work(on)?;
            best = (best.0.min(start.elapsed().as_secs_f64()), traffic().since(before), results);
        }
        Ok(best)
    };
    let (cpu_seconds, _, expected) = quickest(on_cpu)?;
    let gpu = on_gpu.map(quickest).transpose()?;
    let gpu = gpu.map(|(seconds, traffic, results)| Timing {
        seconds,
        traffic,
        largest_difference: largest_difference(&expected, &results),
    });
    Ok(StageTiming { stage, cpu_seconds, gpu })
}

/// NaN on both sides is no difference, and NaN on one side an infinite one.
fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    let difference =
        |(a, b): (&f64, &f64)| if a.is_nan() == b.is_nan() { (a - b).abs() } else { f64::INFINITY };
    a.iter().zip(b).map(difference).fold(0.0, f64::max)
}
