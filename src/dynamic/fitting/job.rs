//! A whole fit, from the readings to the model and its report.

use faer::Mat;
use glam::DVec2;

use super::completion::{Completion, sites};
use super::solve::{
    DepartureMeter, LayerSolver, ParameterGrid, Parametrisation, Refined, RefinementLimits, TimeSplines,
    check_size, refine,
};
use crate::base::statistics::extremes;
use crate::base::stopwatch::Stopwatch;
use crate::dynamic::chart::area::Area;
use crate::dynamic::chart::{Chart, StationMesh, merged};
use crate::dynamic::{Header, Method, Model, Options, Readings, Report, Variogram};
use crate::report::RunRecord;
use crate::{Accuracy, Backend, CancelToken, Error, Progress, Result, StopReason};

/// A model, and the figures of its making.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The surface.
    pub model: Model,
    /// The figures.
    pub report: Report,
}

/// Fits a surface through the readings. Its progress tells the departure from the kriged grid.
///
/// # Errors
/// If an option makes no sense, the border crosses itself or holds no station, or the model would be too large.
pub fn fit(readings: &Readings, options: &Options, progress: impl FnMut(Progress)) -> Result<Fit> {
    fit_cancellable(readings, options, &CancelToken::default(), progress)
}

/// As [`fit`], until the token is cancelled.
///
/// # Errors
/// As [`fit`], and if the work is cancelled.
pub fn fit_cancellable(
    readings: &Readings,
    options: &Options,
    cancel: &CancelToken,
    mut progress: impl FnMut(Progress),
) -> Result<Fit> {
    options.check()?;
    run(readings, options, cancel, &mut progress).map_err(|error| error.in_file(readings.source.as_deref()))
}

fn run(
    readings: &Readings,
    options: &Options,
    cancel: &CancelToken,
    progress: &mut dyn FnMut(Progress),
) -> Result<Fit> {
    let mut clock = Stopwatch::start();
    let base = level(readings, options)?;
    let area = Area::new(readings, options)?;
    let mesh = StationMesh::new(&area.stations, &area.outline).ok_or_else(no_chart)?;
    let (parameters, aspect) = mesh.parameters()?;
    let [unmerged, merged] = merged(&parameters, &mesh.triangles)
        .map(|parameters| Parametrisation::new(&mesh, parameters, cancel));
    let parametrisation = if options.method == Method::Full { &unmerged } else { &merged };
    let others = mesh.vertices[mesh.outline.start..].iter().map(|&at| area.ground.outward(at));
    let positions: Vec<DVec2> = readings.stations.iter().copied().chain(others).collect();
    let chart = Chart::new(positions, parametrisation.parameters.clone(), mesh.triangles.clone())
        .ok_or_else(no_chart)?;
    clock.lap("parameters");

    let (stations, epochs, sites) = (readings.stations.len(), readings.epochs.len(), sites(&area.stations));
    let table =
        Mat::from_fn(stations, epochs, |station, epoch| readings.values[epoch * stations + station] - base);
    let completion = Completion::new(table, &readings.epochs, &sites, &mesh.probes(), cancel)?;
    clock.lap("kriging");
    let validation = at_new_stations(completion.predictions(readings, cancel)?, base, options);
    let expected_rmse = validation.map(|accuracy| accuracy.rmse);
    let Completion { table, sample, kriging, .. } = completion;
    clock.lap("validation");

    let in_time = TimeSplines::new(table.as_ref(), &readings.epochs, options)?;
    let (layers, field) = (in_time.layers.ncols(), kriging.field(sample.as_ref()));
    let mut meter = DepartureMeter::new(&field);
    let full = unmerged.full_size().iter().product::<usize>() * (layers - in_time.inserted);
    let limits = RefinementLimits::new(options, &sample, full, layers);
    let refined = if options.method == Method::Full && !options.compare {
        None
    } else {
        let mut levels = 0..;
        let show = |size, rmse| {
            progress(Progress::Fitted {
                level: levels.next().unwrap_or(0),
                coefficients: size * layers,
                rmse,
            })
        };
        Some(refine(&merged, aspect, &mut meter, &limits, show)?)
    };
    let Refined { breaks, inserted, stop_reason } = match &refined {
        Some(refined) if options.method != Method::Full => refined.clone(),
        _ => Refined { breaks: unmerged.lines.clone(), inserted: [0, 0], stop_reason: StopReason::Solved },
    };
    let grid = ParameterGrid::new(parametrisation, &breaks);
    let solver = LayerSolver { readings, kriging: &kriging, in_time: &in_time, base };
    check_size(solver.size(&grid), options)?;
    let mut meter = if options.method == Method::Full { DepartureMeter::new(&field) } else { meter };
    let max_departure = meter.measure(&grid, options.method)?.largest;
    clock.lap("knots");

    let (volume, packed) = solver.volume(&grid, options.method)?;
    let header = Header::new(readings, options, expected_rmse);
    let model = Model { header, chart, border: area.border, epochs: readings.epochs.clone(), volume, packed };
    clock.lap("solve");
    let accuracy = measure(&model, readings, cancel)?;
    clock.lap("residuals");
    let mut comparison = Vec::new();
    if let Some(refined) = refined.filter(|_| options.compare) {
        let (few, all) =
            (ParameterGrid::new(&merged, &refined.breaks), ParameterGrid::new(&unmerged, &unmerged.lines));
        for (method, grid) in [(Method::Kpi, &few), (Method::Ls, &few), (Method::Full, &all)] {
            progress(Progress::Comparing { done: comparison.len(), total: 3 });
            comparison.push(solver.score(grid, method)?);
        }
        clock.lap("comparison");
    }

    let covariance = kriging.covariance();
    let RunRecord { backend, adapter, gpu, seconds } = RunRecord::new(None).timed_by(clock);
    let report = Report {
        expected_rmse,
        validation,
        method: options.method,
        accuracy,
        stations,
        epochs,
        period: [0, epochs - 1].map(|epoch| readings.clock.label(readings.epochs[epoch])),
        readings_filled: stations * epochs - readings.entries().count(),
        points_merged: readings.repeated,
        left_out: readings.left_out,
        rows_skipped: readings.skipped,
        border: area.report,
        outline_vertices: area.outline.len(),
        parameters: unmerged.lines.each_ref().map(Vec::len),
        merged_parameters: parametrisation.lines.each_ref().map(Vec::len),
        variogram: Variogram {
            kernel: covariance.kernel,
            range: covariance.scale * area.ground.unit,
            nugget: covariance.nugget,
        },
        coefficients: model.coefficients(),
        control_points: model.volume.size(),
        full_interpolation_coefficients: full,
        knots_inserted: [inserted[0], inserted[1], in_time.inserted],
        max_departure,
        tolerance: options.tolerance,
        swings: max_departure > limits.swing,
        lacks_lower_bound: options.lower_bound.is_none() && looks_like_rain(readings),
        stop_reason,
        comparison,
        backend,
        adapter,
        gpu,
        seconds,
    };
    Ok(Fit { model, report })
}

fn no_chart() -> Error {
    Error::points(
        "the stations cannot be triangulated",
        "round positions that all but coincide, or subtract a large offset",
    )
}

/// The middle of the readings, which is taken off them so that it does not drown their differences.
fn level(readings: &Readings, options: &Options) -> Result<f64> {
    let [low, high] = extremes(readings.values.iter().copied());
    if options.lower_bound.is_some_and(|bound| low < bound)
        || options.upper_bound.is_some_and(|bound| high > bound)
    {
        let cause = format!("the readings run from {low} to {high}, which is beyond the bounds");
        return Err(Error::option(
            cause,
            "widen [[lower_bound]] or [[upper_bound]], or give a marker to [[no_data]]",
        ));
    }
    Ok(low.midpoint(high))
}

/// Whether a tenth of the readings are zero, and the others above.
fn looks_like_rain(readings: &Readings) -> bool {
    let values = || readings.entries().map(|(_, _, value)| value);
    let [low, high] = extremes(values());
    low == 0.0 && high > 0.0 && 10 * values().filter(|&value| value == 0.0).count() >= values().count()
}

/// From pairs of a reading, and its prediction less the base.
fn at_new_stations(pairs: Vec<[f64; 2]>, base: f64, options: &Options) -> Option<Accuracy> {
    let (lower, upper) = (options.lower_bound.unwrap_or(f64::MIN), options.upper_bound.unwrap_or(f64::MAX));
    let residuals = pairs.into_iter().map(|[reading, kriged]| reading - (base + kriged).clamp(lower, upper));
    Some(Accuracy::of(residuals, None)).filter(|accuracy| accuracy.points > 0)
}

/// Asks the model as a user would.
fn measure(model: &Model, readings: &Readings, cancel: &CancelToken) -> Result<Accuracy> {
    let query = |(station, epoch, _): (usize, usize, f64)| {
        readings.stations[station].extend(readings.epochs[epoch]).into()
    };
    let values = model
        .evaluate(&readings.entries().map(query).collect::<Vec<_>>(), &Backend::cpu().with_cancel(cancel))?;
    Ok(Accuracy::of(readings.entries().zip(values).map(|(reading, value)| reading.2 - value), None))
}
